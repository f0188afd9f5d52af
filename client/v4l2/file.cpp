#include "client/v4l2/file.h"

#include "common/base/error.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <ctime>

namespace mg::v4l2 {

std::uint64_t socketInode(int fd) noexcept {
    struct stat status {};
    return ::fstat(fd, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

File::File(int openFlags, UniqueFd& handle) {
    std::array<int, 2> ends{};
    const int nonblocking = (openFlags & O_NONBLOCK) != 0 ? SOCK_NONBLOCK : 0;
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | nonblocking, 0, ends.data()) < 0)
        failSystem(errno, "can't make a socket");
    // It stays close-on-exec whatever was asked, since the state behind it can't follow an exec.
    handle.reset(ends[0]);
    peer_.reset(ends[1]);
    const int on = 1;
    ::setsockopt(handle.get(), SOL_SOCKET, SO_OOBINLINE, &on, sizeof on);
    inode_ = socketInode(handle.get());
    makeReadable();
}

bool File::isClosed() const {
    pollfd watched{.fd = peer_.get()};
    return ::poll(&watched, 1, 0) > 0;
}

void File::send(int flags) {
    ::send(peer_.get(), "", 1, flags | MSG_DONTWAIT | MSG_NOSIGNAL);
}

void File::makeReadable() {
    send(0);
}

void File::setReadable(int fd, bool readable) {
    std::array<char, 1024> bytes;
    // A read stops short at an urgent byte.
    while (::recv(fd, bytes.data(), bytes.size(), MSG_DONTWAIT) > 0 && urgent_) {
    }
    if (readable)
        send(0);
    urgent_ = !events_.empty();
    if (urgent_)
        send(MSG_OOB);
}

void File::addEvent(v4l2_event event) {
    if (const auto older = std::ranges::find(events_, event.id, &v4l2_event::id); older != events_.end()) {
        event.u.ctrl.changes |= older->u.ctrl.changes;
        events_.erase(older);
    }
    event.sequence = eventSequence_++;
    timespec now{};
    ::clock_gettime(CLOCK_MONOTONIC, &now);
    event.timestamp = now;
    events_.push_back(event);
    if (!std::exchange(urgent_, true))
        send(MSG_OOB);
}

std::optional<v4l2_event> File::takeEvent() {
    if (events_.empty())
        return std::nullopt;
    v4l2_event event = events_.front();
    events_.pop_front();
    event.pending = static_cast<std::uint32_t>(events_.size());
    return event;
}

void File::dropUnsubscribedEvents() {
    std::erase_if(events_, [&](const v4l2_event& event) { return !subscriptions.contains(event.id); });
}

} // namespace mg::v4l2
