// Notices that a running queue gives no frames, and finds out why.
#pragma once

#include "daemon/core/stream/consumers.h"

namespace mg {

class StallWatch {
public:
    /// How often look() is to be called.
    static constexpr std::chrono::milliseconds kPeriod{500};
    /// The same while the driver has buffers to spare, so that none needs revoking.
    static constexpr std::chrono::milliseconds kPeriodWithSpares{1000};

    /// Empty unless it is stalled.
    const std::string& cause() const { return cause_; }
    /// Whether the driver has had nothing to fill.
    bool starved() const { return starved_; }

    /// A frame has come, or the queue has stopped. Returns whether it was stalled.
    bool reset();
    /// Returns whether it has just stalled, or is now stalled for another kind of cause. `owner` is the
    /// session that queues the buffers, if one does.
    bool look(DeviceContext& context, const BufferQueue& queue, Consumers& consumers,
              const SessionStatus* owner);

private:
    std::optional<Clock::time_point> silentSince_;
    bool starved_ = false;
    bool told_ = false;
    std::string cause_;
};

} // namespace mg
