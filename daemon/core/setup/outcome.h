// What a transaction did, or in a dry run would do.
#pragma once

#include "common/graph/pipeline.h"
#include "common/graph/replies.h"
#include "daemon/core/setup/snapshot.h"

namespace mg {

struct Outcome {
    /// As it is afterwards, or would be. Entities that played no part have the state that they came with.
    Graph graph;
    /// The streams that were written to, and those at both ends of each link or route that was switched.
    StreamSet touched;
    /// The pads that may not be in a running pipeline for those links and routes to change.
    PadSet relinked;
    /// The links that changed, and what drivers adjusted.
    ApplyReply applied;
    EarlierState before;
};

} // namespace mg
