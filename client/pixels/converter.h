// Converts and scales frames, with libyuv and TurboJPEG.
#pragma once

#include "client/pixels/unpacker.h"

namespace mg::pixels {

inline constexpr std::uint32_t kLongestSide = 16384;

struct WritableFormat {
    PixelFormat pixelFormat{};
    /// As the kernel has it.
    const char* description = "";
};

/// What a Converter can make of any of readableFormats().
std::span<const WritableFormat> writableFormats();
bool isWritable(PixelFormat format);
/// The writable format that differs from `format` in letter case at most, or else `format`.
PixelFormat spelledAsWritable(PixelFormat format);
bool isReadable(PixelFormat format);

/// What a Converter writes: no padding, and YUV in BT.601 with limited range. A compressed format gets room
/// for its largest frame.
VideoFormat unpaddedFormat(PixelFormat format, Size size);
/// Throws EINVAL unless a Converter can scale to it.
void checkWritableSize(PixelFormat format, Size size);

class Converter {
public:
    /// Any format can be copied at its own size. Throws EINVAL for what it can't do. A picture of another
    /// shape is cropped about its centre.
    Converter(const VideoFormat& from, PixelFormat pixelFormat, Size size);

    const VideoFormat& format() const { return to_; }
    /// Whether the frames are as format() describes them already, but for padding.
    bool copies() const { return copies_; }
    /// The room that convert() needs.
    std::size_t frameSize() const;

    /// Returns how many bytes it has written. Throws EBADMSG for a frame that is short or no JPEG.
    std::size_t convert(FramePlanes frame, std::span<std::uint8_t> destination);

private:
    std::size_t copy(FramePlanes frame, std::span<std::uint8_t> destination);
    void writeYuv(const YuvPlanes& yuv, std::span<std::uint8_t> destination);
    Plane scaledArgb(const YuvPlanes& yuv);
    Plane scaledArgb(Plane argb);
    std::size_t writeArgb(Plane argb, std::span<std::uint8_t> destination);

    VideoFormat from_;
    VideoFormat to_;
    bool copies_ = false;
    Unpacker unpacker_;
    TurboJpeg jpeg_;
    std::array<Scratch, 3> scaled_;
    Scratch argb_;
    Scratch constantRow_;
};

} // namespace mg::pixels
