// One client's side of a stream, as its owner or as a consumer. Bus calls and frame records meet here.
#pragma once

#include "daemon/core/stream/stream.h"

namespace mg {

class Session {
public:
    /// The first session of a new stream of `nodes`. `handlers.end` also hears when this session should end.
    Session(DeviceContext& context, std::shared_ptr<SessionStatus> status, Charge charge,
            const std::vector<EntityId>& nodes, const Stream::Handlers& handlers);
    /// One that is to consume the stream of `other`. If that has an owner, the owner must outlive it.
    Session(DeviceContext& context, std::shared_ptr<SessionStatus> status, Charge charge,
            const Session& other, const Stream::Handlers& handlers);
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session();

    const std::shared_ptr<SessionStatus>& status() const { return status_; }
    /// Once, for a session that is no owner, on a queue that streams.
    void consume(BufferQueue& queue);
    /// Null for an owner.
    BufferQueue* viewed() const { return viewed_; }

    /// Before each bus call: handles the records that were sent before it.
    void beginCall() { endpoint_.transport->drain(); }
    /// After it, however long it took: restarts `linger`.
    void endCall() { lastUse_ = Clock::now(); }

    /// For questions. A viewer has only the node that it watches.
    BufferQueue& queue(std::string_view node);
    Stream& stream() { return *stream_; }
    /// For changes to buffers and streaming. Throws EPERM for all but an owner.
    Stream& ownStream();
    /// For changes to the picture. Throws EPERM unless this is the stream's primary session.
    Stream& controlledStream();

    /// A viewer releases a frame with it.
    void queueBuffer(BufferQueue& queue, std::uint32_t index, const BufferPayload& payload);
    void streamOn(std::string_view node);
    UniqueFd openFrameSocket();
    /// For a new consumer. Returns what Admitted has as `fds`.
    std::vector<UniqueFd> openSharedMemory(std::uint32_t mostBuffers);

    /// The client is gone, and the stream goes on for its viewers.
    void orphan();

private:
    Session(DeviceContext& context, std::shared_ptr<SessionStatus> status, Charge charge,
            const Stream::Handlers& handlers);

    BufferQueue& checkVisible(BufferQueue& queue) const;
    SocketTransport::Handlers socketHandlers();
    void handleRecord(const ClientRecord& record);
    void queueRequest(const QueueRequestRecord& record);
    void checkLinger();

    DeviceContext& context_;
    std::shared_ptr<SessionStatus> status_;
    Charge charge_;
    std::function<void(SessionId, Ending)> onEnd_;
    Endpoint endpoint_;
    std::shared_ptr<Stream> stream_;
    BufferQueue* viewed_ = nullptr;
    Clock::time_point lastUse_ = Clock::now();
    Timer lingerTimer_;
};

} // namespace mg
