#include "daemon/core/session/takeover_guard.h"

#include "common/base/error.h"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>

namespace mg {
namespace {

constexpr std::string_view kAttemptsKind = "attempts";
constexpr std::uint8_t kMostAttempts = 3;
/// A later crash is not put down to the state.
constexpr std::chrono::seconds kProbation{10};
constexpr std::array kCrashSignals{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV};

std::atomic<volatile std::uint8_t*> attemptCount = nullptr;

void onCrashSignal(int number, siginfo_t* info, void* /*context*/) {
    if (volatile std::uint8_t* count = attemptCount;
        count != nullptr && (info->si_code > 0 || info->si_pid == ::getpid()))
        *count = kMostAttempts;
    ::raise(number);
}

} // namespace

TakeoverGuard::TakeoverGuard(EventLoop& loop, InheritedFds& fds) : timer_(loop, [this] { standDown(); }) {
    const auto found =
        std::ranges::find_if(fds, [](const auto& entry) { return entry.first.starts_with(kAttemptsKind); });
    if (found != fds.end())
        file_ = std::move(fds.extract(found).mapped());
}

TakeoverGuard::~TakeoverGuard() {
    standDown();
}

bool TakeoverGuard::beginAttempt() {
    const UniqueFd fd =
        file_.fd ? std::move(file_.fd) : UniqueFd(::memfd_create("mediagraph-attempts", MFD_CLOEXEC));
    if (::ftruncate(fd.get(), 1) < 0)
        failSystem(errno, "can't count the attempts at a takeover");
    count_ = Mapping(fd.get(), 1, Mapping::Access::ReadWrite);
    if (count_.bytes()[0] >= kMostAttempts)
        return false;
    ++count_.bytes()[0];
    attemptCount = count_.bytes().data();
    file_.stored.store(fd.get(), kAttemptsKind);

    struct sigaction action {};
    action.sa_sigaction = onCrashSignal;
    action.sa_flags = static_cast<int>(SA_SIGINFO | SA_RESETHAND);
    for (const int number : kCrashSignals)
        ::sigaction(number, &action, nullptr);
    return true;
}

void TakeoverGuard::succeed() {
    if (attemptCount == nullptr)
        return standDown();
    count_.bytes()[0] = 0;
    timer_.startAfter(kProbation);
}

void TakeoverGuard::standDown() {
    attemptCount = nullptr;
    file_ = {};
}

} // namespace mg
