#include "daemon/backend/kernel/video_formats.h"

#include "common/video/pixel_formats.h"
#include "daemon/backend/kernel/geometry.h"

#include <algorithm>

namespace mg::kernel {
namespace {

/// Ends the listing of a driver that ignores the index.
constexpr std::uint32_t kMaxNodeOffers = 1024;

/// struct v4l2_meta_format since Linux 6.10. Older kernels clear all after its first two members.
struct MetaFormat {
    std::uint32_t dataFormat;
    std::uint32_t bufferSize;
    std::uint32_t width;
    std::uint32_t height;
    std::uint32_t bytesPerLine;
};

PlaneFormat planeOrDefault(const VideoFormat& format, std::size_t index) {
    return index < format.planes.size() ? format.planes[index] : PlaneFormat{};
}

// The single-planar and the multi-planar struct name these members alike, with different widths.
template <typename Pix>
void packImage(Pix& pix, const VideoFormat& format) {
    pix.pixelformat = static_cast<std::uint32_t>(format.pixelFormat);
    pix.width = format.size.width;
    pix.height = format.size.height;
    pix.field = static_cast<std::uint32_t>(format.field);
    pix.colorspace = format.colorimetry.colorspace;
    pix.xfer_func = format.colorimetry.transfer;
    pix.ycbcr_enc = format.colorimetry.encoding;
    pix.quantization = format.colorimetry.quantization;
    pix.flags = format.convertColors ? V4L2_PIX_FMT_FLAG_SET_CSC : 0;
}

template <typename Pix>
VideoFormat unpackImage(const Pix& pix) {
    return {.pixelFormat = PixelFormat{pix.pixelformat},
            .size = {pix.width, pix.height},
            .field = Field{pix.field},
            .colorimetry = {pix.colorspace, pix.xfer_func, pix.ycbcr_enc, pix.quantization}};
}

v4l2_format packFormat(const QueueInfo& queue, const VideoFormat& format) {
    v4l2_format raw;
    // Braces would clear only the union's first member.
    std::memset(&raw, 0, sizeof(raw));
    raw.type = bufferType(queue);
    if (isMetadata(queue.kind)) {
        const PlaneFormat plane = planeOrDefault(format, 0);
        const MetaFormat meta{static_cast<std::uint32_t>(format.pixelFormat), plane.size, format.size.width,
                              format.size.height, plane.stride};
        std::memcpy(raw.fmt.raw_data, &meta, sizeof(meta));
    } else if (queue.multiplanar) {
        auto& pix = raw.fmt.pix_mp;
        packImage(pix, format);
        pix.num_planes = std::min<std::size_t>(format.planes.size(), VIDEO_MAX_PLANES);
        for (std::size_t index = 0; index < pix.num_planes; ++index) {
            pix.plane_fmt[index].bytesperline = format.planes[index].stride;
            pix.plane_fmt[index].sizeimage = format.planes[index].size;
        }
    } else {
        auto& pix = raw.fmt.pix;
        packImage(pix, format);
        // Without it, the kernel clears all colorimetry but the colorspace.
        pix.priv = V4L2_PIX_FMT_PRIV_MAGIC;
        pix.bytesperline = planeOrDefault(format, 0).stride;
        pix.sizeimage = planeOrDefault(format, 0).size;
    }
    return raw;
}

VideoFormat unpackFormat(const QueueInfo& queue, const v4l2_format& raw) {
    if (isMetadata(queue.kind)) {
        MetaFormat meta{};
        std::memcpy(&meta, raw.fmt.raw_data, sizeof(meta));
        // Drivers that know nothing of these members leave in them what they were given.
        if (!isLineBased(PixelFormat{meta.dataFormat}))
            meta.width = meta.height = meta.bytesPerLine = 0;
        return {.pixelFormat = PixelFormat{meta.dataFormat},
                .size = {meta.width, meta.height},
                .planes = {{meta.bytesPerLine, meta.bufferSize}}};
    }
    if (!queue.multiplanar) {
        auto format = unpackImage(raw.fmt.pix);
        format.planes.push_back({raw.fmt.pix.bytesperline, raw.fmt.pix.sizeimage});
        return format;
    }
    const auto& pix = raw.fmt.pix_mp;
    auto format = unpackImage(pix);
    for (int index = 0; index < std::min(int{pix.num_planes}, VIDEO_MAX_PLANES); ++index)
        format.planes.push_back({pix.plane_fmt[index].bytesperline, pix.plane_fmt[index].sizeimage});
    return format;
}

} // namespace

v4l2_buf_type bufferType(const QueueInfo& queue) {
    if (isMetadata(queue.kind))
        return isOutput(queue.kind) ? V4L2_BUF_TYPE_META_OUTPUT : V4L2_BUF_TYPE_META_CAPTURE;
    if (isOutput(queue.kind))
        return queue.multiplanar ? V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE : V4L2_BUF_TYPE_VIDEO_OUTPUT;
    return queue.multiplanar ? V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE : V4L2_BUF_TYPE_VIDEO_CAPTURE;
}

VideoFormat exchangeFormat(const DeviceFile& file, unsigned long request, const QueueInfo& queue,
                           const VideoFormat& format, std::string_view action) {
    auto raw = packFormat(queue, format);
    file.call(request, &raw, action);
    return unpackFormat(queue, raw);
}

std::vector<FormatOffer> readFormatList(const DeviceFile& file, const QueueInfo& queue,
                                        std::optional<BusCode> code) {
    std::vector<FormatOffer> offers;
    for (std::uint32_t index = 0; index < kMaxNodeOffers; ++index) {
        v4l2_fmtdesc entry{};
        entry.index = index;
        entry.type = bufferType(queue);
        if (code && queue.mediaCentric)
            entry.mbus_code = static_cast<std::uint32_t>(*code);
        if (!file.query(VIDIOC_ENUM_FMT, &entry, "list the formats of"))
            break;
        offers.push_back({PixelFormat{entry.pixelformat}, textOf(entry.description),
                          (entry.flags & V4L2_FMT_FLAG_COMPRESSED) != 0, entry.flags});
    }
    return offers;
}

std::vector<SizeRange> readSizeList(const DeviceFile& file, PixelFormat format) {
    std::vector<SizeRange> sizes;
    for (std::uint32_t index = 0; index < kMaxNodeOffers; ++index) {
        v4l2_frmsizeenum entry{};
        entry.index = index;
        entry.pixel_format = static_cast<std::uint32_t>(format);
        if (!file.query(VIDIOC_ENUM_FRAMESIZES, &entry, "list the frame sizes of"))
            break;
        if (entry.type == V4L2_FRMSIZE_TYPE_DISCRETE) {
            const Size size{entry.discrete.width, entry.discrete.height};
            sizes.push_back({size, size});
            continue;
        }
        const auto& range = entry.stepwise;
        sizes.push_back({{range.min_width, range.min_height},
                         {range.max_width, range.max_height},
                         {std::max(range.step_width, 1U), std::max(range.step_height, 1U)}});
        break;
    }
    return sizes;
}

std::vector<IntervalRange> readIntervalList(const DeviceFile& file, PixelFormat format, Size size) {
    std::vector<IntervalRange> intervals;
    for (std::uint32_t index = 0; index < kMaxNodeOffers; ++index) {
        v4l2_frmivalenum entry{};
        entry.index = index;
        entry.pixel_format = static_cast<std::uint32_t>(format);
        entry.width = size.width;
        entry.height = size.height;
        if (!file.query(VIDIOC_ENUM_FRAMEINTERVALS, &entry, "list the frame intervals of"))
            break;
        if (entry.type == V4L2_FRMIVAL_TYPE_DISCRETE) {
            intervals.push_back({fromKernel(entry.discrete), fromKernel(entry.discrete)});
            continue;
        }
        intervals.push_back({fromKernel(entry.stepwise.min), fromKernel(entry.stepwise.max)});
        break;
    }
    return intervals;
}

} // namespace mg::kernel
