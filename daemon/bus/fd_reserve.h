// What the daemon holds back, so that a shortage of fds refuses a call and breaks nothing.
#pragma once

#include "common/base/unique_fd.h"

#include <vector>

namespace mg {

/// Room for the fds of an incoming message. Without room the kernel drops them, sd-bus then drops the
/// bytes that they came with, and the connection never finds the start of a message again.
class FdReserve {
public:
    FdReserve();

    void release() { held_.clear(); }
    /// Returns whether it is whole again.
    bool refill() noexcept;

private:
    UniqueFd original_;
    std::vector<UniqueFd> held_;
};

} // namespace mg
