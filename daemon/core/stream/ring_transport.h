// A consumer's frames through shared memory. Its socket carries only wakeups that it has asked for.
#pragma once

#include "common/base/sealed_memory.h"
#include "common/wire/frame_ring.h"
#include "daemon/core/stream/socket_transport.h"

namespace mg {

/// One for all the consumers of a node, through its pauses and from one stream to the next.
struct SharedRing {
    SharedRing()
        : memory(sizeof(FrameRing), hasFdStore() ? SealedMemory::Writer::OurUser : SealedMemory::Writer::We) {
    }
    explicit SharedRing(InheritedFd inherited)
        : memory(std::move(inherited.fd), sizeof(FrameRing), SealedMemory::Writer::OurUser),
          stored(std::move(inherited.stored)) {}

    SealedMemory memory;
    StoredFd stored;
    RingWriter writer{*reinterpret_cast<FrameRing*>(memory.bytes().data())};
};

class RingTransport final : public SocketTransport {
public:
    /// With no `page`, it makes a new one.
    RingTransport(const SessionStatus& session, const EventSink& emit, EventLoop& loop, Handlers handlers,
                  InheritedFd socket, InheritedFd page, std::shared_ptr<SharedRing> ring, EntityId node);
    ~RingTransport() override;

    UniqueFd sharePage() const { return memory_.shareFd(); }
    StoredTransport store() override;
    std::optional<std::uint64_t> held() const override { return page_.held(); }
    void noteRelease(std::uint32_t index) override { page_.noteRelease(index); }

    void wakeAhead() override;
    /// The frame is the last that the ring has published.
    void frame(const std::string& node, const FrameReadyRecord& record) override;
    void revoked(const std::string& node, const FrameRevokedRecord& record) override;
    void notice(SessionNotice::Body body) override;
    void drain() override;
    void setDeferred(bool deferred) override;
    [[gnu::noinline]] void pickUp(std::size_t most) override;

private:
    void handle(const ClientRecord& record) override;
    void onHangUp() override { pickUp(kRingBuffers); }
    /// Returns false if it was awake.
    bool wake();

    std::shared_ptr<SharedRing> ring_;
    std::uint32_t node_;
    StoredFd storedPage_;
    SealedMemory memory_;
    PageWriter page_{*reinterpret_cast<ConsumerPage*>(memory_.bytes().data())};
    bool urgent_ = true;
    bool wokeAhead_ = false;
    /// How many frames go without wakeAhead() after one that was too early, and how many of them are left.
    std::uint32_t backoff_ = 0;
    std::uint32_t backoffLeft_ = 0;
};

} // namespace mg
