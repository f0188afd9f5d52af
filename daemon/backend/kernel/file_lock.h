// The advisory lock on a device node.
#pragma once

#include "daemon/backend/kernel/device_file.h"

namespace mg::kernel {

/// Throws EBUSY naming the process that has it. Closing the file unlocks it too.
void lockFile(const DeviceFile& file);
void unlockFile(int fd) noexcept;

} // namespace mg::kernel
