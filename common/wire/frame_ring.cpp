#include "common/wire/frame_ring.h"

#include "common/base/error.h"

#include <linux/futex.h>
#include <linux/time_types.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>

namespace mg {
namespace {

constexpr std::uint32_t kNoSequence = UINT32_MAX;

std::uint64_t bufferBit(std::uint32_t index) {
    return index < kRingBuffers ? std::uint64_t{1} << index : 0;
}

/// Calls `use(word, number)` for the fields of a slot, in their order.
template <typename Slot, typename Record, typename Use>
void forEachField(Slot& slot, Record& record, std::array<std::uint32_t, 2>& time, const Use& use) {
    auto word = slot.fields.begin();
    auto& frame = record.frame;
    const auto each = [&](auto&... numbers) { (use(*word++, numbers), ...); };
    each(record.generation, frame.sequence, time[0], time[1], frame.flags, frame.field, frame.planes);
    for (std::uint32_t plane = 0; plane < std::min(frame.planes, kMaxPlanes); ++plane)
        each(frame.bytesUsed[plane], frame.offsets[plane]);
}

} // namespace

[[gnu::hot]] void wakeSleepers(const FrameRing* ring) noexcept {
    ::syscall(SYS_futex, &ring->wakeups, FUTEX_WAKE, INT_MAX);
}

RingWriter::RingWriter(FrameRing& ring) : ring_(ring), serial_(ring.serial) {
    ring.version = kRingVersion;
}

std::optional<std::uint32_t> RingWriter::sequence() const {
    const std::uint32_t sequence = ring_.sequence;
    return sequence != kNoSequence ? std::optional(sequence) : std::nullopt;
}

void RingWriter::setGeneration(std::uint32_t generation) {
    if (ring_.generation.exchange(generation) != generation)
        ring_.sequence = kNoSequence;
}

[[gnu::hot]] void RingWriter::publish(const FrameReadyRecord& record) {
    FrameRing::Slot& slot = ring_.slots.at(record.frame.index);
    std::array time{static_cast<std::uint32_t>(record.frame.timestamp),
                    static_cast<std::uint32_t>(record.frame.timestamp >> 32U)};
    slot.serial.store(0, std::memory_order_relaxed);
    forEachField(slot, record, time, [](SharedWord& word, std::uint32_t number) {
        word.store(number, std::memory_order_release);
    });
    serial_ = std::max(serial_ + 1, 1U);
    ring_.serial.store(serial_, std::memory_order_relaxed);
    ring_.sequence.store(record.frame.sequence, std::memory_order_relaxed);
    slot.serial.store(serial_, std::memory_order_release);
}

[[gnu::hot]] void RingWriter::flush() noexcept {
    if (!std::exchange(sleepers_, false))
        return;
    ++ring_.wakeups;
    wakeSleepers(&ring_);
}

PageWriter::PageWriter(ConsumerPage& page)
    : page_(page), account_(page.currentAccount % 2), signals_(page.signalCount) {
    const ConsumerPage::Account& account = page.accounts[account_];
    entries_ = account.entries;
    releases_ = account.releases;
    held_ = std::uint64_t{account.held[1]} << 32U | account.held[0];
    page.entryCount = entries_;
    page.version = kRingVersion;
    setUrgent(true);
}

void PageWriter::keepAccount() {
    account_ ^= 1U;
    ConsumerPage::Account& account = page_.accounts[account_];
    account.entries.store(entries_, std::memory_order_release);
    account.releases.store(releases_, std::memory_order_release);
    account.held[0].store(static_cast<std::uint32_t>(held_), std::memory_order_release);
    account.held[1].store(static_cast<std::uint32_t>(held_ >> 32U), std::memory_order_release);
    page_.currentAccount.store(account_, std::memory_order_release);
}

[[gnu::hot, gnu::flatten]] void PageWriter::give(std::uint32_t index, std::uint32_t serial,
                                                 std::uint32_t dropped) {
    ConsumerPage::Entry& entry = page_.entries[entries_ % page_.entries.size()];
    entry.index.store(index, std::memory_order_relaxed);
    entry.serial.store(serial, std::memory_order_relaxed);
    entry.dropped.store(dropped, std::memory_order_relaxed);
    ++entries_;
    held_ |= bufferBit(index);
    keepAccount();
    page_.entryCount = entries_;
}

std::optional<std::uint32_t> PageWriter::takeRelease() {
    const std::uint32_t waiting = page_.releaseCount - releases_;
    if (waiting > kRingBuffers)
        fail(EBADMSG, "the consumer's page counts {} releases, and has room for {}", waiting, kRingBuffers);
    if (waiting == 0)
        return std::nullopt;
    const std::uint32_t index = page_.releases[releases_++ % kRingBuffers].load(std::memory_order_relaxed);
    held_ &= ~bufferBit(index);
    keepAccount();
    return index;
}

void PageWriter::noteRelease(std::uint32_t index) {
    if ((held_ & bufferBit(index)) == 0)
        return;
    held_ &= ~bufferBit(index);
    keepAccount();
}

RingReader::RingReader(const FrameRing& ring, ConsumerPage& page, std::uint32_t node)
    : ring_(ring), page_(page), node_(node) {
    if (ring.version != kRingVersion)
        fail(EPROTO, "the frame ring has version {}, and only {} is known", ring.version.load(),
             kRingVersion);
}

[[gnu::hot]] RingReader::Item RingReader::next(FrameReadyRecord& record) {
    if (!hasItem())
        return Item::None;
    const ConsumerPage::Entry& entry = page_.entries[entries_++ % page_.entries.size()];
    record.node = node_;
    record.frame.index = entry.index % kRingBuffers;
    record.dropped = entry.dropped;
    const std::uint32_t serial = entry.serial;
    if (serial == 0)
        return Item::Revoked;

    const FrameRing::Slot& slot = ring_.slots[record.frame.index];
    std::array<std::uint32_t, 2> time{};
    forEachField(slot, record, time, [](const SharedWord& word, std::uint32_t& number) {
        number = word.load(std::memory_order_acquire);
    });
    record.frame.timestamp = std::uint64_t{time[1]} << 32U | time[0];
    return slot.serial == serial ? Item::Frame : Item::Overwritten;
}

[[gnu::hot]] int RingReader::sleep(std::uint32_t prepared, std::chrono::milliseconds timeout) const {
    using namespace std::chrono_literals;
    // The call takes this one, whatever the C library's time_t is.
    const __kernel_old_timespec limit{static_cast<long>(timeout / 1s), static_cast<long>(timeout % 1s / 1ns)};
    const bool woken =
        ::syscall(SYS_futex, &ring_.wakeups, FUTEX_WAIT, prepared, &limit) == 0 || errno == EAGAIN;
    return woken ? 0 : errno;
}

} // namespace mg
