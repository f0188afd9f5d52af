// Whether the two ends of a link agree, by the rules that the kernel applies when a stream starts.
#pragma once

#include "common/diagnosis/diagnosis.h"

namespace mg {

class Fixes;

/// `node` is the one that is to stream, where there is one.
std::vector<Finding> checkLinkFormats(const Graph& graph, const Link& link, const NodeOffers& offers,
                                      const Fixes& fixes, std::optional<EntityId> node);

/// The kernel's default check between subdevices. It ignores colorimetry.
bool formatsAgree(const PadFormat& source, const PadFormat& sink);

/// Whether a node with this format takes frames of the pad's size. It may weave two fields into one.
bool sizeFits(const PadFormat& pad, const VideoFormat& node);

Finding findingAt(const Graph& graph, const Link& link, Finding finding);
Finding findingAt(const Graph& graph, PadRef pad, Finding finding);

} // namespace mg
