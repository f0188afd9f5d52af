#include "client/lib/topology.h"

#include "client/lib/convert.h"
#include "client/lib/failure.h"
#include "common/graph/drivers.h"
#include "common/graph/names.h"
#include "common/graph/paths.h"
#include "common/graph/pipeline.h"
#include "common/video/pixel_formats.h"
#include "common/wire/graph_wire.h"

#include <linux/media.h>

#include <algorithm>

namespace mediagraph::detail {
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

bool needsParameters(const mg::Graph& graph, const mg::Path& path) {
    return std::ranges::any_of(path.hops, [&](const mg::Hop& hop) {
        return mg::factsOf(graph, graph.entity(hop.link.source.entity)).needsParameters;
    });
}

CameraRank rankOf(const mg::Graph& graph, const mg::Entity& node, std::span<const mg::Path> paths) {
    const mg::PixelFormatInfo* format = node.format ? mg::pixelFormatInfo(node.format->pixelFormat) : nullptr;
    return {
        .hasSource = paths.empty() || paths.front().kind != mg::PathEnd::Open,
        .streamsAlone = paths.empty() || !needsParameters(graph, paths.front()),
        .driversDefault = (node.flags & MEDIA_ENT_FL_DEFAULT) != 0,
        .viewable = format == nullptr || format->model != mg::ColorModel::Bayer,
        .connected =
            std::any_of(graph.links.begin(), graph.links.end(),
                        [&](const mg::Link& link) { return link.enabled && link.sink.entity == node.id; }),
    };
}

/// As the outputs of an ISP that works from memory are.
bool isFedFromMemoryAlone(std::span<const mg::Path> paths) {
    return !paths.empty() && std::all_of(paths.begin(), paths.end(), [](const mg::Path& path) {
        return path.kind == mg::PathEnd::Memory;
    });
}

} // namespace

std::vector<std::string> cameraNodesIn(Dict topology) {
    return withPublicErrors([&] {
        const mg::Graph graph = mg::graphFromDict(toCommon(std::move(topology)));
        const mg::LinkIndex links(graph);
        std::multimap<CameraRank, std::string, std::greater<>> ranked;
        for (const mg::Entity& entity : graph.entities) {
            if (!entity.queue || entity.queue->kind != mg::QueueKind::Capture || entity.memoryToMemory())
                continue;
            if (const std::vector<mg::Path> paths = mg::findPaths(links, entity.id);
                !isFedFromMemoryAlone(paths))
                ranked.emplace(rankOf(graph, entity, paths), mg::uniqueName(graph, entity));
        }
        std::vector<std::string> nodes;
        nodes.reserve(ranked.size());
        for (auto& entry : ranked)
            nodes.push_back(std::move(entry.second));
        return nodes;
    });
}

bool inOnePipeline(Dict topology, const std::string& source, const std::string& node) {
    return withPublicErrors([&] {
        const mg::Graph graph = mg::graphFromDict(toCommon(std::move(topology)));
        const mg::EntityId wanted = mg::resolveEntity(graph, source).id;
        const mg::StreamSet streams =
            mg::streamsThrough(mg::LinkIndex(graph), {mg::resolveEntity(graph, node).id, 0});
        return std::ranges::count(streams, wanted, &mg::PadStreamRef::entity) != 0;
    });
}

} // namespace mediagraph::detail
