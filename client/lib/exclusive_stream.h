// A camera that is not shared: a session of its own, which manages the buffers.
#pragma once

#include "client/lib/opener.h"

namespace mediagraph::detail {

SessionOptions sessionOptionsOf(const CameraOptions& options);
bool isBrokenPipeline(const Error& error);

/// With no node in the options, on the first of the device's cameras that can meet the rest. ENOENT if it has
/// none.
Stream startExclusive(const Device& device, const CameraOptions& options);

} // namespace mediagraph::detail
