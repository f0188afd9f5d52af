// Sets the frame rate of a pipeline, wherever its drivers keep it.
#pragma once

#include "common/graph/paths.h"
#include "daemon/core/setup/possibilities.h"
#include "daemon/core/setup/transaction.h"

namespace mg {

struct RateResult {
    /// False if the drivers have a rate, and it can't come near the requested one.
    bool met = true;
    /// Empty if they have none.
    std::optional<double> fps;
};

/// By the sensor's interval or its blanking, and on each later pad of `path` that has an interval; failing
/// those, on the node. With no `fps` it leaves the rate as it is.
RateResult setFrameRate(Transaction& transaction, EntityId node, const Path& path, std::optional<double> fps,
                        Possibilities& possibilities);

/// The rate at which the subdevices before `node` send frames now. Empty if none of them tells.
std::optional<double> readFrameRate(MediaDevice& device, const Graph& graph, EntityId node);

/// Within 5%.
bool isNearRate(double rate, double requested);

/// 30 is 1/30, and 29.97 is 1001/30000.
Fraction intervalOfRate(double fps);

} // namespace mg
