// Reserved nodes, and the flow of their buffers from the driver to the sessions that share them. A stream
// lasts as long as any of those. Its buffers are queued by an owner, from OpenSession, or by the device.
#pragma once

#include "daemon/core/stream/request_set.h"
#include "daemon/core/stream/stall.h"

namespace mg {

class Stream {
public:
    /// Neither may destroy the stream there and then.
    struct Handlers {
        /// For each session, when the stream can't go on.
        std::function<void(SessionId, Ending)> end;
        std::function<void()> stateChanged;
    };

    /// Reserves and opens the nodes. `first` becomes its owner unless it is a consumer, which has to be
    /// added. A consumer may bring its node, `inherited` from an earlier run of the daemon.
    Stream(DeviceContext& context, Endpoint& first, const std::vector<EntityId>& nodes, Handlers handlers,
           InheritedFd inherited = {});
    Stream(const Stream&) = delete;
    Stream& operator=(const Stream&) = delete;
    ~Stream();

    Claim& claim() { return claim_; }
    NodeSet& nodes() { return nodes_; }
    /// Only with an owner.
    RequestSet& requests() { return *requests_; }
    bool hasOwner() const { return owner_ != nullptr; }
    /// The session that may set controls: the owner while it is there, and otherwise the consumer with the
    /// highest priority, then the oldest. Null if an owner has left it to mere viewers.
    Endpoint* primary() const;
    /// The owner first.
    void forEachSession(const std::function<void(SessionStatus&)>& use) const;

    /// Both throw EINVAL for what is not one of the session's nodes.
    BufferQueue& queue(std::string_view node);
    BufferQueue& queue(EntityId node);
    /// The one, or all for "".
    std::vector<BufferQueue*> queues(std::string_view node);
    bool has(EntityId node) const;
    Consumers& consumers(const BufferQueue& queue);
    void addConsumer(BufferQueue& queue, Endpoint& consumer, Holds holds);
    Holds removeConsumer(BufferQueue& queue, Endpoint& consumer);
    /// Empty unless the node is stalled.
    const std::string& stallOf(EntityId node);

    void requestBuffers(BufferQueue& queue, Memory memory, std::uint32_t count);
    void queueBuffer(BufferQueue& queue, std::uint32_t index, const BufferPayload& payload);
    /// All or none.
    void start(std::span<BufferQueue* const> queues);
    /// For a new stream of the device's: allocates, queues and starts.
    void startCapture(BufferQueue& queue, std::uint32_t buffers);
    void stop(BufferQueue& queue);
    void command(BufferQueue& queue, CodecCommand command);

    /// Stops the queues that a camera feeds. They keep their buffers, and an owner hears why.
    void pause(PauseReason reason);
    void resume();
    PauseReason pauseReason() const { return pauseReason_; }

    /// Moves to new memory, so that fds which an ended viewer has kept show no later frame.
    void replaceBuffers(BufferQueue& queue);
    /// Does so for each running queue whose memory was given to a user who has no session on it now, and
    /// returns those users.
    std::set<std::uint32_t> shutOutAbsentUsers();
    /// Those who may have the queue's present memory.
    std::set<std::uint32_t>& usersOf(const BufferQueue& queue) { return contextOf(queue).users; }
    /// Makes the one node of a stream of the device's outlast the daemon, and returns its name in the fd
    /// store. Empty if it can't.
    const std::string& storeNode();
    /// Before a session changes the node by itself.
    void rememberNode(const BufferQueue& queue);
    /// The owner has left: from now on buffers go back to the driver by themselves.
    void runUnattended();
    /// Whether any node has left the graph.
    bool lostNode() const;

private:
    /// A queue with all that belongs to it alone.
    struct QueueContext {
        QueueContext(Stream& stream, const Entity& entity, std::string name, UniqueFd inherited);

        BufferQueue queue;
        Consumers consumers;
        StallWatch stall;
        std::set<std::uint32_t> users;
    };

    QueueContext& contextOf(const BufferQueue& queue);
    [[noreturn]] void failNotOurs(const Entity& entity) const;
    bool attended() const { return owner_ != nullptr && !owner_->session.orphaned; }
    void end(const Ending& ending);
    void forward(const DriverEvent& event);
    std::set<std::uint32_t> presentUsers(const QueueContext& entry) const;
    void checkPipeline();
    void startQueues(std::span<BufferQueue* const> queues);
    void undoStart(std::span<BufferQueue* const> queues, const Error& cause);
    void collect(const Node* node);
    void deliver(QueueContext& entry, FrameReadyRecord& record);
    [[gnu::cold, gnu::noinline]] void onFailure(QueueContext& entry, const Error& error);
    void deferReturns();
    void lookForStalls();
    [[gnu::noinline]] void publishState();

    DeviceContext& context_;
    Endpoint* owner_;
    Handlers handlers_;
    DeviceLock::Hold lock_;
    Claim claim_;
    NodeSet nodes_;
    std::list<QueueContext> queues_;
    // Requests must close before the nodes, which keep an unplugged driver's memory alive.
    std::unique_ptr<RequestSet> requests_;
    Timer stallTimer_;
    StoredFd storedNode_;
    PauseReason pauseReason_ = PauseReason::None;
    /// Whether the driver has buffers to spare, as deferReturns() last found.
    bool deferred_ = false;
};

} // namespace mg
