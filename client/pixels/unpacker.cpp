#include "client/pixels/unpacker.h"

#include "common/base/error.h"
#include "common/video/pixel_formats.h"

#include <libyuv.h>
#include <linux/videodev2.h>
#include <turbojpeg.h>

#include <algorithm>
#include <cerrno>

namespace mg::pixels {
namespace {

constexpr Colorimetry kJpegColorimetry{.colorspace = V4L2_COLORSPACE_JPEG};
constexpr std::uint32_t kNoChroma = 128;

struct Readable {
    PixelFormat format;
    /// V comes before U.
    bool swapped = false;
    /// For YUV in one plane.
    decltype(&libyuv::YUY2ToI422) split = nullptr;
    /// For RGB. libyuv names a format by its word, and V4L2 mostly by its bytes.
    decltype(&libyuv::ARGBCopy) toArgb = nullptr;
};

constexpr auto kReadable = std::to_array<Readable>({
    {fourcc("YUYV"), false, libyuv::YUY2ToI422},
    {fourcc("YVYU"), true, libyuv::YUY2ToI422},
    {fourcc("UYVY"), false, libyuv::UYVYToI422},
    {fourcc("VYUY"), true, libyuv::UYVYToI422},
    {fourcc("NV12")},
    {fourcc("NM12")},
    {fourcc("NV21"), true},
    {fourcc("NM21"), true},
    {fourcc("NV16")},
    {fourcc("NM16")},
    {fourcc("NV61"), true},
    {fourcc("NM61"), true},
    {fourcc("YU12")},
    {fourcc("YM12")},
    {fourcc("YV12"), true},
    {fourcc("YM21"), true},
    {fourcc("422P")},
    {.format = fourcc("RGB3"), .toArgb = libyuv::RAWToARGB},
    {.format = fourcc("BGR3"), .toArgb = libyuv::RGB24ToARGB},
    {.format = fourcc("XR24"), .toArgb = libyuv::ARGBCopy},
    {.format = fourcc("AR24"), .toArgb = libyuv::ARGBCopy},
    {.format = fourcc("XB24"), .toArgb = libyuv::ABGRToARGB},
    {.format = fourcc("AB24"), .toArgb = libyuv::ABGRToARGB},
    {.format = fourcc("BX24"), .toArgb = libyuv::BGRAToARGB},
    {.format = fourcc("BA24"), .toArgb = libyuv::BGRAToARGB},
    {.format = fourcc("RGBP"), .toArgb = libyuv::RGB565ToARGB},
    {fourcc("MJPG")},
    {fourcc("JPEG")},
    {fourcc("GREY")},
});

constexpr auto kReadableFormats = [] {
    std::array<PixelFormat, kReadable.size()> formats{};
    std::transform(kReadable.begin(), kReadable.end(), formats.begin(),
                   [](const Readable& each) { return each.format; });
    return formats;
}();

} // namespace

std::span<const PixelFormat> readableFormats() {
    return kReadableFormats;
}

Unpacker::Unpacker(VideoFormat format, Size needed) : format_(std::move(format)), needed_(needed) {}

YuvPlanes Unpacker::withNoColor(Plane luma) {
    const WritablePlane chroma = scratch_[1].plane((luma.width + 1) / 2, luma.height);
    libyuv::SetPlane(chroma.data, chroma.stride, chroma.width, chroma.height, kNoChroma);
    return {{luma, chroma, chroma}, kJpegColorimetry};
}

YuvPlanes Unpacker::decode(std::span<const std::uint8_t> frame) {
    const int sampling = jpeg_.checkHeader(frame, format_.size);
    std::uint32_t divisor = 8;
    while (divisor > 1 &&
           (format_.size.width / divisor < needed_.width || format_.size.height / divisor < needed_.height))
        divisor /= 2;
    const auto width = static_cast<int>((format_.size.width + divisor - 1) / divisor);
    const auto height = static_cast<int>((format_.size.height + divisor - 1) / divisor);

    YuvPlanes yuv{.colorimetry = kJpegColorimetry};
    std::array<std::uint8_t*, 3> starts{};
    for (int index = 0; index < (sampling == TJSAMP_GRAY ? 1 : 3); ++index) {
        const int columns = tjPlaneWidth(index, width, sampling);
        const int rows = tjPlaneHeight(index, height, sampling);
        if (columns <= 0 || rows <= 0)
            fail(EBADMSG, "a JPEG has a chroma subsampling that is not known");
        const WritablePlane plane = scratch_[index].plane(columns, rows);
        starts[index] = plane.data;
        yuv.planes[index] = plane;
    }
    jpeg_.checkRead(tjDecompressToYUVPlanes(jpeg_.handle(), frame.data(), frame.size(), starts.data(), width,
                                            nullptr, height, 0));
    // TurboJPEG pads luma to whole chroma samples.
    yuv.planes[0].width = width;
    yuv.planes[0].height = height;
    return sampling == TJSAMP_GRAY ? withNoColor(yuv.planes[0]) : yuv;
}

std::variant<YuvPlanes, Plane> Unpacker::unpack(FramePlanes frame) {
    if (isJpeg(format_.pixelFormat))
        return decode(frame.front());

    const Readable& readable = *std::ranges::find(kReadable, format_.pixelFormat, &Readable::format);
    const PixelFormatInfo& info = *pixelFormatInfo(format_.pixelFormat);
    const Plane first = colorPlane(format_, frame, 0);
    const auto width = static_cast<int>(format_.size.width);
    if (info.model == ColorModel::Grey)
        return withNoColor(first);
    if (readable.toArgb != nullptr) {
        const WritablePlane argb = scratch_[0].plane(4 * width, first.height);
        readable.toArgb(first.data, first.stride, argb.data, argb.stride, width, first.height);
        return Plane(argb);
    }

    YuvPlanes yuv{.colorimetry = format_.colorimetry};
    if (readable.split != nullptr) {
        const WritablePlane y = scratch_[0].plane(width / 2 * 2, first.height);
        const WritablePlane u = scratch_[1].plane(width / 2, first.height);
        const WritablePlane v = scratch_[2].plane(width / 2, first.height);
        readable.split(first.data, first.stride, y.data, y.stride, u.data, u.stride, v.data, v.stride,
                       y.width, y.height);
        yuv.planes = {y, u, v};
    } else if (info.colorPlanes == 2) {
        const Plane pairs = colorPlane(format_, frame, 1);
        const WritablePlane u = scratch_[1].plane(pairs.width / 2, pairs.height);
        const WritablePlane v = scratch_[2].plane(pairs.width / 2, pairs.height);
        libyuv::SplitUVPlane(pairs.data, pairs.stride, u.data, u.stride, v.data, v.stride, u.width, u.height);
        yuv.planes = {first, u, v};
    } else {
        yuv.planes = {first, colorPlane(format_, frame, 1), colorPlane(format_, frame, 2)};
    }
    if (readable.swapped)
        std::swap(yuv.planes[1], yuv.planes[2]);
    return yuv;
}

} // namespace mg::pixels
