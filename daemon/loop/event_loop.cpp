#include "daemon/loop/event_loop.h"

#include "common/base/error.h"
#include "common/base/log.h"

#include <sys/epoll.h>
#include <systemd/sd-event.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>

namespace mg {
namespace {

int checkEventCall(int result, const char* action) {
    if (result < 0)
        failSystem(-result, action);
    return result;
}

} // namespace

void exitForWantOfMemory() noexcept {
    std::fputs("mediagraphd has run out of memory\n", stderr);
    std::_Exit(EXIT_FAILURE);
}

void reportEscaped() noexcept {
    const Error error = currentError();
    if (error.code() == ENOMEM)
        exitForWantOfMemory();
    log(LogLevel::Error, {}, error.what());
}

EventLoop::EventLoop() {
    checkEventCall(sd_event_new(&event_), "can't create an event loop");
}

EventLoop::~EventLoop() {
    sd_event_unref(event_);
}

int EventLoop::run() {
    while (sd_event_get_state(event_) != SD_EVENT_FINISHED)
        step(std::nullopt);
    int status = 0;
    checkEventCall(sd_event_get_exit_code(event_, &status), "the event loop failed");
    return status;
}

bool EventLoop::runOnce(std::chrono::microseconds timeout) {
    return step(timeout);
}

bool EventLoop::step(std::optional<std::chrono::microseconds> timeout) {
    const auto check = [](int result) { return checkEventCall(result, "the event loop failed") > 0; };
    if (!direct_)
        return check(sd_event_run(event_, timeout ? timeout->count() : UINT64_MAX));
    bool pending = check(sd_event_prepare(event_));
    const bool served = serveDirect(pending ? std::chrono::microseconds::zero() : timeout);
    pending = pending || check(sd_event_wait(event_, 0));
    if (pending)
        check(sd_event_dispatch(event_));
    return pending || served;
}

[[gnu::hot]] bool EventLoop::serveDirect(std::optional<std::chrono::microseconds> timeout) {
    const int limit =
        timeout ? static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(*timeout).count()) : -1;
    changed_ = false;
    do {
        // One at a time, since a callback may destroy another watch.
        epoll_event ready{};
        if (::epoll_wait(direct_.get(), &ready, 1, limit) <= 0 || ready.data.ptr == nullptr)
            return false;
        runCallback(static_cast<IoWatch*>(ready.data.ptr)->callback_, std::uint32_t{ready.events});
    } while (!timeout && !changed_ && direct_);
    return true;
}

bool EventLoop::addDirect(int fd, std::uint32_t events, void* watch) {
    const auto add = [this](int watched, epoll_event event) {
        return ::epoll_ctl(direct_.get(), EPOLL_CTL_ADD, watched, &event) == 0;
    };
    const bool first = directCount_++ == 0;
    if (first)
        direct_.reset(::epoll_create1(EPOLL_CLOEXEC));
    if ((!first || add(sd_event_get_fd(event_), {EPOLLIN, {nullptr}})) && add(fd, {events, {watch}}))
        return true;
    removeDirect(fd);
    return false;
}

void EventLoop::removeDirect(int fd) {
    if (--directCount_ == 0)
        direct_.reset();
    else
        ::epoll_ctl(direct_.get(), EPOLL_CTL_DEL, fd, nullptr);
}

void EventLoop::quit(int status) {
    changed_ = true;
    sd_event_exit(event_, status);
}

void EventLoop::enableWatchdog() {
    checkEventCall(sd_event_set_watchdog(event_, 1), "can't set up the watchdog");
}

void SourceDeleter::operator()(sd_event_source* source) const noexcept {
    sd_event_source_disable_unref(source);
}

IoWatch::IoWatch(EventLoop& loop, int fd, std::uint32_t events, Callback callback)
    : loop_(loop), callback_(std::move(callback)) {
    const auto handler = [](sd_event_source*, int, std::uint32_t ready, void* self) {
        return runCallback(static_cast<IoWatch*>(self)->callback_, ready);
    };
    sd_event_source* source = nullptr;
    checkEventCall(sd_event_add_io(loop.get(), &source, fd, events, handler, this), "can't watch an fd");
    source_.reset(source);
}

IoWatch::~IoWatch() {
    if (direct_)
        loop_.removeDirect(sd_event_source_get_io_fd(source_.get()));
}

void IoWatch::changeDirect(bool direct) {
    const int fd = sd_event_source_get_io_fd(source_.get());
    std::uint32_t events = 0;
    sd_event_source_get_io_events(source_.get(), &events);
    if (!direct)
        loop_.removeDirect(fd);
    direct_ = direct && loop_.addDirect(fd, events & ~EPOLLET, this);
    setEnabled(!direct_);
}

void IoWatch::setEvents(std::uint32_t events) {
    checkEventCall(sd_event_source_set_io_events(source_.get(), events), "can't watch an fd");
}

void IoWatch::setEnabled(bool enabled) {
    checkEventCall(sd_event_source_set_enabled(source_.get(), enabled ? SD_EVENT_ON : SD_EVENT_OFF),
                   "can't watch an fd");
}

void IoWatch::setPrepare(std::function<void()> prepare) {
    prepare_ = std::move(prepare);
    const auto handler = [](sd_event_source*, void* self) {
        return runCallback(static_cast<IoWatch*>(self)->prepare_);
    };
    checkEventCall(sd_event_source_set_prepare(source_.get(), handler), "can't watch an fd");
}

Timer::Timer(EventLoop& loop, std::function<void()> callback, std::chrono::microseconds accuracy)
    : loop_(loop), callback_(std::move(callback)) {
    const auto handler = [](sd_event_source*, std::uint64_t, void* self) {
        return runCallback(static_cast<Timer*>(self)->callback_);
    };
    sd_event_source* source = nullptr;
    checkEventCall(
        sd_event_add_time(loop.get(), &source, CLOCK_MONOTONIC, UINT64_MAX, accuracy.count(), handler, this),
        "can't create a timer");
    source_.reset(source);
    stop();
}

void Timer::startAt(Clock::time_point when) {
    const auto time = std::chrono::ceil<std::chrono::microseconds>(when.time_since_epoch());
    sd_event_source_set_time(source_.get(), std::max<std::int64_t>(time.count(), 0));
    sd_event_source_set_enabled(source_.get(), SD_EVENT_ONESHOT);
    loop_.changed_ = true;
}

void Timer::stop() {
    sd_event_source_set_enabled(source_.get(), SD_EVENT_OFF);
}

SignalWatch::SignalWatch(EventLoop& loop, int signal, std::function<void()> callback)
    : callback_(std::move(callback)) {
    sigset_t mask;
    sigemptyset(&mask);
    sigaddset(&mask, signal);
    pthread_sigmask(SIG_BLOCK, &mask, nullptr);

    const auto handler = [](sd_event_source*, const signalfd_siginfo*, void* self) {
        return runCallback(static_cast<SignalWatch*>(self)->callback_);
    };
    sd_event_source* source = nullptr;
    checkEventCall(sd_event_add_signal(loop.get(), &source, signal, handler, this), "can't watch a signal");
    source_.reset(source);
}

} // namespace mg
