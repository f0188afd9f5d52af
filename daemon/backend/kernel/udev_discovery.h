// Finds the kernel's media devices and bare video nodes through udev, at start and on hotplug.
#pragma once

#include "daemon/backend/discovery.h"

namespace mg {

std::unique_ptr<Discovery> discoverKernelDevices(EventLoop& loop, DiscoveryListener& listener);

} // namespace mg
