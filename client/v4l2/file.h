// One open() of a camera. The program's fd is a socket, so poll, select, epoll, dup and fork need no help:
// a byte in it stands for a frame, and an urgent byte for an event.
#pragma once

#include "common/base/unique_fd.h"

#include <linux/videodev2.h>

#include <cstdint>
#include <deque>
#include <map>
#include <optional>

namespace mg::v4l2 {

/// Of the socket that `fd` is, and otherwise zero.
std::uint64_t socketInode(int fd) noexcept;

class File {
public:
    /// Puts the program's fd into `handle`.
    File(int openFlags, UniqueFd& handle);

    std::uint64_t inode() const { return inode_; }
    /// It hangs up once every copy of the program's fd is closed.
    int peer() const { return peer_.get(); }
    bool isClosed() const;

    void makeReadable();
    /// Only the program's own `fd` can take bytes out again.
    void setReadable(int fd, bool readable);

    /// V4L2_EVENT_SUB_FL_* by control.
    std::map<std::uint32_t, std::uint32_t> subscriptions;
    v4l2_priority priority = V4L2_PRIORITY_DEFAULT;

    /// It takes the place of an older one for the same control.
    void addEvent(v4l2_event event);
    std::optional<v4l2_event> takeEvent();
    void dropUnsubscribedEvents();

private:
    void send(int flags);

    UniqueFd peer_;
    std::uint64_t inode_ = 0;
    std::deque<v4l2_event> events_;
    std::uint32_t eventSequence_ = 0;
    bool urgent_ = false;
};

} // namespace mg::v4l2
