// The daemon's end of a session's frame socket. It never blocks, and allocates nothing for a record.
#pragma once

#include "common/base/unique_fd.h"
#include "daemon/core/stream/transport.h"
#include "daemon/loop/event_loop.h"

namespace mg {

class SocketTransport : public Transport {
public:
    /// Neither may destroy the transport.
    struct Handlers {
        /// What it throws goes back as a refusal.
        std::function<void(const ClientRecord&)> record;
        /// The client sent nonsense, or doesn't read. The socket is closed by then.
        std::function<void(const Error&)> fault;
    };

    /// Returns the daemon's end, and puts the other in `clientEnd`.
    static InheritedFd openSocket(UniqueFd& clientEnd);

    SocketTransport(const SessionStatus& session, const EventSink& emit, EventLoop& loop, Handlers handlers,
                    InheritedFd socket);
    ~SocketTransport() override;

    /// False once the client has hung up or been at fault.
    bool isOpen() const override { return open_; }
    [[gnu::noinline]] void frame(const std::string& node, const FrameReadyRecord& record) override;
    void revoked(const std::string& node, const FrameRevokedRecord& record) override;
    void requestDone(const std::function<RequestDoneRecord()>& asRecord,
                     const std::function<RequestCompleted()>& asSignal) override;
    StoredTransport store() override;
    void drain() override;
    void setDeferred(bool deferred) override;
    void pickUp(std::size_t most) override;

protected:
    /// False if the client will never see it.
    template <typename Record>
    bool send(const Record& record) {
        return open_ && sendPacket(encode(record, outgoing_));
    }
    virtual void handle(const ClientRecord& record);
    /// The socket has been read to its end, and is about to be shut.
    virtual void onHangUp() {}
    void shutFor(const Error& fault);

private:
    bool receiveOne();
    [[gnu::noinline]] bool sendPacket(std::span<const std::uint8_t> packet);
    void shut();

    Handlers handlers_;
    UniqueFd fd_;
    StoredFd stored_;
    IoWatch watch_;
    bool open_ = true;
    bool deferred_ = false;
    bool hungUp_ = false;
    std::array<std::uint8_t, 2048> outgoing_{};
};

} // namespace mg
