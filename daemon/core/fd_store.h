// systemd's file descriptor store, which keeps fds open from one run of the daemon to the next.
#pragma once

#include "common/base/unique_fd.h"

#include <map>
#include <string>

namespace mg {

/// Whether systemd has started the daemon.
bool hasFdStore();

/// A place in the store, which is given up on destruction. Safe in any thread.
class StoredFd {
public:
    StoredFd() = default;
    /// For an fd that is there already.
    explicit StoredFd(std::string name) : name_(std::move(name)) {}
    StoredFd(StoredFd&& other) noexcept : name_(std::exchange(other.name_, {})) {}
    StoredFd& operator=(StoredFd&& other) noexcept;
    ~StoredFd() { remove(); }

    explicit operator bool() const { return !name_.empty(); }
    /// The first call puts a copy of `fd` there, under a new name that begins with `kind`. Returns the name,
    /// which is empty for -1.
    const std::string& store(int fd, std::string_view kind = "fd");

private:
    void remove() noexcept;

    std::string name_;
};

struct InheritedFd {
    UniqueFd fd;
    StoredFd stored;
};
using InheritedFds = std::map<std::string, InheritedFd>;

/// What the last run has left, by name. Call it once, before any other fd is opened.
InheritedFds inheritFds();

/// Waits until systemd has closed what has been given up, for a moment at most.
void awaitFdStore();

} // namespace mg
