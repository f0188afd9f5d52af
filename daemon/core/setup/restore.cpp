#include "daemon/core/setup/restore.h"

#include "daemon/core/setup/links.h"
#include "daemon/core/setup/open_nodes.h"
#include "daemon/core/setup/refusal.h"

namespace mg {
namespace {

void restoreEarlierLinks(MediaDevice& device, Graph& graph, const Guard& guard, const EarlierState& earlier) {
    // Disabling comes first, since drivers refuse a second input.
    for (const bool enable : {false, true})
        for (const Link& before : earlier.links)
            if (Link* link = graph.findLink(before.source, before.sink);
                link != nullptr && before.enabled == enable)
                driverAccepts([&] { changeLink(device, graph, guard, *link, enable); });
}

void restoreEarlierEntity(OpenNodes& nodes, const Entity& present, const Snapshot& earlier) {
    Snapshot wanted{present, earlier.interval, earlier.crop, earlier.compose};
    wanted.entity.routes = earlier.entity.routes;
    wanted.entity.format = earlier.entity.format;
    for (std::size_t index = 0; index < present.pads.size(); ++index)
        wanted.entity.pads[index].streams = earlier.entity.pads[index].streams;
    nodes.restore(wanted);
}

} // namespace

void restoreEarlierState(MediaDevice& device, Graph& graph, const Guard& guard, const EarlierState& earlier) {
    restoreEarlierLinks(device, graph, guard, earlier);
    OpenNodes nodes(device, graph, Which::Active);
    // The drivers of video nodes may pass a format on to subdevices.
    for (const bool video : {true, false})
        for (const auto& entry : earlier.entities) {
            const Entity* entity = graph.find(entry.first);
            if (entity == nullptr || (entity->kind == EntityKind::Video) != video ||
                entity->pads.size() != entry.second.entity.pads.size())
                continue;
            driverAccepts([&] {
                guard.checkEntity(graph, entry.first);
                restoreEarlierEntity(nodes, nodes.load(entry.first), entry.second);
            });
        }
    for (const auto& entry : earlier.blanking)
        driverAccepts([&] {
            guard.checkEntity(graph, entry.first);
            restoreControls(nodes.node(entry.first), entry.second);
        });
}

} // namespace mg
