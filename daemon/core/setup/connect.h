// Switches a path's links and routes on, and off whatever would keep its frames from coming.
#pragma once

#include "common/graph/paths.h"
#include "daemon/core/setup/transaction.h"

namespace mg {

/// It also connects the pads in the pipeline that must be. Where the driver waits for every connected node,
/// it disconnects those that are neither `companions`, which will stream too, nor in a session.
void connectPath(Transaction& transaction, EntityId node, const Path& path,
                 std::span<const EntityId> companions);

} // namespace mg
