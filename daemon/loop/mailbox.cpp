#include "daemon/loop/mailbox.h"

#include "common/base/error.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

thread_local Mailbox::Batch* openBatch = nullptr;

UniqueFd openWakeup() {
    const int fd = ::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (fd < 0)
        failSystem(errno, "can't create an eventfd");
    return UniqueFd(fd);
}

} // namespace

Mailbox::Batch::Batch() {
    openBatch = this;
}

Mailbox::Batch::~Batch() {
    openBatch = nullptr;
    if (mailbox_ != nullptr)
        runCallback([this] { mailbox_->append(tasks_); });
}

// Each write to an eventfd is an edge, so its counter never needs reading.
Mailbox::Mailbox(EventLoop& loop)
    : loop_(loop), wakeup_(openWakeup()),
      watch_(loop, wakeup_.get(), EPOLLIN | EPOLLET, [this](std::uint32_t) { runPosted(); }) {}

void Mailbox::post(Task task) {
    if (openBatch == nullptr || (openBatch->mailbox_ != nullptr && openBatch->mailbox_ != this))
        return append({&task, 1});
    openBatch->mailbox_ = this;
    openBatch->tasks_.push_back(std::move(task));
}

void Mailbox::append(std::span<Task> tasks) {
    bool first = false;
    {
        const std::lock_guard lock(mutex_);
        first = posted_.empty();
        std::ranges::move(tasks, std::back_inserter(posted_));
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
