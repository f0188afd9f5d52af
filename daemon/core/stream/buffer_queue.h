// One buffer queue of a session: who has each buffer, and whether it streams.
#pragma once

#include "daemon/core/device_context.h"
#include "daemon/core/node_format.h"

namespace mg {

enum class BufferState {
    WithClient,
    /// In a request that has not been queued. The driver knows nothing of it yet.
    Staged,
    Queued,
    /// Only consumers still read it.
    Parked,
};

struct Buffer {
    BufferState state = BufferState::WithClient;
    BufferPayload payload;
    std::uint32_t request = 0;
    /// Its place in the order of queuing. Zero until it has been queued since the stream last stopped.
    std::uint64_t order = 0;
    std::vector<UniqueFd> imported;
};

/// docs/architecture.md has the diagram.
enum class QueueState {
    Stopped,
    Streaming,
    /// The driver is stopped, and buffers keep their states for it to go on.
    Paused,
    /// Until it is stopped.
    Failed,
};

class BufferQueue {
public:
    /// `name` is how signals call the node.
    BufferQueue(DeviceContext& context, Claim& claim, VideoNode& node, const Entity& entity,
                std::string name);

    EntityId entity() const { return entity_; }
    const std::string& name() const { return name_; }
    /// The name in quotes, for messages.
    const std::string& label() const { return label_; }
    const QueueInfo& info() const { return info_; }
    VideoNode& node() const { return node_; }
    const Allocation& allocation() const { return allocation_; }
    Memory memory() const { return memory_; }
    /// Counts allocations, so that a client can tell when its exports are stale.
    std::uint32_t generation() const { return generation_; }
    std::span<const Buffer> buffers() const { return buffers_; }
    /// Throws EINVAL if there is none.
    const Buffer& buffer(std::uint32_t index) const;
    std::uint32_t queuedCount() const { return queued_; }
    bool usesRequests() const { return mode_ == Mode::Requests; }
    bool streaming() const { return state_ != QueueState::Stopped; }
    /// Whether the driver runs.
    bool running() const { return state_ == QueueState::Streaming; }
    bool paused() const { return state_ == QueueState::Paused; }
    /// From adopt() until its first frame.
    bool inherited() const { return inherited_; }
    bool failed() const { return state_ == QueueState::Failed; }

    /// With the pipeline's rate, if the node has none.
    NodeFormat format() const;
    NodeFormat setFormat(const FormatChange& change);

    /// Throws what can be known before allocate() gives up the present buffers.
    void checkAllocation(std::uint32_t count);
    /// The queue must be stopped.
    void allocate(Memory memory, std::uint32_t count);
    /// Moves a stream to new memory. Buffers keep their indexes and states.
    void reallocate();
    /// Takes over the queue of an inherited node as it streams. Frames that have waited in the driver count
    /// as dropped since `lastSequence`, and all other buffers are parked.
    void adopt(std::uint32_t generation, std::optional<std::uint32_t> lastSequence);
    /// Stops it and frees its buffers, which closing doesn't do while the fd store has the node.
    void release() noexcept;
    std::vector<UniqueFd> exportBuffer(std::uint32_t index);
    void importBuffer(std::uint32_t index, std::vector<UniqueFd> planes);

    /// Throws unless the client has the buffer and the queue can take it, directly or in a request.
    void checkQueueable(std::uint32_t index, bool inRequest) const;
    [[gnu::noinline]] void queue(std::uint32_t index, const BufferPayload& payload);
    void park(std::uint32_t index) { buffers_[index].state = BufferState::Parked; }

    // A buffer in a request goes from stage() over bind() to markQueued(), or back with unstage().
    void stage(std::uint32_t index, const BufferPayload& payload, std::uint32_t request);
    void unstage(std::uint32_t index);
    void bind(std::uint32_t index, Request& request);
    void markQueued(std::uint32_t index);

    /// Nothing when no buffer is done. The record lacks its cookie.
    std::optional<FrameReadyRecord> dequeue();
    void markFailed(int code);

    void checkStartable() const;
    void start();
    /// Every buffer is back with the client.
    void stop();
    /// Stops the driver, which drops its buffers, while they count as queued here. replay() queues
    /// those again that came without a request.
    void pause();
    void replay();
    /// For a queue that was started and paused: it is as before its start.
    void cancelStart() { setState(QueueState::Stopped); }

private:
    enum class Mode { Unused, Direct, Requests };

    void setState(QueueState next);
    BufferPayload completed(const BufferPayload& payload) const;
    void resetKernelMode();
    void queueInDriver(std::uint32_t index, Request* request);
    void raiseGeneration();
    void forgetBuffers();
    void releaseIfEmpty();
    void checkHealthy() const;
    [[noreturn]] void failExplained(const Error& error, bool starting);

    DeviceContext& context_;
    Claim& claim_;
    VideoNode& node_;
    EntityId entity_;
    std::string name_;
    std::string label_;
    QueueInfo info_;

    Charge bytesCharge_;
    Charge planesCharge_;
    Memory memory_ = Memory::Driver;
    Allocation allocation_;
    /// The queue takes coded frames in requests.
    bool statelessDecoder_ = false;
    std::uint32_t generation_ = 0;
    std::vector<Buffer> buffers_;

    Mode mode_ = Mode::Unused;
    /// The kernel fixes a queue's mode at the first attempt, even one that fails.
    Mode kernelMode_ = Mode::Unused;
    std::uint32_t queued_ = 0;
    std::uint32_t staged_ = 0;
    std::uint64_t lastOrder_ = 0;
    std::optional<std::uint32_t> lastSequence_;
    bool inherited_ = false;
    QueueState state_ = QueueState::Stopped;
    /// The errno that broke the stream.
    int failure_ = 0;
};

} // namespace mg
