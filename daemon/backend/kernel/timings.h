// DV timings and EDIDs. Video nodes and subdevices share these ioctls, numbers included.
#pragma once

#include "common/video/timings.h"
#include "daemon/backend/kernel/device_file.h"

#include <span>
#include <vector>

namespace mg::kernel {

std::optional<DvState> readDvState(const DeviceFile& file, std::uint32_t pad);
/// The kernel has no way to say which pad.
std::vector<DvTimings> readDvTimingsList(const DeviceFile& file, std::uint32_t pad);
void writeDvTimings(const DeviceFile& file, const DvTimings& timings);

/// `port` is a subdevice's pad, or a video node's input or output.
std::vector<std::uint8_t> readEdid(const DeviceFile& file, std::uint32_t port);
void writeEdid(const DeviceFile& file, std::uint32_t port, std::span<const std::uint8_t> edid);

} // namespace mg::kernel
