#include "common/graph/pipeline.h"

#include "common/graph/link_index.h"

#include <algorithm>
#include <map>
#include <utility>

namespace mg {
namespace {

/// Where there are no routes. The kernel joins two pads of one direction only through a pad of the other.
bool joinsAllPads(const Entity& entity) {
    return std::ranges::any_of(entity.pads,
                               [&](const Pad& other) { return other.direction != entity.pads[0].direction; });
}

/// A sensor with routes has them begin at internal pads, or in early kernels at its source pad.
bool makesItsStreams(const Entity& entity) {
    return std::ranges::none_of(
        entity.pads, [](const Pad& pad) { return pad.direction == PadDirection::Sink && !pad.internal; });
}

} // namespace

PadSet pipelineOf(const Graph& graph, EntityId node) {
    return pipelineOf(LinkIndex(graph), {node, 0});
}

PadSet pipelineOf(const LinkIndex& links, PadRef start) {
    const Graph& graph = links.graph();
    PadSet pads;
    std::vector<PadRef> pending;
    std::set<EntityId> joined;
    const auto add = [&](PadRef pad) {
        if (pads.insert(pad).second)
            pending.push_back(pad);
    };

    add(start);
    while (!pending.empty()) {
        const PadRef pad = pending.back();
        pending.pop_back();
        for (const Link* link : links.at(pad))
            if (link->enabled)
                add(otherEnd(*link, pad));

        const Entity& entity = graph.entity(pad.entity);
        if (entity.hasRoutes()) {
            for (const Route& route : entity.enforcedRoutes()) {
                if (!route.active || std::max(route.sinkPad, route.sourcePad) >= entity.pads.size())
                    continue;
                if (route.sinkPad == pad.index)
                    add({entity.id, route.sourcePad});
                if (route.sourcePad == pad.index)
                    add({entity.id, route.sinkPad});
            }
            continue;
        }

        if (joined.insert(entity.id).second && joinsAllPads(entity))
            for (std::uint32_t index = 0; index < entity.pads.size(); ++index)
                add({entity.id, index});
    }
    return pads;
}

StreamSet allStreams(const Graph& graph, PadRef pad) {
    StreamSet streams{onPad(pad, 0)};
    for (const std::uint32_t stream : streamsOf(graph.entity(pad.entity), pad.index))
        streams.insert(onPad(pad, stream));
    return streams;
}

StreamSet streamsThrough(const LinkIndex& links, PadStreamRef start) {
    const Graph& graph = links.graph();
    StreamSet streams;
    std::vector<PadStreamRef> pending;
    std::set<EntityId> joined;
    const auto add = [&](PadStreamRef each) {
        if (streams.insert(each).second)
            pending.push_back(each);
    };
    const auto addAll = [&](PadRef pad) { std::ranges::for_each(allStreams(graph, pad), add); };

    add(start);
    while (!pending.empty()) {
        const PadStreamRef at = pending.back();
        pending.pop_back();
        const Entity& entity = graph.entity(at.entity);
        for (const Link* link : links.at(at.pad())) {
            if (!link->enabled)
                continue;
            const PadRef next = otherEnd(*link, at.pad());
            const Entity& other = graph.entity(next.entity);
            // A video node takes all that its link carries, and any other entity with no routes stream 0.
            if (entity.kind == EntityKind::Video || other.kind == EntityKind::Video)
                addAll(next);
            else if (other.hasRoutes() || at.stream == 0)
                add(onPad(next, at.stream));
        }

        for (const Route& route : entity.enforcedRoutes()) {
            if (!route.active || std::max(route.sinkPad, route.sourcePad) >= entity.pads.size())
                continue;
            const PadStreamRef sink{entity.id, route.sinkPad, route.sinkStream};
            const PadStreamRef source{entity.id, route.sourcePad, route.sourceStream};
            if (at == sink || at == source)
                add(at == sink ? source : sink);
        }
        if (joined.insert(entity.id).second &&
            (entity.hasRoutes() ? makesItsStreams(entity) : joinsAllPads(entity)))
            for (std::uint32_t index = 0; index < entity.pads.size(); ++index)
                addAll({entity.id, index});
    }
    return streams;
}

std::vector<EntityId> flowOrder(const LinkIndex& links, const PadSet& pads) {
    std::map<EntityId, std::size_t> inputs;
    for (const PadRef pad : pads) {
        std::size_t& count = inputs[pad.entity];
        for (const Link* link : links.at(pad))
            count += link->enabled && link->sink == pad && pads.contains(link->source) ? 1 : 0;
    }

    std::vector<EntityId> order;
    for (const auto& [entity, count] : inputs)
        if (count == 0)
            order.push_back(entity);
    for (std::size_t next = 0; next < order.size(); ++next) {
        const EntityId entity = order[next];
        for (auto pad = pads.lower_bound({entity, 0}); pad != pads.end() && pad->entity == entity; ++pad)
            for (const Link* link : links.at(*pad))
                if (link->enabled && link->source == *pad && pads.contains(link->sink) &&
                    --inputs[link->sink.entity] == 0)
                    order.push_back(link->sink.entity);
    }
    // Entities in a loop have no order.
    for (const auto& [entity, count] : inputs)
        if (count != 0)
            order.push_back(entity);
    return order;
}

std::vector<std::uint32_t> streamsOf(const Entity& entity, std::uint32_t pad) {
    if (!entity.hasRoutes())
        return {0};
    std::set<std::uint32_t> streams;
    for (const Route& route : entity.enforcedRoutes()) {
        if (route.active && route.sinkPad == pad)
            streams.insert(route.sinkStream);
        if (route.active && route.sourcePad == pad)
            streams.insert(route.sourceStream);
    }
    return {streams.begin(), streams.end()};
}

const PadStream* findStream(const Pad& pad, std::uint32_t stream) {
    const auto found = std::ranges::find(pad.streams, stream, &PadStream::stream);
    return found != pad.streams.end() ? &*found : nullptr;
}

std::optional<PadFormat> firstFormat(const Pad& pad) {
    return pad.streams.empty() ? std::nullopt : pad.streams.front().format;
}

std::optional<PadFormat> formatOf(const Graph& graph, PadRef pad, std::uint32_t stream) {
    const PadStream* state = findStream(graph.pad(pad), stream);
    return state != nullptr ? state->format : std::nullopt;
}

std::optional<PadFormat> formatReaching(const Graph& graph, PadRef source) {
    const auto ifSet = [&](PadRef pad) {
        const std::optional<PadFormat> format = firstFormat(graph.pad(pad));
        return format && format->size != Size() ? format : std::nullopt;
    };
    std::set<EntityId> seen;
    while (!ifSet(source) && seen.insert(source.entity).second) {
        const Link* input = nullptr;
        for (const Link& link : graph.links) {
            if (!link.enabled || link.sink.entity != source.entity ||
                graph.entity(link.source.entity).kind == EntityKind::Video)
                continue;
            if (std::exchange(input, &link) != nullptr)
                return std::nullopt;
        }
        if (input == nullptr)
            return std::nullopt;
        if (const std::optional<PadFormat> format = ifSet(input->sink))
            return format;
        source = input->source;
    }
    return ifSet(source);
}

} // namespace mg
