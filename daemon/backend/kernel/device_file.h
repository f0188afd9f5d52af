// An open media, video or subdevice node, and the one place where a failed ioctl becomes an Error.
#pragma once

#include "common/base/error.h"
#include "common/base/printable.h"
#include "common/base/unique_fd.h"

#include <sys/types.h>

#include <cstring>

namespace mg::kernel {

/// Returns 0 or the errno. An interrupted call is made again.
[[nodiscard]] int ioctlErrno(int fd, unsigned long request, void* argument) noexcept;

class DeviceFile {
public:
    /// Never blocks on the fd afterwards. A refusal names the node's owner, group and mode.
    explicit DeviceFile(std::string path);
    /// One that another process has opened.
    explicit DeviceFile(UniqueFd inherited);

    int fd() const noexcept { return fd_.get(); }
    const std::string& path() const noexcept { return path_; }
    dev_t number() const;

    /// Whether the kernel has unregistered the node.
    bool gone() const noexcept;
    void requirePresent() const;

    /// Returns 0 or the errno.
    [[nodiscard]] int attempt(unsigned long request, void* argument) const noexcept {
        return ioctlErrno(fd(), request, argument);
    }
    /// Throws "can't `action` /dev/video0: cause".
    void call(unsigned long request, void* argument, std::string_view action) const;
    /// The same, but false when the driver has no such thing, or no more of them.
    bool query(unsigned long request, void* argument, std::string_view action) const;

    /// ENODEV if the node has gone, whatever `code` is: drivers then say EINVAL or EIO as well.
    [[gnu::cold, gnu::noinline]] Error error(int code, std::string_view action,
                                             std::string_view cause = {}) const;

private:
    std::string path_;
    UniqueFd fd_;
};

/// The text in one of the kernel's fixed arrays, which need not end in a NUL.
template <typename Char, std::size_t Length>
std::string textOf(const Char (&field)[Length]) {
    const auto* text = reinterpret_cast<const char*>(field);
    return validUtf8({text, strnlen(text, Length)});
}

} // namespace mg::kernel
