// Which of a device's nodes a client means when it names none.
#pragma once

#include "common/graph/graph.h"

namespace mg {

bool capturesVideo(const Entity& entity);

/// The nodes that capture video from a source and not from memory, the likeliest camera first.
std::vector<EntityId> cameraNodes(const Graph& graph);

} // namespace mg
