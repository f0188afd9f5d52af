// mediagraphdeviceprovider, which lists the cameras of the daemon on the system bus.
#pragma once

#include <gst/gst.h>

namespace mg::gst {

bool registerDeviceProvider(GstPlugin* plugin);

} // namespace mg::gst
