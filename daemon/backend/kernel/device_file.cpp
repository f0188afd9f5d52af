#include "daemon/backend/kernel/device_file.h"

#include <fcntl.h>
#include <grp.h>
#include <poll.h>
#include <pwd.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include <array>
#include <cerrno>
#include <filesystem>
#include <system_error>

namespace mg::kernel {
namespace {

std::string userName(uid_t uid) {
    std::array<char, 4096> storage{};
    passwd entry{};
    passwd* found = nullptr;
    getpwuid_r(uid, &entry, storage.data(), storage.size(), &found);
    return found != nullptr ? validUtf8(found->pw_name) : std::to_string(uid);
}

std::string groupName(gid_t gid) {
    std::array<char, 4096> storage{};
    group entry{};
    group* found = nullptr;
    getgrgid_r(gid, &entry, storage.data(), storage.size(), &found);
    return found != nullptr ? validUtf8(found->gr_name) : std::to_string(gid);
}

[[noreturn]] void failToOpen(int code, const std::string& path) {
    struct stat status {};
    if (code == EACCES && ::stat(path.c_str(), &status) == 0)
        fail(code, "can't open {}: it has owner {}, group {} and mode {:04o}, and the daemon runs as {}",
             path, userName(status.st_uid), groupName(status.st_gid), status.st_mode & 07777U,
             userName(geteuid()));
    if (code == EPERM)
        fail(code, "can't open {}: the device policy of the daemon's unit or container forbids it", path);
    // A media node without its device says ENXIO.
    failSystem(code == ENXIO ? ENODEV : code, "can't open " + path);
}

} // namespace

int ioctlErrno(int fd, unsigned long request, void* argument) noexcept {
    while (::ioctl(fd, request, argument) < 0) {
        if (const int code = errno; code != EINTR)
            return code;
    }
    return 0;
}

DeviceFile::DeviceFile(std::string path) : path_(std::move(path)) {
    const int opened = TEMP_FAILURE_RETRY(::open(path_.c_str(), O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
    if (opened < 0)
        failToOpen(errno, path_);
    fd_.reset(opened);
}

DeviceFile::DeviceFile(UniqueFd inherited)
    : path_(std::filesystem::read_symlink(fmt::format("/proc/self/fd/{}", inherited.get()))),
      fd_(std::move(inherited)) {}

dev_t DeviceFile::number() const {
    struct stat status {};
    if (::fstat(fd(), &status) < 0)
        throw error(errno, "identify");
    return status.st_rdev;
}

bool DeviceFile::gone() const noexcept {
    // Asking for no event keeps videobuf2 from starting its read() emulation.
    pollfd state{.fd = fd(), .events = 0, .revents = 0};
    return TEMP_FAILURE_RETRY(::poll(&state, 1, 0)) > 0 && (state.revents & POLLHUP) != 0;
}

void DeviceFile::requirePresent() const {
    if (gone())
        throw error(ENODEV, "use");
}

void DeviceFile::call(unsigned long request, void* argument, std::string_view action) const {
    if (const int code = attempt(request, argument))
        throw error(code, action);
}

bool DeviceFile::query(unsigned long request, void* argument, std::string_view action) const {
    const int code = attempt(request, argument);
    if (code == 0)
        return true;
    if ((code == EINVAL || code == ENOTTY || code == ENODATA) && !gone())
        return false;
    throw error(code, action);
}

Error DeviceFile::error(int code, std::string_view action, std::string_view cause) const {
    if (gone())
        return {ENODEV, fmt::format("can't {} {}: the device has been unplugged", action, path_)};
    std::string why(cause);
    if (why.empty())
        why = code == ENOTTY ? "the driver doesn't support that" : std::generic_category().message(code);
    return {code, fmt::format("can't {} {}: {}", action, path_, why)};
}

} // namespace mg::kernel
