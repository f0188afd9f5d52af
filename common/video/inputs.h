// The inputs of a video node, and analogue TV standards. The numbers are V4L2's.
#pragma once

#include "common/video/geometry.h"

#include <string>

namespace mg {

/// A set of V4L2_STD_* bits. None stands for an unknown standard.
enum class StandardId : std::uint64_t {};

constexpr StandardId operator&(StandardId a, StandardId b) {
    return StandardId{static_cast<std::uint64_t>(a) & static_cast<std::uint64_t>(b)};
}

constexpr StandardId operator|(StandardId a, StandardId b) {
    return StandardId{static_cast<std::uint64_t>(a) | static_cast<std::uint64_t>(b)};
}

struct StandardOffer {
    StandardId id{};
    Fraction interval;
    /// Of a whole frame, with blanking: 525 or 625.
    std::uint32_t lines = 0;
};

enum class InputType : std::uint32_t { Tuner = 1, Camera, Touch };

struct VideoInput {
    std::uint32_t index = 0;
    std::string name;
    InputType type = InputType::Camera;
    /// Those that it takes.
    StandardId standards{};
    bool takesDvTimings = false;
    /// V4L2_IN_ST_*. Drivers know it for the current input alone.
    std::uint32_t status = 0;
    std::uint32_t audioSet = 0;
    std::uint32_t tuner = 0;
    /// V4L2_IN_CAP_*.
    std::uint32_t capabilities = 0;
};

} // namespace mg
