// Finds the ways that frames could take between a video node and the far end of its pipeline.
#pragma once

#include "common/graph/link_index.h"

namespace mg {

struct Hop {
    /// As the graph had it.
    Link link;
    std::uint32_t stream = 0;
};

struct NewRoute {
    EntityId entity{};
    Route route;
};

/// From best to worst.
enum class PathEnd {
    /// A sensor, a decoder, a receiver; for an output node, a display.
    Device,
    /// Another video node.
    Memory,
    /// An entity with nothing enabled beyond it. It streams only if it can make a test pattern.
    Open,
};

struct Path {
    /// The entity farthest from the node.
    EntityId end{};
    PathEnd kind = PathEnd::Device;
    /// In the order of the flow. Never empty.
    std::vector<Hop> hops;
    /// What routed entities on the way lack.
    std::vector<NewRoute> newRoutes;
    /// Those that would take the sensor's embedded data along. The path does without them.
    std::vector<NewRoute> embeddedRoutes;
    /// A new route takes a stream that already goes elsewhere.
    bool forks = false;

    /// Whether every link and route is there already.
    bool connected() const;
    bool passes(EntityId entity) const;
};

/// Upstream from a capture node and downstream from an output node, over links and routes that are
/// enabled or could be. It gives a few ways to each end, best first: what is connected, then by kind of
/// end, then a stream that no other node has, then by how little has to change.
std::vector<Path> findPaths(const LinkIndex& links, EntityId node);

/// Whether frames begin here: it has no inputs, or it is a sensor, decoder or receiver whose inputs are
/// sockets and not links.
bool isFrameSource(const LinkIndex& links, const Entity& entity);

/// Sources that have no link at all, which is what a sensor looks like when it was never bound.
std::vector<EntityId> unlinkedSources(const LinkIndex& links);

/// Whether it takes one of its sink pads at a time, by their links and not by routes.
bool selectsInput(const Entity& entity);

/// The enabled links that have to go for `path` to be the only input of each entity on it: those into
/// the same pad, and those into a multiplexer's other pads. Also those out of a pad that takes only one.
std::vector<Link> competingLinks(const LinkIndex& links, const Path& path);

} // namespace mg
