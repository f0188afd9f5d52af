// Keeps inherited state from bringing down one run of the daemon after another.
#pragma once

#include "common/base/mapping.h"
#include "daemon/core/fd_store.h"
#include "daemon/loop/event_loop.h"

namespace mg {

/// It counts attempts in a file in the fd store. A crash soon after a takeover is the last attempt. A kill
/// from outside says less about the state, so only three in a row before the streams run are.
class TakeoverGuard {
public:
    /// Takes its file out of `fds`. Only one may exist.
    TakeoverGuard(EventLoop& loop, InheritedFds& fds);
    TakeoverGuard(const TakeoverGuard&) = delete;
    TakeoverGuard& operator=(const TakeoverGuard&) = delete;
    ~TakeoverGuard();

    /// Returns false if the state must be dropped unread.
    bool beginAttempt();
    /// The streams run.
    void succeed();

private:
    void standDown();

    InheritedFd file_;
    Mapping count_;
    Timer timer_;
};

} // namespace mg
