// Which pads stream together.
#pragma once

#include "common/graph/graph.h"

#include <set>

namespace mg {

class LinkIndex;

using PadSet = std::set<PadRef>;
using StreamSet = std::set<PadStreamRef>;

/// The pads that the kernel would claim to stream `node`: all that enabled links reach, downstream as
/// well as upstream. Inside an entity every sink is joined to every source, unless it has routes. A
/// node with no pads counts as having pad 0.
PadSet pipelineOf(const Graph& graph, EntityId node);
PadSet pipelineOf(const LinkIndex& links, PadRef start);

/// The same walk, but one stream at a time, so that cameras which share a link stay apart. All that one
/// sensor sends, such as its image and its embedded data, belongs together.
StreamSet streamsThrough(const LinkIndex& links, PadStreamRef start);
/// Of a pad, and at least its stream 0.
StreamSet allStreams(const Graph& graph, PadRef pad);

/// The entities that own `pads`, each after those that feed it over enabled links.
std::vector<EntityId> flowOrder(const LinkIndex& links, const PadSet& pads);

/// The streams that a pad carries, in rising order: those of its active routes, or else stream 0.
std::vector<std::uint32_t> streamsOf(const Entity& entity, std::uint32_t pad);

/// Null if nothing is known of that stream.
const PadStream* findStream(const Pad& pad, std::uint32_t stream);
std::optional<PadFormat> formatOf(const Graph& graph, PadRef pad, std::uint32_t stream);
/// What a video node on the pad gets, since it knows nothing of streams.
std::optional<PadFormat> firstFormat(const Pad& pad);
/// The same for a source pad, or if it has none, the nearest one upstream. Some drivers pass frames on and
/// keep no format.
std::optional<PadFormat> formatReaching(const Graph& graph, PadRef source);

} // namespace mg
