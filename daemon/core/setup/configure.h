// Sets up a node's whole pipeline from a configuration.
#pragma once

#include "common/graph/paths.h"
#include "daemon/core/setup/possibilities.h"
#include "daemon/core/setup/transaction.h"

namespace mg {

/// Finds a route, switches its links and carries formats along it. A pipeline that fulfils the configuration
/// and can stream is left alone. Size and pixel format are met exactly, and the frame rate within 5% where a
/// driver has one. Throws the guard's EBUSY when only that stands in the way, and otherwise EINVAL with
/// what is possible. `companions` are the nodes that will stream with it.
ConfigureReply configure(Transaction& transaction, EntityId node, StreamConfiguration config,
                         std::span<const EntityId> companions = {});
/// The configuration is for the first node. Metadata nodes among the others are connected to the same source.
void configureSession(Transaction& transaction, std::span<const EntityId> nodes,
                      const StreamConfiguration& config);

/// The ways worth trying, best first. A node that has no links is its own source, by a path with no hops.
std::vector<Path> candidatePaths(Transaction& transaction, const Entity& node,
                                 const StreamConfiguration& config, Possibilities& possibilities);

} // namespace mg
