// What StartStream asks of a device's streams before it starts one: which node, and what runs there.
#pragma once

#include "daemon/core/session/session.h"

namespace mg {

/// The one that is named, or for "" the likeliest cameras in their order. Throws EINVAL for a node that
/// can't be shared, and ENOENT if there is no camera.
std::vector<EntityId> captureNodes(DeviceContext& context, std::string_view name);

/// For JoinStream: returns the `holder` of the node, or throws why a viewer can't join it.
Session& streamToWatch(DeviceContext& context, Session* holder, const Entity& node);

/// Whether a client with that configuration would have started the stream as it runs.
bool fitsStream(DeviceContext& context, Stream& stream, EntityId node, StreamConfiguration config);

/// "it is shared as RGB3 640x480 at 30 fps by session 4 (...) and session 6 (...)".
std::string describeSharing(Stream& stream, EntityId node);

} // namespace mg
