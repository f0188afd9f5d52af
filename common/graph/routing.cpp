#include "common/graph/routing.h"

#include "common/graph/drivers.h"
#include "common/graph/pipeline.h"
#include "common/video/pixel_formats.h"

#include <algorithm>

namespace mg {
namespace {

/// V4L2_SUBDEV_MAX_STREAM_ID + 1.
constexpr std::uint32_t kMostStreams = 64;

bool isEmbeddedStream(const Graph& graph, PadRef pad, std::uint32_t stream) {
    const std::optional<PadFormat> format = formatOf(graph, pad, stream);
    return format && isEmbeddedData(*format);
}

std::size_t rankAmongLike(const Entity& entity, std::uint32_t pad) {
    return std::ranges::count(std::span(entity.pads).first(pad), entity.pads[pad].direction, &Pad::direction);
}

/// Numbers the streams from the node upwards, if active routes lead all the way.
bool followActiveRoutes(const Graph& graph, std::vector<Hop>& hops) {
    const PadRef last = hops.back().link.source;
    const std::vector<std::uint32_t> arriving = streamsOf(graph.entity(last.entity), last.index);
    if (arriving.empty())
        return false;
    // A video node knows nothing of streams, and takes the one that its pad has.
    hops.back().stream = arriving.front();
    for (std::size_t index = hops.size() - 1; index > 0; --index) {
        const Hop& after = hops[index];
        Hop& before = hops[index - 1];
        const Entity& entity = graph.entity(after.link.source.entity);
        before.stream = 0;
        if (!entity.hasRoutes()) {
            if (after.stream != 0)
                return false;
            continue;
        }
        const std::vector<Route>& routes = entity.enforcedRoutes();
        const auto route = std::ranges::find_if(routes, [&](const Route& each) {
            return each.active && each.sinkPad == before.link.sink.index &&
                   each.sourcePad == after.link.source.index && each.sourceStream == after.stream;
        });
        if (route == routes.end())
            return false;
        before.stream = route->sinkStream;
    }
    const PadRef first = hops.front().link.source;
    return std::ranges::binary_search(streamsOf(graph.entity(first.entity), first.index),
                                      hops.front().stream);
}

/// Takes one stream from the head of a path down, through the routes that there are and new ones.
class StreamRouter {
public:
    StreamRouter(const LinkIndex& links, Path& path) : links_(links), graph_(links.graph()), path_(path) {}

    /// The head's stream of that kind. A sensor may have to be told to send its embedded data.
    std::optional<std::uint32_t> headStream(bool embedded) {
        const PadRef head = path_.hops.front().link.source;
        const Entity& entity = graph_.entity(head.entity);
        const std::vector<std::uint32_t> streams = streamsOf(entity, head.index);
        for (const std::uint32_t stream : streams)
            if (isEmbeddedStream(graph_, head, stream) == embedded)
                return stream;
        if (!embedded)
            return streams.empty() ? std::optional(0U) : std::nullopt;
        for (Route route : entity.routes)
            if (!route.active && route.sourcePad == head.index && route.sourceStream != 0) {
                route.active = true;
                path_.newRoutes.push_back({entity.id, route});
                return route.sourceStream;
            }
        return std::nullopt;
    }

    bool carry(std::uint32_t stream) {
        path_.hops.front().stream = stream;
        for (std::size_t index = 1; index < path_.hops.size(); ++index) {
            const std::optional<std::uint32_t> next = cross(index, path_.hops[index - 1].stream, false);
            if (!next)
                return false;
            path_.hops[index].stream = *next;
        }
        return true;
    }

    /// Takes a second stream along, for as long as the links are multiplexed and the routes change anyway.
    void carryEmbedded(std::uint32_t stream) {
        std::optional<std::uint32_t> carried = stream;
        for (std::size_t index = 1; carried && index < path_.hops.size() && multiplexes(index); ++index)
            carried = cross(index, *carried, true);
    }

private:
    /// Whether both ends of a hop can tell streams apart.
    bool multiplexes(std::size_t index) const {
        const Link& link = path_.hops[index].link;
        return graph_.entity(link.source.entity).routed && graph_.entity(link.sink.entity).routed;
    }

    /// The stream in which what arrives at the entity before hop `index` leaves it.
    std::optional<std::uint32_t> cross(std::size_t index, std::uint32_t stream, bool embedded) {
        const std::uint32_t entry = path_.hops[index - 1].link.sink.index;
        const PadRef exit = path_.hops[index].link.source;
        const Entity& entity = graph_.entity(exit.entity);
        if (!entity.hasRoutes())
            return stream == 0 ? std::optional(0U) : std::nullopt;

        const bool toNode = graph_.entity(path_.hops[index].link.sink.entity).kind == EntityKind::Video;
        const std::vector<Route> routes =
            entity.routed ? withRoutes(entity, path_.newRoutes) : entity.hiddenRoutes;
        const auto takesIt = [&](const Route& route) {
            return route.active && route.sinkPad == entry && route.sinkStream == stream;
        };
        for (const Route& route : routes)
            if (takesIt(route) && route.sourcePad == exit.index &&
                (route.sourceStream == 0 || multiplexes(index) ||
                 (toNode && route.sourceStream == streamsOf(entity, exit.index).front())))
                return route.sourceStream;
        if (!entity.routed || (embedded && routes == entity.routes))
            return std::nullopt;

        const std::optional<std::uint32_t> number =
            multiplexes(index) ? freeStream(index, routes, embedded) : std::optional(0U);
        const auto fixed = [&](const Route& route) {
            return route.active && route.immutable && route.sourcePad == exit.index &&
                   route.sourceStream == number;
        };
        if (!number || std::ranges::any_of(routes, fixed))
            return std::nullopt;
        path_.forks = path_.forks || (!embedded && std::ranges::any_of(routes, takesIt));
        (embedded ? path_.embeddedRoutes : path_.newRoutes)
            .push_back({entity.id, {entry, stream, exit.index, *number}});
        return number;
    }

