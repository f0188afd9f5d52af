// sd-event with owners. A loop and its sources belong to one thread; only a Mailbox crosses threads.
//
// A callback may destroy its own source as its last act. An exception that escapes one is logged.
#pragma once

#include "common/base/unique_fd.h"

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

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

class EventLoop {
public:
    EventLoop();
    EventLoop(const EventLoop&) = delete;
    EventLoop& operator=(const EventLoop&) = delete;
    ~EventLoop();

    /// Returns what was given to quit().
    int run();
    /// Dispatches one source, waiting up to `timeout` for it. Returns whether one ran.
    bool runOnce(std::chrono::microseconds timeout);
    void quit(int status = 0);
    /// Pings systemd's watchdog from this loop, if the unit has one.
    void enableWatchdog();

    sd_event* get() const { return event_; }

private:
    friend class IoWatch;
    friend class Timer;

    bool addDirect(int fd, std::uint32_t events, void* watch);
    void removeDirect(int fd);
    /// Returns whether one ran. With no `timeout`, it goes on until sd-event has work.
    bool serveDirect(std::optional<std::chrono::microseconds> timeout);
    bool step(std::optional<std::chrono::microseconds> timeout);

    sd_event* event_ = nullptr;
    /// While there are direct watches: an epoll set of them, and of sd-event's own.
    UniqueFd direct_;
    unsigned directCount_ = 0;
    /// sd-event has to prepare again.
    bool changed_ = false;
};

struct SourceDeleter {
    void operator()(sd_event_source* source) const noexcept;
};
using SourcePtr = std::unique_ptr<sd_event_source, SourceDeleter>;

/// Watches an fd that someone else owns, and that must outlive the watch.
class IoWatch {
public:
    using Callback = std::function<void(std::uint32_t events)>;

    /// `events` are EPOLL* bits, EPOLLET among them.
    IoWatch(EventLoop& loop, int fd, std::uint32_t events, Callback callback);
    IoWatch(const IoWatch&) = delete;
    IoWatch& operator=(const IoWatch&) = delete;
    ~IoWatch();

    void setEvents(std::uint32_t events);
    /// Takes the fd out of the epoll set, or puts it back. EPOLLERR can't be masked otherwise.
    void setEnabled(bool enabled);
    /// Runs `prepare` before each wait of the loop.
    void setPrepare(std::function<void()> prepare);
    /// For an enabled watch that fires all the time. A direct one is level-triggered, and is served with a
    /// single system call and no turn of sd-event. With no fd to spare, it stays as it is.
    void setDirect(bool direct) {
        if (direct != direct_)
            changeDirect(direct);
    }
    bool isDirect() const { return direct_; }

private:
    friend class EventLoop;

    void changeDirect(bool direct);

    EventLoop& loop_;
    bool direct_ = false;
    Callback callback_;
    std::function<void()> prepare_;
    SourcePtr source_;
};

/// Fires once for each start. It is stopped at first.
class Timer {
public:
    /// The loop may be late by up to `accuracy`, to share a wakeup.
    Timer(EventLoop& loop, std::function<void()> callback,
          std::chrono::microseconds accuracy = std::chrono::microseconds(1));
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;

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
