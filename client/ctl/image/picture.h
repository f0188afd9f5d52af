// Turns a frame in one of the common RGB, YUV, grey, Bayer and JPEG formats into plain 8-bit planes.
#pragma once

#include "common/video/format.h"

#include <array>
#include <span>

namespace mg::ctl {

/// One span for each memory plane.
using FramePlanes = std::vector<std::span<const std::uint8_t>>;

/// Samples with no padding.
struct Channel {
    Channel() = default;
    explicit Channel(Size extent) : size(extent), samples(std::size_t{extent.width} * extent.height) {}

    std::uint8_t& at(std::size_t x, std::size_t y) { return samples[y * size.width + x]; }
    std::uint8_t at(std::size_t x, std::size_t y) const { return samples[y * size.width + x]; }

    Size size;
    std::vector<std::uint8_t> samples;
};

struct Picture {
    enum class Model { Grey, Rgb, Yuv };

    Model model = Model::Grey;
    /// Grey uses only the first.
    std::array<Channel, 3> channels;
    /// For YUV: how many pixels share a chroma sample, and what the numbers mean.
    Size subsampling{1, 1};
    Colorimetry colorimetry;
};

bool canDecode(PixelFormat format);

/// Deeper samples lose their low bits, and Bayer mosaics are interpolated, with no white balance. Throws
/// EINVAL for another format, and EBADMSG for planes that are too short.
Picture decode(const VideoFormat& format, const FramePlanes& planes);

} // namespace mg::ctl
