#include "daemon/core/stream/ring_transport.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

constexpr std::uint32_t kLongestBackoffFrames = 255;

} // namespace

RingTransport::RingTransport(const SessionStatus& session, const EventSink& emit, EventLoop& loop,
                             Handlers handlers, InheritedFd socket, InheritedFd page,
                             std::shared_ptr<SharedRing> ring, EntityId node)
    : SocketTransport(session, emit, loop, std::move(handlers), std::move(socket)), ring_(std::move(ring)),
      node_(static_cast<std::uint32_t>(node)), storedPage_(std::move(page.stored)),
      memory_(page.fd ? SealedMemory(std::move(page.fd), sizeof(ConsumerPage), SealedMemory::Writer::Both)
                      : SealedMemory(sizeof(ConsumerPage), SealedMemory::Writer::Both)) {
    if (!storedPage_)
        return;
    if (page_.closed())
        fail(ENODEV, "it had ended");
    // The last daemon may have died just as it was to wake the consumer.
    send(WakeRecord{});
}

StoredTransport RingTransport::store() {
    StoredTransport stored = SocketTransport::store();
    if (isOpen())
        stored.page = storedPage_.store(memory_.fd());
    return stored;
}

// One that sleeps on the socket wakes as that closes.
RingTransport::~RingTransport() {
    page_.close();
    if (page_.takeSleep() == ConsumerPage::OnFutex)
        ring_->writer.noteSleeper();
    ring_->writer.flush();
}

bool RingTransport::wake() {
    const std::uint32_t sleep = page_.takeSleep();
    if (sleep == ConsumerPage::OnFutex)
        ring_->writer.noteSleeper();
    else if (sleep == ConsumerPage::OnSocket)
        send(WakeRecord{});
    return sleep != ConsumerPage::Awake;
}

// An idle CPU takes longer to wake than DQBUF takes. One that polls an fd is woken only for a frame that is
// there.
[[gnu::hot, gnu::flatten]] void RingTransport::wakeAhead() {
    wokeAhead_ = backoffLeft_ == 0 && page_.takeFutexSleep();
    if (!wokeAhead_)
        return;
    ring_->writer.noteSleeper();
    ring_->writer.flush();
}

[[gnu::hot, gnu::flatten]] void RingTransport::frame(const std::string& node,
                                                     const FrameReadyRecord& record) {
    if (!isOpen())
        return SocketTransport::frame(node, record);
    page_.give(record.frame.index, ring_->writer.serial(), record.dropped);
    const bool slept = wake();
    // A consumer that has to share our CPU runs at once, finds nothing, and must be woken again.
    if (std::exchange(wokeAhead_, false)) {
        backoff_ = slept ? std::min(2 * backoff_ + 1, kLongestBackoffFrames) : backoff_ / 2;
        backoffLeft_ = slept ? backoff_ : 0;
    } else if (backoffLeft_ != 0) {
        --backoffLeft_;
    }
}

void RingTransport::revoked(const std::string& node, const FrameRevokedRecord& record) {
    if (!isOpen())
        return SocketTransport::revoked(node, record);
    page_.revoke(record.index);
    wake();
    ring_->writer.flush();
}

// One that sleeps on the futex doesn't watch the bus.
void RingTransport::notice(SessionNotice::Body body) {
    SocketTransport::notice(std::move(body));
    page_.noteSignal();
    wake();
    ring_->writer.flush();
}

void RingTransport::drain() {
    pickUp(kRingBuffers);
    SocketTransport::drain();
}

[[gnu::hot]] void RingTransport::setDeferred(bool deferred) {
    if (std::exchange(urgent_, !deferred) == !deferred)
        return;
    page_.setUrgent(urgent_);
    // The consumer may have looked just before.
    if (urgent_)
        pickUp(kRingBuffers);
}

void RingTransport::pickUp(std::size_t most) {
    try {
        for (std::size_t count = 0; count < most && isOpen(); ++count) {
            const std::optional<std::uint32_t> index = page_.takeRelease();
            if (!index)
                break;
            SocketTransport::handle(BufferBackRecord{node_, *index});
        }
    } catch (const Error& error) {
        shutFor(error);
    }
}

void RingTransport::handle(const ClientRecord& record) {
    pickUp(kRingBuffers);
    SocketTransport::handle(record);
}

} // namespace mg
