// A mutex for a thread that locks it again as soon as it has let go, which would starve others of a plain
// one.
#pragma once

#include <mutex>

namespace mg {

class FairMutex {
public:
    void lock() {
        const std::lock_guard waiting(next_);
        held_.lock();
    }
    void unlock() { held_.unlock(); }

private:
    std::mutex next_;
    std::mutex held_;
};

} // namespace mg
