// V4L2 events, which are the same on video nodes and subdevices.
#pragma once

#include "daemon/backend/kernel/device_file.h"
#include "daemon/backend/node.h"

namespace mg::kernel {

bool subscribeTo(const DeviceFile& file, EventType type, std::uint32_t id);
void unsubscribeFrom(const DeviceFile& file, EventType type, std::uint32_t id);
std::optional<NodeEvent> nextEvent(const DeviceFile& file);

} // namespace mg::kernel
