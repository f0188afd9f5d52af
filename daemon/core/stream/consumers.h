// The sessions that get the frames of one queue and own none of its buffers, and the buffers that they pin.
//
// A consumer holds a limited number of frames and misses the rest. When the driver runs short, the oldest
// pinned buffer is revoked, and its holders hear so before it is reused. docs/sharing.md has the rules.
#pragma once

#include "daemon/core/stream/buffer_queue.h"
#include "daemon/core/stream/ring_transport.h"

#include <bitset>

namespace mg {

/// Some drivers finish a buffer only when they have the next two.
inline constexpr std::uint32_t kSpareBuffers = 3;

enum class HoldState {
    Free,
    Pinning,
    Revoked,
    /// The frame is in memory that the stream has left.
    Detached,
    /// After a restart of the daemon, a consumer without shared memory may or may not hold it. It pins the
    /// buffer, and doesn't count against the consumer.
    Presumed,
    /// The same, once the driver has the buffer. It can be released, or given anew.
    PresumedRevoked,
    PresumedDetached,
};
/// By buffer index. A release names only the index, so none can be held twice.
using Holds = std::vector<HoldState>;

/// What becomes of a hold when the stream moves to new memory.
HoldState onceDetached(HoldState hold);

class Consumers {
public:
    /// `owned` is whether a client queues the buffers, and not the device. `onFailure` hears when the driver
    /// refuses a buffer that consumers have let go.
    Consumers(BufferQueue& queue, bool owned, std::function<void(const Error&)> onFailure)
        : queue_(queue), owned_(owned), onFailure_(std::move(onFailure)) {}

    bool empty() const { return consumers_.empty(); }
    /// `holds` are from before a pause or a restart.
    void add(Endpoint& consumer, Holds holds);
    /// Its frames pin nothing any more, and it hears of those that the driver will overwrite.
    Holds remove(Endpoint& consumer);
    /// Queues each buffer that nobody has, once the consumers of an inherited queue are added.
    void requeueUnheld();
    /// Oldest first.
    template <typename Use>
    void forEach(const Use& use) const {
        for (const Consumer& consumer : consumers_)
            use(*consumer.endpoint);
    }
    void notice(const SessionNotice::Body& body) const;
    /// Those that keep a buffer from the driver.
    std::vector<const SessionStatus*> pinning() const;

    /// The driver has a frame. A consumer that is alone can wake while that is dequeued.
    void wakeAhead();
    /// Gives a new frame to each consumer that has room for it.
    void offer(const FrameReadyRecord& record);
    /// The owner, or the device, is done with a buffer. The driver gets it as soon as the consumers are too.
    void requeue(std::uint32_t index, const BufferPayload& payload);

    /// Returns false if the frame had been revoked. Throws EINVAL if the consumer doesn't hold it.
    bool release(Endpoint& consumer, std::uint32_t index);
    void releaseAll(Endpoint& consumer);

    /// For a stream that gives no frames: an owner gets back all that consumers alone hold.
    void revokeForOwner();
    /// Likewise, for a consumer that has room for a frame, and may keep a revoked one until that comes.
    void revokeForWaiting();

    /// The queue has moved to new memory, so what consumers hold pins nothing and stays intact.
    void detachHolds();

private:
    struct Consumer {
        Endpoint* endpoint = nullptr;
        Holds holds;
        std::uint32_t held = 0;
        std::uint32_t missed = 0;
        /// Of `held`, those that it had before the frame that is being offered.
        std::uint32_t heldBefore = 0;
        bool started = false;
        /// It has had a frame revoked, and has not caught up since.
        bool slow = false;
        /// Buffers that it was given while it was presumed to hold them.
        std::bitset<kRingBuffers> mayHoldTwice;

        bool hasRoom() const;
        bool keepsUp() const;
    };
    struct Pin {
        std::uint32_t holders = 0;
        /// The value of `frames_` when the buffer was filled.
        std::uint64_t frame = 0;
    };

    Consumer& consumerOf(const Endpoint& endpoint);
    void drop(Consumer& consumer, std::uint32_t index);
    void requeueIfParked(std::uint32_t index);
    [[gnu::noinline]] void revoke(std::uint32_t index);
    std::optional<std::uint32_t> owedToOwner() const;
    std::optional<std::uint32_t> owedToOthers(bool (Consumer::*deserves)() const) const;
    void supplyDriver();

    BufferQueue& queue_;
    bool owned_;
    std::function<void(const Error&)> onFailure_;
    std::vector<Consumer> consumers_;
    /// By buffer index.
    std::vector<Pin> pins_;
    std::uint64_t frames_ = 0;
};

} // namespace mg
