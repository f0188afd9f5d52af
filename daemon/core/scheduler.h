// Decides when a device turns to what waits on it: sessions that are to end, its profile, and then clients.
// Its parts ask for a pass, and never wake each other.
#pragma once

#include "daemon/loop/event_loop.h"

#include <algorithm>

namespace mg {

class Scheduler {
public:
    /// In `pass`, each part does what it can, and asks again for the time that it still waits for.
    Scheduler(EventLoop& loop, std::function<void()> pass)
        : pass_(std::move(pass)), timer_(loop, [this] { run(); }) {}

    /// Something has changed for good. An attempt that failed must not call it, or two would never rest.
    void wake() { wakeAt({}); }
    void wakeAt(Clock::time_point when) {
        next_ = std::min(next_, when);
        timer_.startAt(next_);
    }
    /// Before a newcomer is served, so that it overtakes nobody.
    void runIfWoken() {
        if (next_ == Clock::time_point())
            run();
    }

private:
    void run() {
        next_ = Clock::time_point::max();
        timer_.stop();
        pass_();
    }

    std::function<void()> pass_;
    Clock::time_point next_ = Clock::time_point::max();
    Timer timer_;
};

} // namespace mg
