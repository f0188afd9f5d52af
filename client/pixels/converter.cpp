#include "client/pixels/converter.h"

#include "client/pixels/colorimetry.h"
#include "common/base/error.h"
#include "common/text/format_names.h"
#include "common/video/pixel_formats.h"

#include <libyuv.h>
#include <linux/version.h>
#include <linux/videodev2.h>
#include <turbojpeg.h>

#include <algorithm>
#include <cerrno>

namespace mg::pixels {
namespace {

constexpr PixelFormat kYuyv = fourcc("YUYV");
constexpr PixelFormat kUyvy = fourcc("UYVY");
constexpr PixelFormat kNv12 = fourcc("NV12");
constexpr PixelFormat kI420 = fourcc("YU12");
constexpr PixelFormat kRgb = fourcc("RGB3");

constexpr auto kWritable = std::to_array<WritableFormat>({
    {kYuyv, "YUYV 4:2:2"},
    {kUyvy, "UYVY 4:2:2"},
    // v4l2-compliance expects the words of the kernel of its time.
    {kNv12, LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0) ? "Y/CbCr 4:2:0" : "Y/UV 4:2:0"},
    {kI420, "Planar YUV 4:2:0"},
    {kRgb, "24-bit RGB 8-8-8"},
    {fourcc("BGR3"), "24-bit BGR 8-8-8"},
    {fourcc("MJPG"), "Motion-JPEG"},
});

/// For the headers of a compressed frame.
constexpr std::uint32_t kHeaderRoom = 4096;

/// Full range becomes limited by mixing in `share` 256ths of a constant level.
struct RangeMix {
    std::uint32_t level = 0;
    int share = 0;
};
constexpr std::array<RangeMix, 3> kToLimitedRange{{{114, 36}, {128, 31}, {128, 31}}};

bool isYuv(PixelFormat format) {
    const PixelFormatInfo* info = pixelFormatInfo(format);
    return info != nullptr && info->model == ColorModel::Yuv;
}

/// The part of a picture that has the shape of `shape`.
Rect centreOf(int width, int height, Size shape) {
    const auto part = [](int whole, std::int64_t wanted) {
        return wanted >= whole ? whole : std::max(static_cast<int>(wanted) / 2 * 2, 2);
    };
    const int columns = part(width, std::int64_t{height} * shape.width / shape.height);
    const int rows = part(height, std::int64_t{width} * shape.height / shape.width);
    return {(width - columns) / 4 * 2,
            (height - rows) / 4 * 2,
            {static_cast<std::uint32_t>(columns), static_cast<std::uint32_t>(rows)}};
}

/// `area` is in the pixels of a picture that the plane covers, whose size is `width` by `height`.
Plane cropped(Plane plane, const Rect& area, int width, int height) {
    const int left = area.left * plane.width / width;
    const int top = area.top * plane.height / height;
    return {plane.data + static_cast<std::ptrdiff_t>(top) * plane.stride + left, plane.stride,
            std::max(static_cast<int>(area.size.width) * plane.width / width, 1),
            std::max(static_cast<int>(area.size.height) * plane.height / height, 1)};
}

YuvPlanes cropped(YuvPlanes yuv, Size shape) {
    const Plane luma = yuv.planes[0];
    const Rect area = centreOf(luma.width, luma.height, shape);
    for (Plane& plane : yuv.planes)
        plane = cropped(plane, area, luma.width, luma.height);
    return yuv;
}

/// It uses `room` only if the size differs.
Plane scaled(Plane plane, WritablePlane room) {
    if (plane.width == room.width && plane.height == room.height)
        return plane;
    libyuv::ScalePlane(plane.data, plane.stride, plane.width, plane.height, room.data, room.stride,
                       room.width, room.height, libyuv::kFilterBox);
    return room;
}

void copyPlane(Plane from, WritablePlane to) {
    if (from.data != to.data)
        libyuv::CopyPlane(from.data, from.stride, to.data, to.stride, to.width, to.height);
}

std::size_t copyCompressed(std::span<const std::uint8_t> frame, std::span<std::uint8_t> destination) {
    if (frame.empty() || frame.size() > destination.size())
        fail(EBADMSG, "a frame has {} bytes, and there is room for {}", frame.size(), destination.size());
    std::ranges::copy(frame, destination.begin());
    return frame.size();
}

} // namespace

std::span<const WritableFormat> writableFormats() {
    return kWritable;
}

PixelFormat spelledAsWritable(PixelFormat format) {
    std::vector<PixelFormat> formats;
    for (const WritableFormat& each : writableFormats())
        formats.push_back(each.pixelFormat);
    return spelledAsOneOf(format, formats);
}

