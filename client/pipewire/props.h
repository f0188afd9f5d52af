// Controls as a node's properties, under the ids that PipeWire's own V4L2 source gives them.
#pragma once

#include "client/pipewire/pods.h"

#include <mediagraph/device.h>

namespace mg::pipewire {

/// A PropInfo for each integer, boolean and menu that can be set, and one Props with their values.
void addProps(Pods& pods, const std::vector<mediagraph::PipelineControl>& controls);

/// What a Props asks for, by entity. It leaves out what is no control of these.
std::map<std::string, mediagraph::Controls>
parseProps(const spa_pod* props, const std::vector<mediagraph::PipelineControl>& controls);

} // namespace mg::pipewire
