// Inputs and TV standards. Video nodes and subdevices share the standards' ioctls, numbers included.
#pragma once

#include "common/video/inputs.h"
#include "daemon/backend/kernel/device_file.h"

#include <vector>

namespace mg::kernel {

std::vector<VideoInput> readInputList(const DeviceFile& file);
std::optional<std::uint32_t> readInput(const DeviceFile& file);
void writeInput(const DeviceFile& file, std::uint32_t index);

std::vector<StandardOffer> readStandardList(const DeviceFile& file);
std::optional<StandardId> readStandard(const DeviceFile& file);
std::optional<StandardId> senseStandard(const DeviceFile& file);
void writeStandard(const DeviceFile& file, StandardId id);

} // namespace mg::kernel
