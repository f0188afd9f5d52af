// Object paths. Safe from any thread.
#pragma once

#include "daemon/core/session_status.h"
#include "dbus/device_path.h"

namespace mg {

/// Ids start again with each run of the daemon, and paths don't.
ObjectPath sessionPath(const SessionStatus& session);

} // namespace mg
