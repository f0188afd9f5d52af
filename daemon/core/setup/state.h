// Reads into a graph what belongs to the nodes: routes, pad streams, timings and queue formats.
//
// Each function overwrites what the graph had, and opens nodes only for as long as it takes. What
// can't be read becomes unknown and fails nothing, except that a device that has gone gives ENODEV.
#pragma once

#include "common/diagnosis/diagnosis.h"
#include "daemon/backend/media_device.h"

namespace mg {

/// Routes alone, which is all that pipelineOf() needs. Free when no entity has any.
void readRoutes(MediaDevice& device, Graph& graph);

void readState(MediaDevice& device, Graph& graph);
void readEntityState(MediaDevice& device, Graph& graph, EntityId entity);
/// All routes, and the state of every entity that diagnose() looks at for `node`.
void readPipelineState(MediaDevice& device, Graph& graph, EntityId node);

/// Reads the pipeline's state, asks its video nodes what they can store, and diagnoses.
std::vector<Finding> diagnoseDevice(MediaDevice& device, Graph& graph, EntityId node);
NodeOffers readOffers(MediaDevice& device, const Graph& graph, EntityId node);

/// From a node that is open already. These pass on what it throws.
void readSubdevice(Subdevice& node, Entity& entity, Which which);
void readVideoNode(VideoNode& node, Entity& entity);

} // namespace mg
