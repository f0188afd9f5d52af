// The first step of a conversion: a frame as planes of Y, U and V, or as libyuv's ARGB.
#pragma once

#include "client/pixels/plane.h"
#include "client/pixels/turbo_jpeg.h"

#include <array>
#include <variant>

namespace mg::pixels {

/// The chroma planes may have any size.
struct YuvPlanes {
    std::array<Plane, 3> planes;
    Colorimetry colorimetry;
};

/// The pixel formats that an Unpacker takes.
std::span<const PixelFormat> readableFormats();

class Unpacker {
public:
    /// A JPEG is decoded at the smallest size that still covers `needed`.
    Unpacker(VideoFormat format, Size needed);

    /// It lasts as long as the frame, and until the next call. Throws EBADMSG.
    std::variant<YuvPlanes, Plane> unpack(FramePlanes frame);

private:
    YuvPlanes decode(std::span<const std::uint8_t> frame);
    YuvPlanes withNoColor(Plane luma);

    VideoFormat format_;
    Size needed_;
    TurboJpeg jpeg_;
    std::array<Scratch, 3> scratch_;
};

} // namespace mg::pixels
