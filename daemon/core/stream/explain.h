// Turns a driver's bare errno into a reason. The kernel has decided by then: this only explains.
#pragma once

#include "daemon/core/device_context.h"

namespace mg {

/// `error` with the same errno and a better text. If the node was `starting`, that has the diagnosis.
Error explainQueueError(DeviceContext& context, EntityId node, const Error& error, bool starting);

/// Whether a start is not worth trying. sun6i-csi makes the kernel warn for one with its formats from boot.
bool isSureToFail(DeviceContext& context, EntityId node);
/// Whether configuring might mend a start that failed. Drivers answer a misfit with any errno.
bool isPipelineFault(DeviceContext& context, EntityId node, const Error& error);

/// Throws EPIPE if the driver would give `node` no frame until a node streams that no session has.
void checkNoNodeIsAwaited(const DeviceContext& context, EntityId node);

} // namespace mg
