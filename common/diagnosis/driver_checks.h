// Findings that follow from what drivers do unseen: hidden routes, nodes that start together, and resizers
// that can't scale what they accept.
#pragma once

#include "common/diagnosis/diagnosis.h"
#include "common/graph/link_index.h"
#include "common/graph/pipeline.h"

namespace mg {

class Fixes;

/// Whether a MUST_CONNECT pad with no enabled link may be on no route, and so of no interest to the kernel.
bool mayBeUnrouted(const LinkIndex& links, PadRef pad);

/// For the entities among `pads`, which feed a node, whose routes the kernel doesn't show.
std::vector<Finding> checkHiddenRoutes(const LinkIndex& links, const PadSet& pads);

/// The links of the other video nodes that have to stream before `node` gets a frame.
std::vector<Link> awaitedLinks(const Graph& graph, const Entity& node);
const Entity& nodeOn(const Graph& graph, const Link& awaited);
std::optional<Finding> checkAwaitedNodes(const Graph& graph, const Entity& node, const Fixes& fixes);

/// Whether the entity is set to scale Bayer frames, and is known not to.
bool garblesBayer(const Graph& graph, const Entity& entity);

} // namespace mg