    /// A number that nothing is sent in on hop `index`. One that the next entity already routes on along the
    /// path comes first, and one that it routes elsewhere last.
    std::optional<std::uint32_t> freeStream(std::size_t index, const std::vector<Route>& routes,
                                            bool embedded) const {
        const Link& link = path_.hops[index].link;
        const Entity& entity = graph_.entity(link.source.entity);
        const auto sent = [&](std::uint32_t number) {
            // A hub boots with a route from its first port, whether or not a camera is there.
            return std::ranges::any_of(routes, [&](const Route& route) {
                return route.active && route.sourcePad == link.source.index && route.sourceStream == number &&
                       (route.immutable || route.sinkPad >= entity.pads.size() ||
                        entity.pads[route.sinkPad].internal ||
                        route.sinkPad == path_.hops[index - 1].link.sink.index ||
                        links_.hasEnabled({entity.id, route.sinkPad}));
            });
        };
        const auto badness = [&](std::uint32_t number) {
            int result = 1;
            for (const Route& route : graph_.entity(link.sink.entity).routes) {
                if (!route.active || route.sinkPad != link.sink.index || route.sinkStream != number)
                    continue;
                if (!embedded && index + 1 < path_.hops.size() &&
                    route.sourcePad == path_.hops[index + 1].link.source.index)
                    return 0;
                result = 2;
            }
            return result;
        };
        std::optional<std::uint32_t> best;
        for (std::uint32_t number = 0; number < kMostStreams; ++number)
            if (!sent(number) && (!best || badness(number) < badness(*best)))
                best = number;
        return best;
    }

    const LinkIndex& links_;
    const Graph& graph_;
    Path& path_;
};

} // namespace

bool joinsPads(const Graph& graph, const Entity& entity, std::uint32_t sinkPad, std::uint32_t sourcePad) {
    if (entity.hasRoutes())
        return std::ranges::any_of(entity.enforcedRoutes(), [&](const Route& route) {
            return route.active && route.sinkPad == sinkPad && route.sourcePad == sourcePad;
        });
    return entity.pads.size() < 4 || !factsOf(graph, entity).pairsPads ||
           rankAmongLike(entity, sinkPad) == rankAmongLike(entity, sourcePad);
}

bool mayHideRoutes(const LinkIndex& links, const Entity& entity) {
    if (entity.kind != EntityKind::Subdevice || entity.hasRoutes() || entity.pads.size() < 4)
        return false;
    const Graph& graph = links.graph();
    std::size_t inputs = 0;
    std::size_t outputs = 0;
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index) {
        const Pad& pad = entity.pads[index];
        // An ISP's second input is its parameters, from a video node.
        const bool fromMemory = std::ranges::any_of(links.at({entity.id, index}), [&](const Link* link) {
            return graph.entity(link->source.entity).kind == EntityKind::Video;
        });
        if (pad.direction == PadDirection::Source)
            ++outputs;
        else if (!fromMemory && !pad.internal)
            ++inputs;
    }
    return inputs > 1 && outputs > 1 && !factsOf(graph, entity).pairsPads;
}

bool isFed(const Graph& graph, const Link& link) {
    return link.enabled && !streamsOf(graph.entity(link.source.entity), link.source.index).empty();
}

bool assignStreams(const LinkIndex& links, const Entity& node, Path& path) {
    const Graph& graph = links.graph();
    const PadRef head = path.hops.front().link.source;
    if (node.id == head.entity)
        return StreamRouter(links, path).carry(0);

    const bool metadata = node.queue && isMetadata(node.queue->kind);
    // Statistics are made of images. Only where streams part does a node get a sensor's own metadata.
    const bool embedded = metadata && graph.entity(path.hops.back().link.source.entity).hasRoutes();
    if (followActiveRoutes(graph, path.hops)) {
        const bool getsEmbedded = isEmbeddedStream(graph, head, path.hops.front().stream);
        // A dump doesn't say what a queue carries, so there the routes are right.
        const bool kindKnown = metadata || (node.queue && node.queue->mediaCentric);
        const bool headKnown = formatOf(graph, head, path.hops.front().stream).has_value();
        if (!kindKnown || !headKnown || getsEmbedded == embedded || (getsEmbedded && metadata))
            return true;
    }

    StreamRouter router(links, path);
    const std::optional<std::uint32_t> stream = router.headStream(embedded);
    if (!stream || !router.carry(*stream))
        return false;
    for (const std::uint32_t other : streamsOf(graph.entity(head.entity), head.index))
        if (!embedded && isEmbeddedStream(graph, head, other)) {
            router.carryEmbedded(other);
            break;
        }
    return true;
}

std::vector<Route> withRoute(std::vector<Route> routes, const Route& added) {
    std::erase_if(routes, [&](const Route& route) {
        return route.sourcePad == added.sourcePad && route.sourceStream == added.sourceStream;
    });
    routes.push_back(added);
    return routes;
}

std::vector<Route> withRoutes(const Entity& entity, std::span<const NewRoute> added) {
    std::vector<Route> routes = entity.routes;
    for (const NewRoute& each : added)
        if (each.entity == entity.id)
            routes = withRoute(std::move(routes), each.route);
    return routes;
}

} // namespace mg
