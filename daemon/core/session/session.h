// One client's side of a stream, as its owner or as a consumer. Bus calls and frame records meet here.
#pragma once

#include "daemon/core/session/saved_state.h"
#include "daemon/core/stream/stream.h"

namespace mg {

class Session {
public:
    /// The owner of a new stream of `nodes`. `handlers.end` also hears when this session should end.
    Session(DeviceContext& context, std::shared_ptr<SessionStatus> status, Charge charge,
            const std::vector<EntityId>& nodes, const Stream::Handlers& handlers);
    /// A consumer or a viewer, which has no stream yet.
    Session(DeviceContext& context, std::shared_ptr<SessionStatus> status, Charge charge,
            Resumption resumption, std::shared_ptr<SharedRing> ring, const Stream::Handlers& handlers);
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session();

    const std::shared_ptr<SessionStatus>& status() const { return status_; }
    bool isOwner() const { return endpoint_.ring == nullptr; }
    /// Whether it has a stream. An owner always has.
    bool attached() const { return stream_ != nullptr; }
    /// Null for an owner, and with no stream.
    BufferQueue* viewed() const { return viewed_; }
    /// Of an owner, only the profile counts.
    Resumption& resumption() { return resumption_; }
    const Resumption& resumption() const { return resumption_; }

    // These are not for an owner.
    SharedRing& ring() const { return *endpoint_.ring; }
    /// A stream of the device's on its node, which is not started.
    std::shared_ptr<Stream> makeStream(InheritedFd node = {});
    /// The queue streams. If the stream has an owner, that must outlive this session.
    void attach(std::shared_ptr<Stream> stream, EntityId node);
    /// It stays idle or paused, as `state` says.
    std::shared_ptr<Stream> detach(SessionState state);
    /// For one that is detached. The client hears of each new reason.
    void announcePause(PauseReason reason);

    /// Whether it is a consumer that no owner's stream ties to this run of the daemon.
    bool outlastsDaemon() const { return status_->options.consumer && !(stream_ && stream_->hasOwner()); }
    /// Puts its transport in the fd store.
    SavedSession save();
    /// Either may be missing. With no page, it is not known which frames the client holds.
    void adoptTransport(InheritedFd socket, InheritedFd page);

    /// Before each bus call: handles the records that were sent before it.
    void beginCall() { endpoint_.transport->drain(); }
    /// After it, however long it took: restarts `linger`.
    void endCall() { lastUse_ = Clock::now(); }

    /// For questions. A viewer has only the node that it watches.
    BufferQueue& queue(std::string_view node);
    NodeFormat format(std::string_view node);
    /// Throws EAGAIN if it has none.
    Stream& stream() const;
    const std::shared_ptr<Stream>& sharedStream() const { return stream_; }
    /// For changes to buffers and streaming. Throws EPERM for all but an owner.
    Stream& ownStream();
    /// For changes to the picture. Throws EPERM unless this is the stream's primary session.
    Stream& controlledStream();

    /// A viewer releases a frame with it.
    void queueBuffer(std::string_view node, std::uint32_t index, const BufferPayload& payload);
    void subscribeControl(const std::string& entity, const std::string& control, bool enable);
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
    void checkOwnNode(std::string_view node) const;
    void releaseFrame(std::uint32_t index);
    SocketTransport::Handlers socketHandlers();
    void handleRecord(const ClientRecord& record);
    void queueRequest(const QueueRequestRecord& record);
    void checkLinger();

    DeviceContext& context_;
    std::shared_ptr<SessionStatus> status_;
    Charge charge_;
    const Stream::Handlers& handlers_;
    Endpoint endpoint_;
    std::shared_ptr<Stream> stream_;
    BufferQueue* viewed_ = nullptr;
    Resumption resumption_;
    /// While it is detached.
    Holds holds_;
    PauseReason pauseReason_ = PauseReason::None;
    /// Of the buffers that it had then.
    std::optional<std::uint32_t> generation_;
    Clock::time_point lastUse_ = Clock::now();
    Timer lingerTimer_;
};

} // namespace mg
