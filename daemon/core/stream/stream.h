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
    /// added.
    Stream(DeviceContext& context, Endpoint& first, const std::vector<EntityId>& nodes, Handlers handlers);

    const Claim& claim() const { return claim_; }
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
    void addConsumer(BufferQueue& queue, Endpoint& consumer);
    void removeConsumer(BufferQueue& queue, Endpoint& consumer);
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

    /// Moves to new memory, so that fds which an ended viewer has kept show no later frame.
    void replaceBuffers(BufferQueue& queue);
    /// The owner has left: from now on buffers go back to the driver by themselves.
    void runUnattended();
    /// Whether any node has left the graph.
    bool lostNode() const;

private:
    /// A queue with all that belongs to it alone.
    struct QueueContext {
        QueueContext(Stream& stream, const Entity& entity, std::string name);

        BufferQueue queue;
        Consumers consumers;
        StallWatch stall;
    };

    QueueContext& contextOf(const BufferQueue& queue);
    [[noreturn]] void failNotOurs(const Entity& entity) const;
    bool attended() const { return owner_ != nullptr && !owner_->session.orphaned; }
    void end(const Ending& ending);
    void forward(const DriverEvent& event);
    void startQueues(std::span<BufferQueue* const> queues);
    void undoStart(std::span<BufferQueue* const> queues, const Error& cause);
    void collect(const Node* node);
    void deliver(QueueContext& entry, FrameReadyRecord& record);
    void onFailure(QueueContext& entry, const Error& error);
    void deferReturns();
    void lookForStalls();
    void publishState();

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
};

} // namespace mg
