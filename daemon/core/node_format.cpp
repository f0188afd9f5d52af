#include "daemon/core/node_format.h"

#include "common/text/format_names.h"
#include "common/video/pixel_formats.h"
#include "daemon/core/setup/frame_rate.h"
#include "daemon/core/setup/refusal.h"

#include <algorithm>
#include <cerrno>
#include <cmath>

namespace mg {
namespace {

Fraction checkedInterval(double fps) {
    if (!(fps >= 0.001 && fps <= 1e6))
        fail(EINVAL, "\"fps\" is {}, but must be from 0.001 to 1000000", fps);
    return intervalOfRate(fps);
}

std::optional<Fraction> wantedInterval(const FormatChange& change, bool hasRate, const std::string& label) {
    if (!change.fps)
        return std::nullopt;
    const Fraction interval = checkedInterval(*change.fps);
    if (!hasRate)
        fail(ENOTTY, "{} has no frame rate of its own; set it at the sensor, or with Configure", label);
    return interval;
}

std::optional<double> nearestListedRate(std::span<const IntervalRange> ranges, double fps) {
    const auto rateOf = [](Fraction interval) {
        return static_cast<double>(interval.denominator) / std::max(interval.numerator, 1U);
    };
    std::optional<double> best;
    for (const IntervalRange& range : ranges) {
        const double rate = std::max(rateOf(range.max), std::min(fps, rateOf(range.min)));
        if (!best || std::abs(rate - fps) < std::abs(*best - fps))
            best = rate;
    }
    return best;
}

VideoFormat changedLayout(VideoNode& node, const VideoFormat& present, const FormatChange& change,
                          const QueueInfo& queue) {
    VideoFormat format = present;
    format.size = {change.width.value_or(present.size.width), change.height.value_or(present.size.height)};
    format.pixelFormat =
        change.pixelFormat ? spelledAsOffered(node, queue, *change.pixelFormat) : present.pixelFormat;
    format.field = change.field.value_or(present.field);
    const Colorimetry& colors = present.colorimetry;
    format.colorimetry = {
        change.colorspace.value_or(colors.colorspace), change.transfer.value_or(colors.transfer),
        change.encoding.value_or(colors.encoding), change.quantization.value_or(colors.quantization)};
    format.convertColors = !isOutput(queue.kind) &&
                           (change.colorspace || change.transfer || change.encoding || change.quantization);

    const std::size_t planes = std::max(change.strides.size(), change.sizes.size());
    if (planes > kMaxPlanes)
        fail(EINVAL, "a format has at most {} planes, not {}", kMaxPlanes, planes);
    // Drivers would take the old strides for a request, and keep them.
    format.planes.assign(planes, {});
    for (std::size_t i = 0; i < change.strides.size(); ++i)
        format.planes[i].stride = change.strides[i];
    for (std::size_t i = 0; i < change.sizes.size(); ++i)
        format.planes[i].size = change.sizes[i];
    return format;
}

/// Some codecs leave the size of a coded frame to their client: cedrus takes 0 for 1 KiB, and mtk-vcodec
/// refuses it. A driver's own choice stands if it holds the largest frame that H.264's levels allow, which
/// is half of a raw 4:2:0 one. Otherwise it gets two bytes a pixel, as hantro and rkvdec choose.
VideoFormat withRoomForCodedFrame(VideoNode& node, const QueueInfo& queue, VideoFormat format) {
    constexpr std::uint64_t kMostPixels = 8192 * 8192;
    if (!queue.memoryToMemory || (!format.planes.empty() && format.planes[0].size != 0))
        return format;
    const VideoFormat tried =
        unlessRefused([&] { return std::optional(node.tryFormat(queue, format)); }).value_or(format);
    const std::uint64_t pixels = std::min(std::uint64_t{tried.size.width} * tried.size.height, kMostPixels);
    if ((!tried.planes.empty() && tried.planes[0].size >= pixels * 3 / 4) ||
        !isCompressed(node, queue, tried.pixelFormat))
        return format;
    format.planes = {{0, static_cast<std::uint32_t>(2 * pixels)}};
    return format;
}

/// uvcvideo goes back to its default rate with each format. A driver may also tie the rate to the format.
void keepInterval(VideoNode& node, const QueueInfo& queue, std::optional<Fraction> before) {
    driverAccepts([&] {
        if (before && node.interval(queue) != before)
            node.setInterval(queue, *before);
    });
}

} // namespace

std::vector<ListedFormat> listFormats(VideoNode& node, const QueueInfo& queue) {
    std::vector<ListedFormat> formats;
    for (FormatOffer& offer : node.listFormats(queue, std::nullopt)) {
        std::vector<ListedSize> sizes;
        if (!isMetadata(queue.kind)) {
            for (const SizeRange& size : node.listSizes(offer.pixelFormat))
                sizes.push_back({size, node.listIntervals(offer.pixelFormat, size.max)});
        }
        formats.push_back({std::move(offer), std::move(sizes)});
    }
    return formats;
}

bool isCompressed(VideoNode& node, const QueueInfo& queue, PixelFormat format) {
    return std::ranges::any_of(node.listFormats(queue, std::nullopt), [format](const FormatOffer& offer) {
        return offer.pixelFormat == format && offer.compressed;
    });
}

PixelFormat spelledAsOffered(VideoNode& node, const QueueInfo& queue, PixelFormat format) {
    if (pixelFormatInfo(format) != nullptr)
        return format;
    std::vector<PixelFormat> offers;
    for (const FormatOffer& offer : node.listFormats(queue, std::nullopt))
        offers.push_back(offer.pixelFormat);
    return spelledAsOneOf(format, offers);
}

NodeFormat readFormat(VideoNode& node, const QueueInfo& queue) {
    NodeFormat result{node.format(queue), std::nullopt};
    if (const std::optional<Fraction> interval = node.interval(queue); interval && interval->numerator != 0)
        result.fps = static_cast<double>(interval->denominator) / interval->numerator;
    return result;
}

NodeFormat tryFormat(VideoNode& node, const QueueInfo& queue, const std::string& label,
                     const FormatChange& change) {
    NodeFormat result = readFormat(node, queue);
    wantedInterval(change, result.fps.has_value(), label);
    if (change.touchesLayout())
        result.format = node.tryFormat(queue, changedLayout(node, result.format, change, queue));
    if (result.fps && change != FormatChange{})
        result.fps = nearestListedRate(node.listIntervals(result.format.pixelFormat, result.format.size),
                                       change.fps.value_or(*result.fps));
    return result;
}

NodeFormat withPipelineRate(MediaDevice& device, const Graph& graph, EntityId node, NodeFormat format) {
    const QueueInfo queue = graph.entity(node).queue.value_or(QueueInfo());
    if (!format.fps && queue.kind == QueueKind::Capture && !queue.memoryToMemory)
        format.fps = readFrameRate(device, graph, node);
    return format;
}

NodeFormat changeFormat(VideoNode& node, const QueueInfo& queue, const std::string& label,
                        const FormatChange& change) {
    const std::optional<Fraction> intervalBefore = node.interval(queue);
    const std::optional<Fraction> interval = wantedInterval(change, intervalBefore.has_value(), label);

    const VideoFormat before = node.format(queue);
    bool layoutChanged = false;
    try {
        if (change.touchesLayout()) {
            node.setFormat(queue,
                           withRoomForCodedFrame(node, queue, changedLayout(node, before, change, queue)));
            layoutChanged = true;
        }
        if (interval)
            node.setInterval(queue, *interval);
        else if (change.keepsRate)
            keepInterval(node, queue, intervalBefore);
    } catch (const Error& error) {
        if (layoutChanged) {
            node.setFormat(queue, before);
            keepInterval(node, queue, intervalBefore);
        }
        if (queue.memoryToMemory)
            throw;
        failRefused(error, "the format of " + label);
    }
    return readFormat(node, queue);
}

} // namespace mg
