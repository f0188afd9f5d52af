// Sessions as ListSessions tells of them, for the verbs that show who holds what.
#pragma once

#include "client/ctl/device/context.h"
#include "common/graph/graph.h"

#include <map>

namespace mg::ctl {

/// Of the device with that id, or with none of all devices.
std::vector<Dict> sessionsOf(Context& context, std::string_view device);

Table sessionTable(const std::vector<Dict>& sessions, bool withDevice);
/// A line for each stream that is stalled or paused, with the cause.
std::string stallsOf(const std::vector<Dict>& sessions);

/// "session 4 (recorder, pid 812)" for each reserved pad.
std::map<PadRef, std::string> holdersOf(const std::vector<Dict>& sessions);

/// The number if it has no name.
std::string userName(std::uint32_t uid);

} // namespace mg::ctl
