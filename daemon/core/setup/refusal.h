// A driver's refusals: putting one into words, and going on despite one.
#pragma once

#include "common/base/error.h"

#include <cerrno>

namespace mg {

/// It is the driver that says no, and not the guard.
class Refusal : public Error {
public:
    using Error::Error;
};

/// A driver's refusal to change `subject`. The guard knows every session, so an EBUSY that it didn't
/// foresee is put down to a program outside the daemon.
[[noreturn]] void failRefused(const Error& error, std::string_view subject);

/// EBUSY for what can't change while `streamer` has another camera running on the same link.
[[noreturn]] void failBesideStream(std::string_view subject, std::string_view streamer);

/// Many drivers report a rectangle or an interval and have no way to set it.
template <typename Set>
void unlessReadOnly(Set set) {
    try {
        set();
    } catch (const Error& error) {
        if (error.code() != ENOTTY && error.code() != EINVAL)
            throw;
    }
}

/// Returns whether the driver went along. An unplug is no refusal, and is thrown.
template <typename Call>
bool driverAccepts(Call call) {
    try {
        call();
        return true;
    } catch (const Error& error) {
        if (error.code() == ENODEV)
            throw;
        return false;
    }
}

/// `read` returns an optional. Drivers answer a question that they don't like with any errno, and that
/// shouldn't hide their other answers.
template <typename Read>
auto unlessRefused(Read read) -> decltype(read()) {
    decltype(read()) answer;
    driverAccepts([&] { answer = read(); });
    return answer;
}

} // namespace mg
