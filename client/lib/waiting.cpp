#include "client/lib/waiting.h"

#include "client/lib/failure.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <cerrno>

namespace mediagraph::detail {

Deadline::Deadline(Timeout timeout) {
    // Anything longer would overflow the clock's nanoseconds.
    if (timeout >= std::chrono::years(100))
        return;
    // The clock's epoch has always passed, and needs no reading of the clock.
    end_.emplace();
    if (timeout > Timeout::zero())
        end_ = std::chrono::steady_clock::now() + timeout;
}

bool Deadline::passed() const {
    const std::optional<timespec> rest = left();
    return rest && rest->tv_sec == 0 && rest->tv_nsec == 0;
}

Timeout Deadline::timeout() const {
    using namespace std::chrono;
    const std::optional<timespec> rest = left();
    return rest ? ceil<Timeout>(seconds(rest->tv_sec) + nanoseconds(rest->tv_nsec)) : kForever;
}

std::optional<timespec> Deadline::left() const {
    using namespace std::chrono;
    if (!end_)
        return std::nullopt;
    if (*end_ == steady_clock::time_point())
        return timespec{};
    const nanoseconds rest = std::max<nanoseconds>(*end_ - steady_clock::now(), 0ns);
    return timespec{.tv_sec = static_cast<time_t>(rest / 1s), .tv_nsec = static_cast<long>(rest % 1s / 1ns)};
}

PollSet::PollSet() : epoll_(::epoll_create1(EPOLL_CLOEXEC)) {
    if (!epoll_)
        failSystem(errno, "can't create an epoll instance");
}

void PollSet::add(int fd) {
    epoll_event event{.events = EPOLLIN};
    if (fd >= 0 && ::epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, fd, &event) < 0)
        failSystem(errno, "can't watch a file descriptor");
}

void PollSet::remove(int fd) noexcept {
    if (fd >= 0)
        ::epoll_ctl(epoll_.get(), EPOLL_CTL_DEL, fd, nullptr);
}

Waker::Waker() : event_(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
    if (!event_)
        failSystem(errno, "can't create an eventfd");
}

void Waker::wake() noexcept {
    const int saved = errno;
    ::eventfd_write(fd(), 1);
    errno = saved;
}

void Waker::interrupt() noexcept {
    interrupted_ = true;
    wake();
    if (const mg::FrameRing* ring = sleepingOn_) {
        const int saved = errno;
        mg::wakeSleepers(ring);
        errno = saved;
    }
}

// An interrupt that comes just before the system call is seen with the next frame, or at the timeout.
[[gnu::hot]] int Waker::sleepOn(const mg::RingReader& ring, std::uint32_t prepared, Timeout timeout) {
    sleepingOn_ = &ring.ring();
    const int code = interrupted_ ? EINTR : ring.sleep(prepared, timeout);
    sleepingOn_ = nullptr;
    return takeInterrupt() ? EINTR : code;
}

void Waker::settle() noexcept {
    eventfd_t count = 0;
    ::eventfd_read(fd(), &count);
}

} // namespace mediagraph::detail
