// Frames through shared memory: a ring that a stream's consumers can only read, and a page for each of them.
// The layout and the protocol are in docs/shared-memory.md. Nothing here allocates.
#pragma once

#include "common/wire/frame_records.h"

#include <atomic>
#include <chrono>
#include <optional>

namespace mg {

inline constexpr std::uint32_t kRingVersion = 1;
inline constexpr std::uint32_t kRingBuffers = 64;

/// All is made of these, so the layout is the same for 32 and 64 bits.
using SharedWord = std::atomic<std::uint32_t>;

struct FrameRing {
    struct Slot {
        /// Of the frame that it describes, and 0 while that changes.
        SharedWord serial;
        std::array<SharedWord, 23> fields;
    };

    SharedWord version;
    /// The futex that consumers sleep on.
    SharedWord wakeups;
    // These are for the daemon that takes over.
    SharedWord serial;
    SharedWord sequence;
    SharedWord generation;
    std::array<SharedWord, 11> reserved;
    /// By buffer index.
    std::array<Slot, kRingBuffers> slots;
};

struct ConsumerPage {
    enum Sleep : std::uint32_t { Awake, OnFutex, OnSocket };
    struct Entry {
        SharedWord index;
        /// Of a frame that is given. 0 revokes the frame in that buffer.
        SharedWord serial;
        SharedWord dropped;
    };

    /// What the daemon has given and taken back so far.
    struct Account {
        SharedWord entries;
        SharedWord releases;
        /// A bit for each buffer.
        std::array<SharedWord, 2> held;
    };

    // The daemon writes these. Only one that takes over reads them.
    SharedWord version;
    SharedWord entryCount;
    SharedWord signalCount;
    /// A release can't wait for the next frame.
    SharedWord urgent;
    SharedWord closed;
    /// Which account is whole, whenever the daemon dies.
    SharedWord currentAccount;
    std::array<Account, 2> accounts;
    std::array<SharedWord, 2> reserved;
    /// The consumer sets it, and the daemon clears it.
    SharedWord sleep;
    // The consumer writes these.
    SharedWord releaseCount;
    std::array<SharedWord, 14> reservedForConsumer;
    std::array<SharedWord, kRingBuffers> releases;
    /// The daemon's. A buffer has at most three that are unread: two revocations, and a frame between them.
    std::array<Entry, std::size_t{4} * kRingBuffers> entries;
};

static_assert(SharedWord::is_always_lock_free && sizeof(FrameRing) == 6208 && sizeof(ConsumerPage) == 3456);

/// Wakes all that sleep on the ring. Async-signal-safe.
void wakeSleepers(const FrameRing* ring) noexcept;

/// The daemon's side of a ring, which is all zeros or as another daemon has left it.
class RingWriter {
public:
    explicit RingWriter(FrameRing& ring);

    void publish(const FrameReadyRecord& record);
    /// Of the frame that was published last.
    std::uint32_t serial() const { return serial_; }
    /// Of that frame, unless the buffers have changed since.
    std::optional<std::uint32_t> sequence() const;
    /// Of the node's buffers. It is raised before they change.
    std::uint32_t generation() const { return ring_.generation; }
    void setGeneration(std::uint32_t generation);
    void noteSleeper() { sleepers_ = true; }
    /// One system call, if anybody sleeps.
    void flush() noexcept;

private:
    FrameRing& ring_;
    std::uint32_t serial_;
    bool sleepers_ = false;
};

/// The daemon's side of a page, likewise. It trusts nothing in there.
class PageWriter {
public:
    explicit PageWriter(ConsumerPage& page);

    void give(std::uint32_t index, std::uint32_t serial, std::uint32_t dropped);
    void revoke(std::uint32_t index) { give(index, 0, 0); }
    void noteSignal() { page_.signalCount = ++signals_; }
    void setUrgent(bool urgent) { page_.urgent = urgent ? 1 : 0; }
    void close() { page_.closed = 1; }
    /// How the consumer wants to be woken, which it has to ask for anew.
    std::uint32_t takeSleep() { return page_.sleep.exchange(ConsumerPage::Awake); }
    /// The same, but it leaves any other way to sleep as it is.
    bool takeFutexSleep() {
        std::uint32_t expected = ConsumerPage::OnFutex;
        return page_.sleep.compare_exchange_strong(expected, ConsumerPage::Awake);
    }
    /// The index of a buffer, unchecked. Throws EBADMSG if the count is impossible.
    std::optional<std::uint32_t> takeRelease();
    /// For a release that has come another way.
    void noteRelease(std::uint32_t index);
    /// A bit for each buffer that has been given and not released.
    std::uint64_t held() const { return held_; }
    bool closed() const { return page_.closed != 0; }

private:
    void keepAccount();

    ConsumerPage& page_;
    std::uint32_t account_;
    std::uint32_t signals_;
    std::uint32_t entries_ = 0;
    std::uint32_t releases_ = 0;
    std::uint64_t held_ = 0;
};

/// A consumer's side of both. Only sleep() may run beside another call.
class RingReader {
public:
    /// An overwritten frame has to be released like any other.
    enum class Item { None, Frame, Revoked, Overwritten };

    /// Throws EPROTO for a version that it doesn't know.
    RingReader(const FrameRing& ring, ConsumerPage& page, std::uint32_t node);

    const FrameRing& ring() const { return ring_; }
    bool hasItem() const { return page_.entryCount != entries_; }
    /// Fills in a new `record`. Unless it is a frame, only its node, index and `dropped` count.
    Item next(FrameReadyRecord& record);
    /// Returns whether the daemon has to be woken for it.
    bool release(std::uint32_t index) {
        page_.releases[releases_ % kRingBuffers].store(index, std::memory_order_relaxed);
        page_.releaseCount = ++releases_;
        return page_.urgent != 0;
    }
    bool closed() const { return page_.closed != 0; }
    std::uint32_t signalCount() const { return page_.signalCount; }

    /// Whether the daemon has yet to answer prepareSleep().
    bool awaitsWakeup() const { return page_.sleep != ConsumerPage::Awake; }
    /// Asks to be woken. Look for news after this, and only then sleep with what it returns.
    std::uint32_t prepareSleep(ConsumerPage::Sleep how) {
        const std::uint32_t wakeups = ring_.wakeups;
        page_.sleep = how;
        return wakeups;
    }
    /// Returns 0, ETIMEDOUT or EINTR.
    int sleep(std::uint32_t prepared, std::chrono::milliseconds timeout) const;

private:
    const FrameRing& ring_;
    ConsumerPage& page_;
    std::uint32_t node_;
    std::uint32_t entries_ = 0;
    std::uint32_t releases_ = 0;
};

} // namespace mg
