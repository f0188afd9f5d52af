#include "common/graph/path_preview.h"

#include "common/graph/routing.h"

#include <algorithm>

namespace mg {

PathPreview::PathPreview(const LinkIndex& original)
    : original_(original), graph_(original.graph()), links_(graph_) {}

const LinkIndex& PathPreview::with(const Path& path) {
    restore();
    for (const Link& link : competingLinks(original_, path))
        switchLink(link, false);
    for (const Hop& hop : path.hops)
        switchLink(hop.link, true);
    for (const NewRoute& added : path.newRoutes) {
        rerouted_.push_back(added.entity);
        graph_.entity(added.entity).routes =
            withRoutes(original_.graph().entity(added.entity), path.newRoutes);
    }
    return links_;
}

void PathPreview::restore() {
    for (const std::size_t position : switched_)
        graph_.links[position] = original_.graph().links[position];
    for (const EntityId entity : rerouted_)
        graph_.entity(entity).routes = original_.graph().entity(entity).routes;
    switched_.clear();
    rerouted_.clear();
}

void PathPreview::switchLink(const Link& link, bool enabled) {
    const std::span<const Link* const> inputs = links_.at(link.sink);
    const Link* own = *std::ranges::find(inputs, link.source, &Link::source);
    switched_.push_back(static_cast<std::size_t>(own - graph_.links.data()));
    graph_.links[switched_.back()].enabled = enabled;
}

} // namespace mg
