#include "daemon/loop/mailbox.h"

#include "common/base/error.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <cerrno>

namespace mg {
namespace {

UniqueFd openWakeup() {
    const int fd = ::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (fd < 0)
        failSystem(errno, "can't create an eventfd");
    return UniqueFd(fd);
}

} // namespace

// Each write to an eventfd is an edge, so its counter never needs reading.
Mailbox::Mailbox(EventLoop& loop)
    : loop_(loop), wakeup_(openWakeup()),
      watch_(loop, wakeup_.get(), EPOLLIN | EPOLLET, [this](std::uint32_t) { runPosted(); }) {}

void Mailbox::post(Task task) {
    bool first = false;
    {
        const std::lock_guard lock(mutex_);
        first = posted_.empty();
        posted_.push_back(std::move(task));
    }
    if (first)
        ::eventfd_write(wakeup_.get(), 1);
}

void Mailbox::runPosted() {
    {
        const std::lock_guard lock(mutex_);
        running_.swap(posted_);
    }
    for (Task& slot : running_)
        runCallback(std::exchange(slot, {}));
    running_.clear();
}

} // namespace mg
