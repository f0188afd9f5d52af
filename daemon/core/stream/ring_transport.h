// A consumer's frames through shared memory. Its socket carries only wakeups that it has asked for.
#pragma once

#include "common/base/sealed_memory.h"
#include "common/wire/frame_ring.h"
#include "daemon/core/stream/socket_transport.h"

namespace mg {

/// One for all the consumers of a queue.
struct SharedRing {
    SealedMemory memory{sizeof(FrameRing), SealedMemory::Writer::We};
    RingWriter writer{*new (memory.bytes().data()) FrameRing};
};

class RingTransport final : public SocketTransport {
public:
    RingTransport(const SessionStatus& session, const EventSink& emit, EventLoop& loop, Handlers handlers,
                  UniqueFd& clientEnd, std::shared_ptr<SharedRing> ring, EntityId node);
    ~RingTransport() override;

    UniqueFd sharePage() const { return memory_.shareFd(); }

    /// The frame is the last that the ring has published.
    void frame(const std::string& node, const FrameReadyRecord& record) override;
    void flush() override { ring_->writer.flush(); }
    void revoked(const std::string& node, const FrameRevokedRecord& record) override;
    void notice(SessionNotice::Body body) override;
    void drain() override;
    void setDeferred(bool deferred) override;
    void pickUp(std::size_t most) override;

private:
    void handle(const ClientRecord& record) override;
    void wake();

    std::shared_ptr<SharedRing> ring_;
    std::uint32_t node_;
    SealedMemory memory_{sizeof(ConsumerPage), SealedMemory::Writer::Both};
    PageWriter page_{*new (memory_.bytes().data()) ConsumerPage};
    bool urgent_ = true;
};

} // namespace mg
