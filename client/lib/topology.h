// The few questions that the library itself asks of a device's graph.
#pragma once

#include <mediagraph/value.h>

namespace mediagraph::detail {

/// See Device::cameraNodes().
std::vector<std::string> cameraNodesIn(Dict topology);
std::vector<std::string> pipelineEntitiesIn(Dict topology, const std::string& node);

/// Whether the enabled links join the two.
bool inOnePipeline(Dict topology, const std::string& source, const std::string& node);

} // namespace mediagraph::detail
