// The state of a stream of the device's as JSON: whether it runs, and who has each buffer. It has no fds.
#pragma once

#include "daemon/core/stream/consumers.h"

namespace mg {

std::string saveState(const BufferQueue& queue, const Consumers& consumers);

/// For a started queue with as many buffers, whose driver it restarts. What the text gives to a session that
/// is not among `consumers` goes to the driver. Bad text throws EINVAL, and changes nothing.
void restoreState(std::string_view text, BufferQueue& queue, Consumers& consumers);

} // namespace mg
