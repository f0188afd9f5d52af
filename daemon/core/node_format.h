// Lists, reads and changes the format of an open video node.
#pragma once

#include "common/graph/graph.h"
#include "daemon/backend/media_device.h"

namespace mg {

struct ListedSize {
    SizeRange size;
    /// For a range of sizes, those of the largest.
    std::vector<IntervalRange> intervals;
};

struct ListedFormat {
    FormatOffer offer;
    std::vector<ListedSize> sizes;
};

struct NodeFormat {
    VideoFormat format;
    std::optional<double> fps;
};

/// What is left out stays as it is.
struct FormatChange {
    std::optional<std::uint32_t> width;
    std::optional<std::uint32_t> height;
    std::optional<PixelFormat> pixelFormat;
    std::optional<Field> field;
    std::optional<std::uint32_t> colorspace;
    std::optional<std::uint32_t> transfer;
    std::optional<std::uint32_t> encoding;
    std::optional<std::uint32_t> quantization;
    std::vector<std::uint32_t> strides;
    std::vector<std::uint32_t> sizes;
    std::optional<double> fps;
    /// Whether the rate is set again if the driver resets it with the format.
    bool keepsRate = true;
    bool operator==(const FormatChange&) const = default;

    /// Whether it asks for more than a frame rate.
    bool touchesLayout() const { return *this != FormatChange{.fps = fps, .keepsRate = keepsRate}; }
};

std::vector<ListedFormat> listFormats(VideoNode& node, const QueueInfo& queue);
bool isCompressed(VideoNode& node, const QueueInfo& queue, PixelFormat format);
/// In the letter case that the node has it in.
PixelFormat spelledAsOffered(VideoNode& node, const QueueInfo& queue, PixelFormat format);
NodeFormat readFormat(VideoNode& node, const QueueInfo& queue);
/// What changeFormat() would come to. V4L2 can't try a rate, so that is the nearest one that the driver
/// lists.
NodeFormat tryFormat(VideoNode& node, const QueueInfo& queue, const std::string& label,
                     const FormatChange& change);
/// For a node that has no frame rate of its own, adds that of the subdevices before it.
NodeFormat withPipelineRate(MediaDevice& device, const Graph& graph, EntityId node, NodeFormat format);
/// The format and the frame rate, both or neither. `label` names the node in errors.
NodeFormat changeFormat(VideoNode& node, const QueueInfo& queue, const std::string& label,
                        const FormatChange& change);

} // namespace mg
