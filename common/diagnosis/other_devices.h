// Pipelines that begin in one media device and end in another.
#pragma once

#include "common/diagnosis/diagnosis.h"
#include "common/graph/pipeline.h"

namespace mg {

/// Findings of the kind "other-device", for the entities among `pads` where a pipeline leaves or enters.
std::vector<Finding> checkOtherDevices(const Graph& graph, const PadSet& pads);

/// Whether `other` has the rest of the pipeline that leaves or enters `graph` at `entity`.
bool isOtherHalf(const Graph& graph, const Entity& entity, const Graph& other);

} // namespace mg
