// Parts of a graph as the verbs show them.
#pragma once

#include "client/ctl/output/table.h"
#include "common/graph/changes.h"
#include "common/wire/value.h"

namespace mg::ctl {

/// "enabled, immutable".
Cell linkState(const Link& link);

/// The change that would set a stream of a pad as it is now.
PadChange presentState(const Graph& graph, PadRef pad, const PadStream& stream);

/// "RGB3 640x480".
std::string describeFormat(const VideoFormat& format);

/// The entity's part of what GetTopology returned.
Dict entityDict(const Dict& topology, EntityId id);

} // namespace mg::ctl
