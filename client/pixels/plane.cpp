#include "client/pixels/plane.h"

#include "common/base/error.h"
#include "common/video/pixel_formats.h"

#include <cerrno>
#include <utility>

namespace mg::pixels {
namespace {

std::uint64_t chromaSamples(std::uint64_t pixels, unsigned subsampling) {
    return (pixels + subsampling - 1) / subsampling;
}

std::uint64_t chromaBytes(const PixelFormatInfo& info, std::uint64_t lumaBytes) {
    return chromaSamples(lumaBytes, info.horizontalSubsampling) * (info.colorPlanes == 2 ? 2 : 1);
}

/// In bytes and rows.
Size extentOf(const VideoFormat& format, unsigned index) {
    const PixelFormatInfo& info = *pixelFormatInfo(format.pixelFormat);
    if (index == 0)
        return {planeLayout(format.pixelFormat, format.size).front().stride, format.size.height};
    return {static_cast<std::uint32_t>(chromaBytes(info, format.size.width)),
            static_cast<std::uint32_t>(chromaSamples(format.size.height, info.verticalSubsampling))};
}

} // namespace

Plane colorPlane(const VideoFormat& format, FramePlanes frame, unsigned index) {
    const PixelFormatInfo& info = *pixelFormatInfo(format.pixelFormat);
    const unsigned memory = info.memoryPlanes > 1 ? index : 0;
    if (memory >= frame.size() || memory >= format.planes.size())
        fail(EBADMSG, "the frame has no plane {}", memory);

    const Size extent = extentOf(format, index);
    std::uint64_t stride = format.planes[memory].stride;
    std::uint64_t start = 0;
    // Colour planes that share a buffer follow each other, with strides in proportion to the first's.
    if (index != memory) {
        start = stride * format.size.height;
        stride = chromaBytes(info, stride);
        start += (index - 1) * stride * extent.height;
    }
    if (stride < extent.width || !std::in_range<int>(stride) ||
        frame[memory].size() < start + stride * (extent.height - 1) + extent.width)
        fail(EBADMSG, "a plane has {} bytes in rows of {}, too few for {} rows of {}", frame[memory].size(),
             stride, extent.height, extent.width);
    return {frame[memory].data() + start, static_cast<int>(stride), static_cast<int>(extent.width),
            static_cast<int>(extent.height)};
}

WritablePlane unpaddedPlane(const VideoFormat& format, std::span<std::uint8_t> frame, unsigned index) {
    for (unsigned before = 0; before < index; ++before) {
        const Size extent = extentOf(format, before);
        frame = frame.subspan(std::size_t{extent.width} * extent.height);
    }
    const Size extent = extentOf(format, index);
    const auto width = static_cast<int>(extent.width);
    return {frame.data(), width, width, static_cast<int>(extent.height)};
}

} // namespace mg::pixels
