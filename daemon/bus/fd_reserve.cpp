#include "daemon/bus/fd_reserve.h"

#include "common/base/error.h"

#include <fcntl.h>

#include <cerrno>

namespace mg {
namespace {

/// Twice what dbus-daemon lets a message carry, since a device's thread may take some meanwhile.
constexpr std::size_t kReservedFds = 32;

} // namespace

FdReserve::FdReserve() : original_(::open("/dev/null", O_RDONLY | O_CLOEXEC)) {
    held_.reserve(kReservedFds);
    if (original_.get() < 0 || !refill())
        failSystem(errno, "can't set file descriptors aside");
}

bool FdReserve::refill() noexcept {
    while (held_.size() < kReservedFds) {
        const int fd = ::fcntl(original_.get(), F_DUPFD_CLOEXEC, 0);
        if (fd < 0)
            return false;
        held_.emplace_back(fd);
    }
    return true;
}

} // namespace mg
