// Turns a driver's bare errno into a reason. The kernel has decided by then: this only explains.
#pragma once

#include "daemon/core/device_context.h"

namespace mg {

/// `error` with the same errno and a better text. If the node was `starting`, that has the diagnosis.
Error explainQueueError(DeviceContext& context, EntityId node, const Error& error, bool starting);

/// Throws EPIPE if the driver would give `node` no frame until a node streams that no session has.
void checkNoNodeIsAwaited(const DeviceContext& context, EntityId node);

} // namespace mg
