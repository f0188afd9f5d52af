// Lowers a frame rate by saying which frames to skip.
#pragma once

#include <algorithm>
#include <chrono>
#include <optional>

namespace mg::convert {

class RateLimiter {
public:
    /// With zero, it takes every frame.
    explicit RateLimiter(double fps = 0)
        : interval_(fps > 0 ? static_cast<std::int64_t>(1e9 / std::max(fps, 1e-3)) : 0) {}

    /// It takes the frame that is nearest to each due time, so jitter doesn't lower the rate further.
    bool takes(std::chrono::nanoseconds timestamp) {
        const std::chrono::nanoseconds gap = timestamp - last_.value_or(timestamp);
        last_ = timestamp;
        // Some drivers have no clock, and a new stream can have another.
        if (gap.count() <= 0)
            due_ = timestamp;
        else if (timestamp + std::min(gap, interval_) / 2 < due_)
            return false;
        due_ = (timestamp - due_ < interval_ ? due_ : timestamp) + interval_;
        return true;
    }

private:
    std::chrono::nanoseconds interval_;
    std::chrono::nanoseconds due_{0};
    std::optional<std::chrono::nanoseconds> last_;
};

} // namespace mg::convert
