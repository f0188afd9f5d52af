#include "daemon/core/setup/connect.h"

#include "common/diagnosis/driver_checks.h"
#include "common/graph/drivers.h"
#include "common/graph/routing.h"
#include "daemon/core/setup/refusal.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

void switchLink(Transaction& transaction, const Link& link, bool enable) {
    transaction.setLink(link.source, link.sink, enable);
}

/// Some drivers refuse a second link out of a source pad, each with an errno of its own.
void enableLink(Transaction& transaction, const LinkIndex& links, const Link& link) {
    try {
        switchLink(transaction, link, true);
    } catch (const Refusal& refusal) {
        const auto inTheWay = [](const Link* other) { return other->enabled && !other->immutable; };
        if ((refusal.code() != EBUSY && refusal.code() != EINVAL && refusal.code() != EMLINK) ||
            std::ranges::none_of(links.at(link.source), inTheWay))
            throw;
        for (const Link* other : links.at(link.source))
            if (inTheWay(other))
                switchLink(transaction, *other, false);
        switchLink(transaction, link, true);
    }
}

/// Whether the driver takes that table.
bool tryRoutes(Transaction& transaction, EntityId entity, std::span<const Route> routes) {
    try {
        transaction.changeRoutes(entity, routes);
        return true;
    } catch (const Refusal& refusal) {
        if (refusal.code() != ENXIO && refusal.code() != EINVAL && refusal.code() != E2BIG)
            throw;
        return false;
    }
}

void addRoutes(Transaction& transaction, EntityId id, const Path& path) {
    Entity entity = transaction.load(id);
    entity.routes = withRoutes(entity, path.newRoutes);
    const std::vector<Route> withEmbedded = withRoutes(entity, path.embeddedRoutes);
    if (withEmbedded != entity.routes && tryRoutes(transaction, id, withEmbedded))
        return;

    // Most hardware can't send one stream two ways, and then the stream's old route has to go.
    std::vector<Route> oneWay = entity.routes;
    for (const NewRoute& added : path.newRoutes)
        std::erase_if(oneWay, [&](const Route& route) {
            return added.entity == id && route != added.route && !route.immutable &&
                   route.sinkPad == added.route.sinkPad && route.sinkStream == added.route.sinkStream;
        });
    if (oneWay == entity.routes || !tryRoutes(transaction, id, entity.routes))
        transaction.changeRoutes(id, oneWay);
}

template <typename Unwanted>
void removeRoutes(Transaction& transaction, EntityId entity, Unwanted unwanted) {
    std::vector<Route> routes = transaction.graph().entity(entity).routes;
    if (std::erase_if(routes, [&](const Route& route) {
            return route.active && !route.immutable && unwanted(route);
        }) != 0)
        transaction.changeRoutes(entity, routes);
}

/// The kernel starts no pipeline in which a route takes a stream that its link doesn't bring.
void removeUnfedRoutes(Transaction& transaction, const LinkIndex& links, EntityId node) {
    const Graph& graph = transaction.graph();
    const PadSet pipeline = pipelineOf(links, {node, 0});
    for (const EntityId entity : flowOrder(links, pipeline))
        removeRoutes(transaction, entity, [&](const Route& route) {
            const PadRef sink{entity, route.sinkPad};
            return pipeline.contains(sink) && std::ranges::any_of(links.at(sink), [&](const Link* link) {
                       const auto streams = streamsOf(graph.entity(link->source.entity), link->source.index);
                       return link->enabled && link->sink == sink &&
                              !std::ranges::binary_search(streams, route.sinkStream);
                   });
        });
}

void disconnectAwaitedNodes(Transaction& transaction, EntityId node, std::span<const EntityId> companions) {
    const Graph& graph = transaction.graph();
    for (const Link& link : awaitedLinks(graph, graph.entity(node))) {
        const EntityId other = nodeOn(graph, link).id;
        const bool capture = other == link.sink.entity;
        if (std::ranges::count(companions, other) != 0 || transaction.guard().inSession(other) ||
            (!capture && factsOf(graph, graph.entity(link.sink.entity)).needsParameters))
            continue;
        if (!link.immutable)
            switchLink(transaction, link, false);
        else if (capture)
            removeRoutes(transaction, link.source.entity,
                         [&](const Route& route) { return route.sourcePad == link.source.index; });
    }
}

/// An entity that needs parameters has them linked if its frames go anywhere, and else has no input at all.
void switchParameterUsers(Transaction& transaction) {
    const Graph& graph = transaction.graph();
    for (const Entity& entity : graph.entities) {
        if (!factsOf(graph, entity).needsParameters)
            continue;
        const bool used = std::ranges::any_of(
            graph.links, [&](const Link& link) { return link.enabled && link.source.entity == entity.id; });
        for (const Link& link : graph.links)
            if (link.sink.entity == entity.id && !link.immutable &&
                (!used || graph.entity(link.source.entity).kind == EntityKind::Video))
                switchLink(transaction, link, used);
    }
}

void connectRequiredPads(Transaction& transaction, const LinkIndex& links, EntityId node) {
    for (const PadRef pad : pipelineOf(links, {node, 0})) {
        if (links.at(pad).empty() || !links.graph().pad(pad).mustConnect || links.hasEnabled(pad) ||
            mayBeUnrouted(links, pad))
            continue;
        const auto spare = std::ranges::find_if(links.at(pad), [&](const Link* link) {
            return !link->immutable && !links.hasEnabled(link->sink);
        });
        if (spare != links.at(pad).end())
            switchLink(transaction, **spare, true);
    }
}

} // namespace

void connectPath(Transaction& transaction, EntityId node, const Path& path,
                 std::span<const EntityId> companions) {
    const Graph& graph = transaction.graph();
    const LinkIndex links(graph);
    for (const Link& link : competingLinks(links, path))
        if (!transaction.guard().mergesInputs(link.sink))
            switchLink(transaction, link, false);
    for (const Hop& hop : path.hops)
        enableLink(transaction, links, hop.link);
    for (const Hop& hop : path.hops)
        if (graph.entity(hop.link.source.entity).routed)
            addRoutes(transaction, hop.link.source.entity, path);
    removeUnfedRoutes(transaction, links, node);

    // Metadata is there to go with images, whose nodes stay.
    if (const Entity& entity = graph.entity(node); factsOf(graph, entity).waitsForAllNodes) {
        if (entity.queue && !isMetadata(entity.queue->kind))
            disconnectAwaitedNodes(transaction, node, companions);
        switchParameterUsers(transaction);
    }
    connectRequiredPads(transaction, links, node);
}

} // namespace mg
