// Which of a device's nodes a client means when it names none.
#pragma once

#include "common/graph/graph.h"

namespace mg {

bool capturesVideo(const Entity& entity);
/// Whether it captures video or metadata that can come from anywhere but memory.
bool isFedByCamera(const Graph& graph, const Entity& node);

/// The nodes that capture video from a source and not from memory, the likeliest camera first.
std::vector<EntityId> cameraNodes(const Graph& graph);

} // namespace mg