bool isWritable(PixelFormat format) {
    return std::ranges::count(kWritable, format, &WritableFormat::pixelFormat) != 0;
}

bool isReadable(PixelFormat format) {
    return std::ranges::count(readableFormats(), format) != 0;
}

VideoFormat unpaddedFormat(PixelFormat format, Size size) {
    VideoFormat result{
        format, size, Field::None, {.colorspace = V4L2_COLORSPACE_SRGB}, planeLayout(format, size)};
    if (result.planes.empty())
        result.planes = {{0, 3 * size.width * size.height + kHeaderRoom}};
    if (isJpeg(format))
        result.colorimetry.colorspace = V4L2_COLORSPACE_JPEG;
    else if (const PixelFormatInfo* info = pixelFormatInfo(format);
             info != nullptr && info->model == ColorModel::Bayer)
        result.colorimetry.colorspace = V4L2_COLORSPACE_RAW;
    return result;
}

void checkWritableSize(PixelFormat format, Size size) {
    if (std::min(size.width, size.height) < 2 || std::max(size.width, size.height) > kLongestSide)
        fail(EINVAL, "can't scale to {}x{}: each side must be from 2 to {}", size.width, size.height,
             kLongestSide);
    if (isYuv(format) &&
        (size.width % 2 != 0 || size.height % pixelFormatInfo(format)->verticalSubsampling != 0))
        fail(EINVAL, "can't scale to {}x{}: {} needs an even size", size.width, size.height,
             pixelFormatName(format));
}

Converter::Converter(const VideoFormat& from, PixelFormat pixelFormat, Size size)
    : from_(from), to_(unpaddedFormat(pixelFormat, size)), unpacker_(from, size) {
    const bool same = from.pixelFormat == pixelFormat && from.size == size;
    const bool otherColors =
        isYuv(pixelFormat) && (!isBt601(from.colorimetry) || isFullRange(from.colorimetry));
    copies_ = same && !(otherColors && isWritable(pixelFormat));
    if (copies_)
        return;
    if (!isReadable(from.pixelFormat) || !isWritable(pixelFormat) ||
        std::min(from.size.width, from.size.height) < 2 ||
        std::max(from.size.width, from.size.height) > kLongestSide)
        fail(EINVAL, "can't convert {} {}x{} to {} {}x{}", pixelFormatName(from.pixelFormat), from.size.width,
             from.size.height, pixelFormatName(pixelFormat), size.width, size.height);
    checkWritableSize(pixelFormat, size);
}

std::size_t Converter::frameSize() const {
    std::size_t total = 0;
    for (const PlaneFormat& plane : to_.planes)
        total += plane.size;
    return total;
}

std::size_t Converter::copy(FramePlanes frame, std::span<std::uint8_t> destination) {
    const PixelFormatInfo* info = pixelFormatInfo(to_.pixelFormat);
    if (info == nullptr)
        return copyCompressed(frame.front(), destination);
    for (unsigned index = 0; index < info->colorPlanes; ++index)
        copyPlane(colorPlane(from_, frame, index), unpaddedPlane(to_, destination, index));
    return frameSize();
}

void Converter::writeYuv(const YuvPlanes& yuv, std::span<std::uint8_t> destination) {
    const PixelFormatInfo& info = *pixelFormatInfo(to_.pixelFormat);
    const auto width = static_cast<int>(to_.size.width);
    const auto height = static_cast<int>(to_.size.height);
    std::array<Plane, 3> planes;
    for (unsigned index = 0; index < 3; ++index) {
        const bool planar = info.colorPlanes == 3 || (info.colorPlanes == 2 && index == 0);
        const WritablePlane room = planar ? unpaddedPlane(to_, destination, index)
                                   : index == 0
                                       ? scaled_[0].plane(width, height)
                                       : scaled_[index].plane(width / 2, height / info.verticalSubsampling);
        Plane& plane = planes[index] = scaled(yuv.planes[index], room);
        if (isFullRange(yuv.colorimetry)) {
            const WritablePlane row = constantRow_.plane(room.width, 1);
            libyuv::SetPlane(row.data, row.stride, row.width, 1, kToLimitedRange[index].level);
            libyuv::InterpolatePlane(plane.data, plane.stride, row.data, 0, room.data, room.stride,
                                     room.width, room.height, kToLimitedRange[index].share);
            plane = room;
        }
        if (planar)
            copyPlane(plane, room);
    }

    const auto& [y, u, v] = planes;
    const WritablePlane last = unpaddedPlane(to_, destination, info.colorPlanes - 1U);
    if (info.colorPlanes == 2)
        libyuv::MergeUVPlane(u.data, u.stride, v.data, v.stride, last.data, last.stride, u.width, u.height);
    else if (info.colorPlanes == 1)
        (to_.pixelFormat == kYuyv ? libyuv::I422ToYUY2 : libyuv::I422ToUYVY)(
            y.data, y.stride, u.data, u.stride, v.data, v.stride, last.data, last.stride, width, height);
}

