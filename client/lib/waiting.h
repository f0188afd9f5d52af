// Time limits, and the way that another thread or a signal handler ends a wait.
#pragma once

#include "common/base/unique_fd.h"
#include "common/wire/frame_ring.h"

#include <mediagraph/types.h>

#include <atomic>
#include <ctime>

namespace mediagraph::detail {

class Deadline {
public:
    explicit Deadline(Timeout timeout);

    bool passed() const;
    /// What is left, rounded up.
    Timeout timeout() const;
    /// Empty for ever.
    std::optional<timespec> left() const;

private:
    std::optional<std::chrono::steady_clock::time_point> end_;
};

/// What may end a wait with EINTR.
enum class Interruptible {
    Never,
    /// A call that a stray SIGCHLD ended would leave its caller not knowing whether it had run.
    OnRequest,
    BySignalsToo,
};

/// For a call that may wait for a busy pipeline.
inline Interruptible interruptibleFor(std::chrono::seconds wait) {
    return wait.count() > 0 ? Interruptible::BySignalsToo : Interruptible::OnRequest;
}

/// An fd that is readable when any of a set is.
class PollSet {
public:
    PollSet();

    int fd() const noexcept { return epoll_.get(); }
    /// Both ignore -1.
    void add(int fd);
    void remove(int fd) noexcept;

private:
    mg::UniqueFd epoll_;
};

class Waker {
public:
    Waker();

    int fd() const noexcept { return event_.get(); }
    /// Both are async-signal-safe.
    void wake() noexcept;
    void interrupt() noexcept;

    void settle() noexcept;
    bool takeInterrupt() noexcept { return interrupted_.exchange(false); }
    /// As RingReader::sleep(), but interrupt() ends it too.
    int sleepOn(const mg::RingReader& ring, std::uint32_t prepared, Timeout timeout);

private:
    mg::UniqueFd event_;
    std::atomic<bool> interrupted_ = false;
    std::atomic<const mg::FrameRing*> sleepingOn_ = nullptr;
};

} // namespace mediagraph::detail
