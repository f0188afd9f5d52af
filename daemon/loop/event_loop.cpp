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

void EventLoop::EventDeleter::operator()(sd_event* event) const noexcept {
    sd_event_unref(event);
}

EventLoop::EventLoop() {
    sd_event* event = nullptr;
    checkEventCall(sd_event_new(&event), "can't create an event loop");
    event_.reset(event);
    epoll_.reset(::epoll_create1(EPOLL_CLOEXEC));
    epoll_event inner{EPOLLIN, {nullptr}};
    if (!epoll_ || ::epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, sd_event_get_fd(event), &inner) < 0)
        failSystem(errno, "can't create an event loop");
}

int EventLoop::run() {
    while (!status_)
        step(std::nullopt);
    return *status_;
}

bool EventLoop::runOnce(std::chrono::microseconds timeout) {
    return step(timeout);
}

bool EventLoop::step(std::optional<std::chrono::microseconds> timeout) {
    const auto check = [](int result) { return checkEventCall(result, "the event loop failed") > 0; };
    prepareWatches();
    bool pending = check(sd_event_prepare(event_.get()));
    const bool served = !status_ && serveFds(pending ? std::chrono::microseconds::zero() : timeout);
    if (status_)
        return served;
    pending = pending || check(sd_event_wait(event_.get(), 0));
    if (pending)
        check(sd_event_dispatch(event_.get()));
    return pending || served;
}

void EventLoop::prepareWatches() {
    for (const IoWatch* watch : preparing_)
        if (watch->enabled_)
            runCallback(watch->prepare_);
}

[[gnu::hot]] bool EventLoop::serveFds(std::optional<std::chrono::microseconds> timeout) {
    const int limit =
        timeout ? static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(*timeout).count()) : -1;
    changed_ = false;
    do {
        // One at a time, since a callback may destroy another watch.
        epoll_event ready{};
        if (::epoll_wait(epoll_.get(), &ready, 1, limit) <= 0 || ready.data.ptr == nullptr)
            return false;
        runCallback(static_cast<IoWatch*>(ready.data.ptr)->callback_, std::uint32_t{ready.events});
        if (!preparing_.empty() && !status_)
            prepareWatches();
    } while (!timeout && !changed_);
    return true;
}

void EventLoop::quit(int status) {
    changed_ = true;
    status_ = status;
}

void EventLoop::enableWatchdog() {
    checkEventCall(sd_event_set_watchdog(event_.get(), 1), "can't set up the watchdog");
}

void SourceDeleter::operator()(sd_event_source* source) const noexcept {
    sd_event_source_disable_unref(source);
}

IoWatch::IoWatch(EventLoop& loop, int fd, std::uint32_t events, Callback callback)
    : loop_(loop), fd_(fd), events_(events), callback_(std::move(callback)) {
    setEnabled(true);
}

IoWatch::~IoWatch() {
    if (enabled_)
        leave();
    std::erase(loop_.preparing_, this);
}

void IoWatch::leave() noexcept {
    ::epoll_ctl(loop_.epoll_.get(), EPOLL_CTL_DEL, fd_, nullptr);
}

void IoWatch::control(int operation, std::uint32_t events) {
    epoll_event event{events, {this}};
    if (::epoll_ctl(loop_.epoll_.get(), operation, fd_, &event) < 0)
        failSystem(errno, "can't watch an fd");
}

void IoWatch::setEvents(std::uint32_t events) {
    if (enabled_ && events != events_)
        control(EPOLL_CTL_MOD, events);
    events_ = events;
}

void IoWatch::setEnabled(bool enabled) {
    if (enabled && !enabled_)
        control(EPOLL_CTL_ADD, events_);
    else if (!enabled && enabled_)
        leave();
    enabled_ = enabled;
}

void IoWatch::setPrepare(std::function<void()> prepare) {
    if (!prepare_)
        loop_.preparing_.push_back(this);
    prepare_ = std::move(prepare);
}

Timer::Timer(EventLoop& loop, std::function<void()> callback, std::chrono::microseconds accuracy)
    : loop_(loop), callback_(std::move(callback)) {
    const auto handler = [](sd_event_source*, std::uint64_t, void* self) {
        return runCallback(static_cast<Timer*>(self)->callback_);
    };
    sd_event_source* source = nullptr;
    checkEventCall(sd_event_add_time(loop.event_.get(), &source, CLOCK_MONOTONIC, UINT64_MAX,
                                     accuracy.count(), handler, this),
                   "can't create a timer");
    source_.reset(source);
    sd_event_source_set_enabled(source, SD_EVENT_OFF);
}

void Timer::startAt(Clock::time_point when) {
    const auto time = std::chrono::ceil<std::chrono::microseconds>(when.time_since_epoch());
    sd_event_source_set_time(source_.get(), std::max<std::int64_t>(time.count(), 0));
    sd_event_source_set_enabled(source_.get(), SD_EVENT_ONESHOT);
    loop_.changed_ = true;
}

void Timer::stop() {
    if (sd_event_source_get_enabled(source_.get(), nullptr) <= 0)
        return;
    sd_event_source_set_enabled(source_.get(), SD_EVENT_OFF);
    loop_.changed_ = true;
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
    checkEventCall(sd_event_add_signal(loop.event_.get(), &source, signal, handler, this),
                   "can't watch a signal");
    source_.reset(source);
}

} // namespace mg
