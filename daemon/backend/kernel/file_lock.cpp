#include "daemon/backend/kernel/file_lock.h"

#include <fcntl.h>

#include <cerrno>
#include <fstream>

namespace mg::kernel {
namespace {

constexpr int kLockAttempts = 3;

struct flock wholeFile(short type) {
    struct flock range {};
    range.l_type = type;
    range.l_whence = SEEK_SET;
    return range;
}

std::string lockHolder(pid_t pid) {
    // An open file description's lock has no pid, and a process in another namespace has none for us.
    if (pid <= 0)
        return "a program outside the daemon";
    std::string name;
    std::getline(std::ifstream(fmt::format("/proc/{}/comm", pid)), name);
    if (name.empty())
        return fmt::format("pid {}, a program outside the daemon", pid);
    return fmt::format("{} (pid {}), a program outside the daemon", printable(name), pid);
}

} // namespace

// libcamera takes a lockf() lock. Ours conflicts with it, but belongs to this fd and not to the process.
void lockFile(const DeviceFile& file) {
    struct flock holder {};
    for (int attempt = 0; attempt < kLockAttempts; ++attempt) {
        holder = wholeFile(F_WRLCK);
        if (::fcntl(file.fd(), F_OFD_SETLK, &holder) == 0)
            return;
        if (const int code = errno; code != EAGAIN && code != EACCES)
            throw file.error(code, "lock");
        // The holder may have let go between the two calls.
        if (::fcntl(file.fd(), F_OFD_GETLK, &holder) < 0 || holder.l_type != F_UNLCK)
            break;
    }
    fail(EBUSY, "{} is locked by {}; stop it or wait until it has finished", file.path(),
         lockHolder(holder.l_pid));
}

void unlockFile(int fd) noexcept {
    auto range = wholeFile(F_UNLCK);
    ::fcntl(fd, F_OFD_SETLK, &range);
}

} // namespace mg::kernel
