#include "common/graph/cameras.h"

#include "common/graph/drivers.h"
#include "common/graph/paths.h"
#include "common/video/pixel_formats.h"

#include <linux/media.h>

#include <algorithm>
#include <map>

namespace mg {
namespace {

/// Compared in the order of its members.
struct CameraRank {
    bool hasSource = false;
    bool streamsAlone = false;
    bool driversDefault = false;
    bool viewable = false;
    bool connected = false;
    std::strong_ordering operator<=>(const CameraRank&) const = default;
};

bool needsParameters(const Graph& graph, const Path& path) {
    return std::ranges::any_of(path.hops, [&](const Hop& hop) {
        return factsOf(graph, graph.entity(hop.link.source.entity)).needsParameters;
    });
}

CameraRank rankOf(const Graph& graph, const Entity& node, std::span<const Path> paths) {
    const PixelFormatInfo* format = node.format ? pixelFormatInfo(node.format->pixelFormat) : nullptr;
    return {
        .hasSource = paths.empty() || paths.front().kind != PathEnd::Open,
        .streamsAlone = paths.empty() || !needsParameters(graph, paths.front()),
        .driversDefault = (node.flags & MEDIA_ENT_FL_DEFAULT) != 0,
        .viewable = format == nullptr || format->model != ColorModel::Bayer,
        .connected =
            std::any_of(graph.links.begin(), graph.links.end(),
                        [&](const Link& link) { return link.enabled && link.sink.entity == node.id; }),
    };
}

/// As the outputs of an ISP that works from memory are.
bool isFedFromMemoryAlone(std::span<const Path> paths) {
    return !paths.empty() && std::all_of(paths.begin(), paths.end(),
                                         [](const Path& path) { return path.kind == PathEnd::Memory; });
}

} // namespace

bool capturesVideo(const Entity& entity) {
    return entity.queue && entity.queue->kind == QueueKind::Capture && !entity.memoryToMemory();
}

bool isFedByCamera(const Graph& graph, const Entity& node) {
    return node.queue && !isOutput(node.queue->kind) && !node.memoryToMemory() &&
           !isFedFromMemoryAlone(findPaths(LinkIndex(graph), node.id));
}

std::vector<EntityId> cameraNodes(const Graph& graph) {
    const LinkIndex links(graph);
    std::multimap<CameraRank, EntityId, std::greater<>> ranked;
    for (const Entity& entity : graph.entities) {
        if (!capturesVideo(entity))
            continue;
        if (const std::vector<Path> paths = findPaths(links, entity.id); !isFedFromMemoryAlone(paths))
            ranked.emplace(rankOf(graph, entity, paths), entity.id);
    }
    std::vector<EntityId> nodes;
    nodes.reserve(ranked.size());
    for (const auto& [rank, id] : ranked)
        nodes.push_back(id);
    return nodes;
}

} // namespace mg
