#include "daemon/core/stream/consumers.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// Consumers may keep half of an owner's buffers from the driver, and never more than this.
constexpr std::uint32_t kMaxParkedBuffers = 4;
/// With fewer buffers than this, a driver is about to drop frames.
constexpr std::uint32_t kDriverReserve = 2;

/// With more, the frame that a slow consumer reads would always be the next to be revoked.
constexpr std::ptrdiff_t kPinsOfSlowConsumer = 2;

bool counts(HoldState hold) {
    return hold == HoldState::Pinning || hold == HoldState::Revoked || hold == HoldState::Detached;
}

bool pins(HoldState hold) {
    return hold == HoldState::Pinning || hold == HoldState::Presumed;
}

HoldState onceRevoked(HoldState hold) {
    return hold == HoldState::Presumed ? HoldState::PresumedRevoked : HoldState::Revoked;
}

} // namespace

HoldState onceDetached(HoldState hold) {
    if (!pins(hold))
        return hold;
    return hold == HoldState::Presumed ? HoldState::PresumedDetached : HoldState::Detached;
}

bool Consumers::Consumer::hasRoom() const {
    return held < endpoint->session.options.hold &&
           (!slow || std::ranges::count(holds, HoldState::Pinning) < kPinsOfSlowConsumer);
}

bool Consumers::Consumer::keepsUp() const {
    return (missed == 0 || hasRoom()) && std::ranges::count(holds, HoldState::Revoked) == 0;
}

void Consumers::add(Endpoint& consumer, Holds holds) {
    pins_.resize(queue_.buffers().size());
    holds.resize(std::max(holds.size(), pins_.size()));
    const auto held = static_cast<std::uint32_t>(std::ranges::count_if(holds, counts));
    Consumer& added = consumers_.emplace_back(Consumer{&consumer, std::move(holds), held});
    for (std::uint32_t index = 0; index < added.holds.size(); ++index) {
        HoldState& hold = added.holds[index];
        if (!pins(hold))
            continue;
        if (index < pins_.size() && queue_.buffers()[index].state == BufferState::Parked)
            ++pins_[index].holders;
        else
            hold = onceRevoked(hold);
    }
    added.started = queue_.inherited();
    if (!owned_ && !queue_.inherited())
        supplyDriver();
}

void Consumers::requeueUnheld() {
    for (std::uint32_t index = 0; index < pins_.size(); ++index)
        if (pins_[index].holders == 0)
            requeueIfParked(index);
    supplyDriver();
}

Holds Consumers::remove(Endpoint& consumer) {
    Holds holds = consumerOf(consumer).holds;
    for (HoldState& hold : holds)
        if (pins(hold))
            hold = queue_.paused() ? onceDetached(hold) : onceRevoked(hold);
    if (consumer.session.state == SessionState::Paused && !queue_.paused())
        for (std::uint32_t index = 0; index < holds.size(); ++index)
            if (pins(consumerOf(consumer).holds[index]))
                consumer.transport->revoked(queue_.name(),
                                            {static_cast<std::uint32_t>(queue_.entity()), index});
    releaseAll(consumer);
    std::erase_if(consumers_, [&](const Consumer& each) { return each.endpoint == &consumer; });
    return holds;
}

void Consumers::notice(const SessionNotice::Body& body) const {
    forEach([&](Endpoint& consumer) { consumer.transport->notice(body); });
}

std::vector<const SessionStatus*> Consumers::pinning() const {
    std::vector<const SessionStatus*> sessions;
    for (const Consumer& consumer : consumers_)
        if (std::ranges::count(consumer.holds, HoldState::Pinning) != 0)
            sessions.push_back(&consumer.endpoint->session);
    return sessions;
}

Consumers::Consumer& Consumers::consumerOf(const Endpoint& endpoint) {
    return *std::ranges::find(consumers_, &endpoint, &Consumer::endpoint);
}

void Consumers::wakeAhead() {
    if (!owned_ && consumers_.size() == 1 && consumers_.front().hasRoom())
        consumers_.front().endpoint->transport->wakeAhead();
}

void Consumers::offer(const FrameReadyRecord& record) {
    if (consumers_.empty())
        return;
    const std::uint32_t index = record.frame.index;
    pins_[index].frame = ++frames_;
    RingWriter& ring = consumers_.front().endpoint->ring->writer;
    ring.publish(record);

    // Several buffers in a row cost little more than one, so releases wait while the driver has plenty.
    bool releasesDue =
        owned_ || queue_.queuedCount() <= std::max<std::size_t>(kSpareBuffers, pins_.size() / 2);
    FrameReadyRecord own = record;
    for (Consumer& consumer : consumers_) {
        // Otherwise that can wait, since it leads to QBUF.
        if (consumer.slow || !consumer.hasRoom() || counts(consumer.holds[index]))
            consumer.endpoint->transport->pickUp(consumer.held);
        consumer.heldBefore = consumer.held;
        consumer.slow = consumer.slow && consumer.held != 0;
        // A gap that began before a consumer came is none of its own.
        const std::uint32_t dropped = std::exchange(consumer.started, true) ? record.dropped : 0;
        consumer.missed += dropped;
        if (!consumer.hasRoom() || counts(consumer.holds[index])) {
            ++consumer.missed;
            consumer.endpoint->session.count(0, dropped + 1);
            continue;
        }
        if (std::exchange(consumer.holds[index], HoldState::Pinning) != HoldState::Free)
            consumer.mayHoldTwice.set(index);
        ++consumer.held;
        ++pins_[index].holders;
        consumer.endpoint->session.count(1, dropped);
        own.dropped = std::exchange(consumer.missed, 0);
        consumer.endpoint->transport->frame(queue_.name(), own);
        releasesDue = releasesDue || !consumer.hasRoom();
    }
    // One of several is likely to take our CPU, and what is left to do then would start from cold caches.
    if (consumers_.size() == 1)
        ring.flush();
    if (releasesDue)
        for (const Consumer& consumer : consumers_)
            consumer.endpoint->transport->pickUp(consumer.heldBefore);
    ring.flush();
    if (owned_)
        supplyDriver();
}

