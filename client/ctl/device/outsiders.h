// The programs that open a device's nodes themselves, and so go around the daemon.
#pragma once

#include "client/ctl/device/context.h"
#include "client/ctl/system/open_nodes.h"
#include "common/graph/graph.h"

namespace mg::ctl {

/// None for a virtual device, since a served dump may name nodes that are someone else's here.
std::vector<std::string> nodesOf(const Graph& graph);

/// All but the daemon and systemd, which keeps its streams.
NodeUsers outsideUsers(Context& context, std::span<const std::string> nodes);
Table processTable(const NodeUsers& found);
std::vector<Dict> toDicts(const NodeUsers& found);
void warnIfIncomplete(const NodeUsers& found);

} // namespace mg::ctl
