// An event loop with owners. It and its sources belong to one thread; only a Mailbox crosses threads.
//
// sd-event keeps the timers, the signals and the watchdog. Fds are in an epoll set around it, because a turn
// of sd-event costs more than the handling of a frame.
//
// A callback may destroy its own source as its last act. An exception that escapes one is logged.
#pragma once

#include "common/base/unique_fd.h"

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

struct sd_event;
struct sd_event_source;

namespace mg {

using Clock = std::chrono::steady_clock;

/// Exits with status 1, to be restarted.
[[noreturn]] void exitForWantOfMemory() noexcept;
/// Logs the exception being handled. If memory has run out where nobody could refuse a call for it, a
/// message or an event may be lost, and it exits.
void reportEscaped() noexcept;

/// An exception must not unwind through libsystemd.
template <typename Callback, typename... Args>
int runCallback(const Callback& callback, Args... args) noexcept {
    try {
        callback(args...);
    } catch (const std::exception&) {
        reportEscaped();
    }
    return 0;
}

class IoWatch;

class EventLoop {
public:
    EventLoop();
    EventLoop(const EventLoop&) = delete;
    EventLoop& operator=(const EventLoop&) = delete;

    /// Returns what was given to quit().
    int run();
    /// Waits up to `timeout`, and dispatches at most one fd and one other source. Returns whether any ran.
    bool runOnce(std::chrono::microseconds timeout);
    void quit(int status = 0);
    /// Pings systemd's watchdog from this loop, if the unit has one.
    void enableWatchdog();

private:
    friend class IoWatch;
    friend class SignalWatch;
    friend class Timer;

    struct EventDeleter {
        void operator()(sd_event* event) const noexcept;
    };

    void prepareWatches();
    /// Returns whether one ran. With no `timeout`, it goes on until sd-event has work.
    bool serveFds(std::optional<std::chrono::microseconds> timeout);
    bool step(std::optional<std::chrono::microseconds> timeout);

    std::unique_ptr<sd_event, EventDeleter> event_;
    UniqueFd epoll_;
    std::vector<IoWatch*> preparing_;
    /// sd-event has to prepare again.
    bool changed_ = false;
    std::optional<int> status_;
};

struct SourceDeleter {
    void operator()(sd_event_source* source) const noexcept;
};
using SourcePtr = std::unique_ptr<sd_event_source, SourceDeleter>;

/// Watches an fd that someone else owns, and that must outlive the watch.
class IoWatch {
public:
    /// `events` are what was ready just now: no other callback has run since.
    using Callback = std::function<void(std::uint32_t events)>;

    /// `events` are EPOLL* bits, EPOLLET among them.
    IoWatch(EventLoop& loop, int fd, std::uint32_t events, Callback callback);
    IoWatch(const IoWatch&) = delete;
    IoWatch& operator=(const IoWatch&) = delete;
    ~IoWatch();

    /// Whatever is ready is reported afresh, unless the events are the same as before.
    void setEvents(std::uint32_t events);
    /// Takes the fd out of the epoll set, or puts it back. EPOLLERR can't be masked otherwise.
    void setEnabled(bool enabled);
    /// Runs `prepare` before each wait and between any two callbacks, while the watch is enabled. It may
    /// destroy no watch.
    void setPrepare(std::function<void()> prepare);

private:
    friend class EventLoop;

    void control(int operation, std::uint32_t events);
    void leave() noexcept;

    EventLoop& loop_;
    int fd_;
    std::uint32_t events_;
    bool enabled_ = false;
    Callback callback_;
    std::function<void()> prepare_;
};

/// Fires once for each start. It is stopped at first.
class Timer {
public:
    /// The loop may be late by up to `accuracy`, to share a wakeup.
    Timer(EventLoop& loop, std::function<void()> callback,
          std::chrono::microseconds accuracy = std::chrono::microseconds(1));
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer() { stop(); }

    void startAt(Clock::time_point when);
    void startAfter(Clock::duration delay) { startAt(Clock::now() + delay); }
    void stop();

private:
    EventLoop& loop_;
    std::function<void()> callback_;
    SourcePtr source_;
};

/// Blocks the signal in this thread and handles it in the loop. Create it before any other thread.
class SignalWatch {
public:
    SignalWatch(EventLoop& loop, int signal, std::function<void()> callback);
    SignalWatch(const SignalWatch&) = delete;
    SignalWatch& operator=(const SignalWatch&) = delete;

private:
    std::function<void()> callback_;
    SourcePtr source_;
};

} // namespace mg