void Consumers::requeue(std::uint32_t index, const BufferPayload& payload) {
    if (consumers_.empty() || pins_[index].holders == 0) {
        queue_.queue(index, payload);
        return;
    }
    queue_.park(index);
    supplyDriver();
}

bool Consumers::release(Endpoint& endpoint, std::uint32_t index) {
    Consumer& consumer = consumerOf(endpoint);
    if (index >= consumer.holds.size() || consumer.holds[index] == HoldState::Free) {
        if (index >= kRingBuffers || !consumer.mayHoldTwice[index])
            fail(EINVAL, "this viewer doesn't hold buffer {} of {}", index, queue_.label());
        consumer.mayHoldTwice.reset(index);
        return true;
    }
    const bool intact =
        consumer.holds[index] != HoldState::Revoked && consumer.holds[index] != HoldState::PresumedRevoked;
    drop(consumer, index);
    // Otherwise the next frame sees to it.
    if (!owned_ && queue_.queuedCount() == 0)
        supplyDriver();
    return intact;
}

void Consumers::releaseAll(Endpoint& endpoint) {
    Consumer& consumer = consumerOf(endpoint);
    for (std::uint32_t index = 0; index < consumer.holds.size(); ++index)
        drop(consumer, index);
}

void Consumers::drop(Consumer& consumer, std::uint32_t index) {
    const HoldState was = std::exchange(consumer.holds[index], HoldState::Free);
    consumer.held -= counts(was) ? 1 : 0;
    if (pins(was) && --pins_[index].holders == 0)
        requeueIfParked(index);
}

void Consumers::detachHolds() {
    for (Consumer& consumer : consumers_)
        for (HoldState& hold : consumer.holds)
            hold = onceDetached(hold);
    for (std::uint32_t index = 0; index < pins_.size(); ++index) {
        if (std::exchange(pins_[index].holders, 0) != 0)
            requeueIfParked(index);
    }
}

void Consumers::requeueIfParked(std::uint32_t index) {
    if (queue_.buffers()[index].state != BufferState::Parked)
        return;
    try {
        queue_.queue(index, {});
    } catch (const Error& error) {
        onFailure_(error);
    }
}

void Consumers::revoke(std::uint32_t index) {
    for (Consumer& consumer : consumers_) {
        if (!pins(consumer.holds[index]))
            continue;
        consumer.holds[index] = onceRevoked(consumer.holds[index]);
        consumer.slow = consumer.slow || counts(consumer.holds[index]);
        consumer.endpoint->transport->revoked(queue_.name(),
                                              {static_cast<std::uint32_t>(queue_.entity()), index});
    }
    pins_[index].holders = 0;
    requeueIfParked(index);
}

void Consumers::revokeForOwner() {
    for (std::uint32_t index = 0; owned_ && index < pins_.size() && !consumers_.empty(); ++index) {
        if (queue_.buffers()[index].state == BufferState::Parked)
            revoke(index);
    }
}

void Consumers::revokeForWaiting() {
    while (const std::optional<std::uint32_t> index =
               owned_ ? std::nullopt : owedToOthers(&Consumer::hasRoom))
        revoke(*index);
}

std::optional<std::uint32_t> Consumers::owedToOwner() const {
    const std::span<const Buffer> buffers = queue_.buffers();
    std::uint32_t circulating = 0;
    std::uint32_t parked = 0;
    std::uint32_t oldest = 0;
    for (std::uint32_t index = 0; index < buffers.size(); ++index) {
        circulating += buffers[index].order != 0 ? 1 : 0;
        if (buffers[index].state == BufferState::Parked &&
            (parked++ == 0 || pins_[index].frame < pins_[oldest].frame))
            oldest = index;
    }
    if (parked == 0)
        return std::nullopt;

    const bool overBudget = parked > std::min(kMaxParkedBuffers, circulating / 2);
    // An empty driver brings no more frames, so nothing would grow any older.
    const std::uint64_t patience = queue_.queuedCount() == 0 ? 1 : circulating;
    const bool starving = queue_.queuedCount() < kDriverReserve && frames_ - pins_[oldest].frame >= patience;
    return overBudget || starving ? std::optional(oldest) : std::nullopt;
}

// A frame is taken back only for the sake of a consumer that is done with it. So one that is alone sets its
// own pace, and never sees a frame overwritten.
std::optional<std::uint32_t> Consumers::owedToOthers(bool (Consumer::*deserves)() const) const {
    const auto count = static_cast<std::uint32_t>(pins_.size());
    if (queue_.failed() || queue_.queuedCount() >= std::max(kDriverReserve, count * 3 / 8))
        return std::nullopt;
    std::optional<std::uint32_t> oldest;
    for (const Consumer& consumer : consumers_) {
        if (!(consumer.*deserves)())
            continue;
        for (std::uint32_t index = 0; index < count; ++index)
            if (queue_.buffers()[index].state == BufferState::Parked && !counts(consumer.holds[index]) &&
                (!oldest || pins_[index].frame < pins_[*oldest].frame))
                oldest = index;
    }
    return oldest;
}

void Consumers::supplyDriver() {
    while (const std::optional<std::uint32_t> index =
               owned_ ? owedToOwner() : owedToOthers(&Consumer::keepsUp))
        revoke(*index);
}

} // namespace mg
