// A video node that belongs to no media device, as a device of its own.
#pragma once

#include "daemon/backend/kernel/device_id.h"
#include "daemon/backend/media_device.h"

namespace mg {
class EventLoop;
}

namespace mg::kernel {

std::unique_ptr<MediaDevice> openBareDevice(EventLoop& loop, const Appearance& appearance,
                                            const std::string& id, const std::string& node);

} // namespace mg::kernel
