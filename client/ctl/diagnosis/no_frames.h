// What can be known of a pipeline that starts and gives no picture.
#pragma once

#include "common/diagnosis/diagnosis.h"

#include <mediagraph/device.h>

namespace mg::ctl {

/// Adds findings on signal and lock, the sensor's link, nodes that the driver may wait for, and parameters.
void explainNoFrames(const mediagraph::Device& device, const Graph& graph, const Entity& node,
                     std::vector<Finding>& findings);

/// Over enabled links: the source first, and `node` last.
std::vector<const Entity*> entitiesFeeding(const Graph& graph, EntityId node);

/// None for an entity that has no device node.
std::vector<mediagraph::ControlInfo> controlsIfAny(const mediagraph::Device& device, const Graph& graph,
                                                   const Entity& entity);

} // namespace mg::ctl
