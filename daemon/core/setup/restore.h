// Puts back the links, routes, formats and crops that a stream has changed.
#pragma once

#include "daemon/core/setup/guard.h"
#include "daemon/core/setup/snapshot.h"

namespace mg {

/// It goes on past what the guard or a driver refuses. Timings stay, since they follow a signal.
void restoreEarlierState(MediaDevice& device, Graph& graph, const Guard& guard, const EarlierState& earlier);

} // namespace mg
