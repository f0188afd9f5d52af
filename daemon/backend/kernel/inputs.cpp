#include "daemon/backend/kernel/inputs.h"

#include "daemon/backend/kernel/geometry.h"

#include <linux/videodev2.h>

namespace mg::kernel {
namespace {

/// Ends the list of a driver that ignores the index.
constexpr std::uint32_t kMostInputsOrStandards = 256;

} // namespace

std::vector<VideoInput> readInputList(const DeviceFile& file) {
    std::vector<VideoInput> inputs;
    for (std::uint32_t index = 0; index < kMostInputsOrStandards; ++index) {
        v4l2_input raw{.index = index};
        if (!file.query(VIDIOC_ENUMINPUT, &raw, "list the inputs of"))
            break;
        inputs.push_back({.index = index,
                          .name = textOf(raw.name),
                          .type = InputType{raw.type},
                          .standards = StandardId{raw.std},
                          .takesDvTimings = (raw.capabilities & V4L2_IN_CAP_DV_TIMINGS) != 0,
                          .status = raw.status,
                          .audioSet = raw.audioset,
                          .tuner = raw.tuner,
                          .capabilities = raw.capabilities});
    }
    return inputs;
}

std::optional<std::uint32_t> readInput(const DeviceFile& file) {
    std::uint32_t index = 0;
    return file.query(VIDIOC_G_INPUT, &index, "read the input of") ? std::optional(index) : std::nullopt;
}

void writeInput(const DeviceFile& file, std::uint32_t index) {
    file.call(VIDIOC_S_INPUT, &index, "select an input of");
}

std::vector<StandardOffer> readStandardList(const DeviceFile& file) {
    std::vector<StandardOffer> offers;
    for (std::uint32_t index = 0; index < kMostInputsOrStandards; ++index) {
        v4l2_standard raw{.index = index};
        if (!file.query(VIDIOC_ENUMSTD, &raw, "list the TV standards of"))
            break;
        offers.push_back({StandardId{raw.id}, fromKernel(raw.frameperiod), raw.framelines});
    }
    return offers;
}

std::optional<StandardId> readStandard(const DeviceFile& file) {
    v4l2_std_id id = 0;
    if (!file.query(VIDIOC_G_STD, &id, "read the TV standard of"))
        return std::nullopt;
    return StandardId{id};
}

std::optional<StandardId> senseStandard(const DeviceFile& file) {
    // Drivers strike out what the signal rules out, and for a subdevice nothing else fills this in.
    v4l2_std_id id = V4L2_STD_ALL;
    if (!file.query(VIDIOC_QUERYSTD, &id, "detect the TV standard of"))
        return std::nullopt;
    return StandardId{id};
}

void writeStandard(const DeviceFile& file, StandardId id) {
    auto raw = static_cast<v4l2_std_id>(id);
    file.call(VIDIOC_S_STD, &raw, "set the TV standard of");
}

} // namespace mg::kernel
