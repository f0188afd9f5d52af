// Routes inside entities: which pads they join, and the stream numbers and routes that a path needs.
#pragma once

#include "common/graph/paths.h"

namespace mg {

/// Whether data can get from one pad of the entity to the other as it is now.
bool joinsPads(const Graph& graph, const Entity& entity, std::uint32_t sinkPad, std::uint32_t sourcePad);

/// Whether it looks like a crossbar, with several inputs and outputs, and nothing is known of its routes.
/// The kernel may enforce some all the same.
bool mayHideRoutes(const LinkIndex& links, const Entity& entity);

/// Whether a link carries anything: it is enabled, and where its source has routes, one leads to it.
bool isFed(const Graph& graph, const Link& link);

/// Given the links of a path to or from `node`, numbers the stream on each and lists the routes that are
/// lacking. It keeps the routes that serve, and replaces only one that ends where the stream has to. Returns
/// false if no routes would do.
bool assignStreams(const LinkIndex& links, const Entity& node, Path& path);

/// `routes` with `added` active, and with no other route to its source stream.
std::vector<Route> withRoute(std::vector<Route> routes, const Route& added);
/// The entity's routes, with those of `added` that are for it.
std::vector<Route> withRoutes(const Entity& entity, std::span<const NewRoute> added);

} // namespace mg
