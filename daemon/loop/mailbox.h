// The one way between threads: tasks posted from anywhere run in one loop, in order.
#pragma once

#include "common/base/unique_fd.h"
#include "daemon/loop/event_loop.h"
#include "daemon/loop/task.h"

#include <mutex>
#include <span>
#include <vector>

namespace mg {

class Mailbox {
public:
    /// What this thread posts to one mailbox while a batch lives arrives at its end, and runs with nothing
    /// in between.
    class Batch {
    public:
        Batch();
        Batch(const Batch&) = delete;
        Batch& operator=(const Batch&) = delete;
        ~Batch();

    private:
        friend class Mailbox;

        Mailbox* mailbox_ = nullptr;
        std::vector<Task> tasks_;
    };

    explicit Mailbox(EventLoop& loop);

    /// Safe from any thread. The task runs, and is destroyed, in the loop's thread.
    void post(Task task);
    EventLoop& loop() const { return loop_; }

private:
    void append(std::span<Task> tasks);
    void runPosted();

    EventLoop& loop_;
    std::mutex mutex_;
    std::vector<Task> posted_;
    std::vector<Task> running_;
    UniqueFd wakeup_;
    IoWatch watch_;
};

} // namespace mg
