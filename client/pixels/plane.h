// Rows of bytes in libyuv's terms, and where those of a frame lie.
#pragma once

#include "common/video/format.h"

#include <span>

namespace mg::pixels {

/// One span for each memory plane.
using FramePlanes = std::span<const std::span<const std::uint8_t>>;

template <typename Byte>
struct BasicPlane {
    Byte* data = nullptr;
    int stride = 0;
    /// In bytes.
    int width = 0;
    int height = 0;

    operator BasicPlane<const Byte>() const { return {data, stride, width, height}; }
};
using Plane = BasicPlane<const std::uint8_t>;
using WritablePlane = BasicPlane<std::uint8_t>;

/// Memory for one step of a conversion, which is kept from frame to frame.
class Scratch {
public:
    WritablePlane plane(int width, int height) {
        bytes_.resize(static_cast<std::size_t>(width) * static_cast<std::size_t>(height));
        return {bytes_.data(), width, width, height};
    }

private:
    std::vector<std::uint8_t> bytes_;
};

/// Of a format that pixelFormatInfo() knows. Throws EBADMSG if the frame is too short for it.
Plane colorPlane(const VideoFormat& format, FramePlanes frame, unsigned index);
/// The same in a frame with no padding, whose planes follow each other. `frame` must be large enough.
WritablePlane unpaddedPlane(const VideoFormat& format, std::span<std::uint8_t> frame, unsigned index);

} // namespace mg::pixels
