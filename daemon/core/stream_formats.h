// What a node's pipeline can deliver, which is often far less than the node lists.
#pragma once

#include "daemon/backend/media_device.h"
#include "daemon/core/node_format.h"
#include "daemon/core/setup/guard.h"

namespace mg {

/// Of the node's formats and sizes, those that Configure can reach, from `source` or from any. It finds out
/// on try state, and takes no account of sessions. Throws EINVAL if no route leads to the node.
std::vector<ListedFormat> listStreamFormats(MediaDevice& device, Graph& graph, const Guard& guard,
                                            EntityId node, const std::optional<std::string>& source);

/// Leaves that size alone, in the formats that have it.
void narrowToSize(std::vector<ListedFormat>& formats, Size size);

} // namespace mg