Plane Converter::scaledArgb(const YuvPlanes& yuv) {
    const auto width = static_cast<int>(to_.size.width);
    const auto height = static_cast<int>(to_.size.height);
    // Where the chroma has no more rows than 4:2:0 keeps, scaling it to more would gain nothing.
    const bool halfRows = yuv.planes[1].height <= (height + 1) / 2;
    const int chromaRows = halfRows ? (height + 1) / 2 : height;
    const Plane y = scaled(yuv.planes[0], scaled_[0].plane(width, height));
    const Plane u = scaled(yuv.planes[1], scaled_[1].plane((width + 1) / 2, chromaRows));
    const Plane v = scaled(yuv.planes[2], scaled_[2].plane((width + 1) / 2, chromaRows));
    const WritablePlane argb = argb_.plane(4 * width, height);
    (halfRows ? libyuv::I420ToARGBMatrix
              : libyuv::I422ToARGBMatrix)(y.data, y.stride, u.data, u.stride, v.data, v.stride, argb.data,
                                          argb.stride, matrixOf(yuv.colorimetry), width, height);
    return argb;
}

Plane Converter::scaledArgb(Plane argb) {
    if (from_.size == to_.size)
        return argb;
    const Plane part =
        cropped(argb, centreOf(argb.width / 4, argb.height, to_.size), argb.width / 4, argb.height);
    const WritablePlane room =
        argb_.plane(4 * static_cast<int>(to_.size.width), static_cast<int>(to_.size.height));
    libyuv::ARGBScale(part.data, part.stride, part.width / 4, part.height, room.data, room.stride,
                      room.width / 4, room.height, libyuv::kFilterBox);
    return room;
}

std::size_t Converter::writeArgb(Plane argb, std::span<std::uint8_t> destination) {
    const PixelFormat format = to_.pixelFormat;
    if (isJpeg(format))
        return copyCompressed(jpeg_.encode(argb.data, argb.stride, to_.size, TJPF_BGRX), destination);

    const int width = argb.width / 4;
    const WritablePlane first = unpaddedPlane(to_, destination, 0);
    if (format == kNv12) {
        const WritablePlane pairs = unpaddedPlane(to_, destination, 1);
        libyuv::ARGBToNV12(argb.data, argb.stride, first.data, first.stride, pairs.data, pairs.stride, width,
                           argb.height);
    } else if (format == kI420) {
        const WritablePlane u = unpaddedPlane(to_, destination, 1);
        const WritablePlane v = unpaddedPlane(to_, destination, 2);
        libyuv::ARGBToI420(argb.data, argb.stride, first.data, first.stride, u.data, u.stride, v.data,
                           v.stride, width, argb.height);
    } else {
        const auto pack = format == kYuyv   ? libyuv::ARGBToYUY2
                          : format == kUyvy ? libyuv::ARGBToUYVY
                          : format == kRgb  ? libyuv::ARGBToRAW
                                            : libyuv::ARGBToRGB24;
        pack(argb.data, argb.stride, first.data, first.stride, width, argb.height);
    }
    return frameSize();
}

std::size_t Converter::convert(FramePlanes frame, std::span<std::uint8_t> destination) {
    if (destination.size() < frameSize())
        fail(EINVAL, "a frame needs {} bytes, and there is room for {}", frameSize(), destination.size());
    if (frame.empty())
        fail(EBADMSG, "the frame has no plane 0");
    if (copies_)
        return copy(frame, destination);

    const std::variant<YuvPlanes, Plane> unpacked = unpacker_.unpack(frame);
    if (const Plane* argb = std::get_if<Plane>(&unpacked))
        return writeArgb(scaledArgb(*argb), destination);
    const YuvPlanes yuv = cropped(std::get<YuvPlanes>(unpacked), to_.size);
    if (!isYuv(to_.pixelFormat) || !isBt601(yuv.colorimetry))
        return writeArgb(scaledArgb(yuv), destination);
    writeYuv(yuv, destination);
    return frameSize();
}

} // namespace mg::pixels
