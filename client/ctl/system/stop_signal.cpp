#include "client/ctl/system/stop_signal.h"

#include "common/base/error.h"

#include <poll.h>

#include <array>
#include <csignal>

namespace mg::ctl {
namespace {

constexpr std::array kStopSignals{SIGINT, SIGTERM, SIGHUP};
volatile std::sig_atomic_t caughtSignal = 0;

void noteSignal(int number) {
    caughtSignal = number;
}

} // namespace

void catchStopSignals() {
    for (const int number : kStopSignals) {
        struct sigaction action {};
        // nohup's choice stands.
        if (number == SIGHUP && ::sigaction(number, nullptr, &action) == 0 && action.sa_handler == SIG_IGN)
            continue;
        action.sa_handler = noteSignal;
        action.sa_flags = SA_RESETHAND;
        ::sigaction(number, &action, nullptr);
    }
}

int stopSignal() {
    return caughtSignal;
}

Wakeup waitReadable(int fd, int output, int milliseconds) {
    // Blocked between the look at the flag and the wait, so that none slips through.
    sigset_t stops;
    sigset_t before;
    ::sigemptyset(&stops);
    for (const int number : kStopSignals)
        ::sigaddset(&stops, number);
    ::pthread_sigmask(SIG_BLOCK, &stops, &before);

    std::array<pollfd, 2> watched{{{fd, POLLIN, 0}, {output, 0, 0}}};
    const timespec limit{milliseconds / 1000, milliseconds % 1000 * 1'000'000L};
    const int ready = caughtSignal != 0 ? 0
                                        : ::ppoll(watched.data(), watched.size(),
                                                  milliseconds < 0 ? nullptr : &limit, &before);
    const int code = errno;
    ::pthread_sigmask(SIG_SETMASK, &before, nullptr);

    if (caughtSignal != 0)
        return Wakeup::Stop;
    if (ready < 0 && code != EINTR)
        failSystem(code, "can't wait for the daemon");
    if (watched[1].revents != 0)
        return Wakeup::OutputClosed;
    return ready > 0 ? Wakeup::Readable : Wakeup::Timeout;
}

} // namespace mg::ctl
