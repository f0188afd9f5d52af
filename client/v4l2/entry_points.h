// Between the preloaded library, which needs only libc, and the layer that it loads at the first video node.
#pragma once

#include <sys/types.h>

#include <cstdint>

namespace mg::v4l2 {

/// From open(): the node is not a camera of the daemon's.
inline constexpr int kNotServed = -2;

/// All but owns() and closed() fail as libc does.
struct EntryPoints {
    /// `node` is as the daemon calls it.
    int (*open)(const char* node, int flags) noexcept;
    /// Takes no lock, and leaves errno alone.
    bool (*owns)(int fd) noexcept;
    int (*ioctl)(int fd, std::uint32_t request, void* argument) noexcept;
    void* (*mmap)(void* address, std::size_t length, int protection, int flags, int fd,
                  std::int64_t offset) noexcept;
    ssize_t (*read)(int fd, void* bytes, std::size_t count) noexcept;
    /// An fd that it owned has been closed.
    void (*closed)() noexcept;
};

} // namespace mg::v4l2
