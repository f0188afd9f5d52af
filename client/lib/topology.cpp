#include "client/lib/topology.h"

#include "client/lib/convert.h"
#include "client/lib/failure.h"
#include "common/graph/cameras.h"
#include "common/graph/drivers.h"
#include "common/graph/link_index.h"
#include "common/graph/names.h"
#include "common/graph/pipeline.h"
#include "common/wire/graph_wire.h"

#include <algorithm>

namespace mediagraph::detail {

std::vector<std::string> cameraNodesIn(Dict topology) {
    return withPublicErrors([&] {
        const mg::Graph graph = mg::graphFromDict(toCommon(std::move(topology)));
        std::vector<std::string> nodes;
        for (const mg::EntityId id : mg::cameraNodes(graph))
            nodes.push_back(mg::uniqueName(graph, graph.entity(id)));
        return nodes;
    });
}

std::vector<std::string> pipelineEntitiesIn(Dict topology, const std::string& node) {
    return withPublicErrors([&] {
        const mg::Graph graph = mg::graphFromDict(toCommon(std::move(topology)));
        const mg::EntityId start = mg::resolveEntity(graph, node).id;
        std::set<mg::EntityId> reached;
        for (const mg::PadStreamRef stream : mg::streamsThrough(mg::LinkIndex(graph), {start, 0}))
            reached.insert(stream.entity);
        for (const mg::AncillaryLink& link : graph.ancillaryLinks)
            if (reached.contains(link.primary))
                reached.insert(link.ancillary);

        std::vector<std::string> entities{std::to_string(static_cast<std::uint32_t>(start))};
        for (const mg::EntityId id : reached)
            if (graph.entity(id).kind == mg::EntityKind::Subdevice && !graph.entity(id).node.empty())
                entities.push_back(std::to_string(static_cast<std::uint32_t>(id)));
        return entities;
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
