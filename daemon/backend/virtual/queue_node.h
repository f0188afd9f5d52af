// The part of a virtual video node that every kind shares: formats, and the calls on its queues.
#pragma once

#include "daemon/backend/virtual/buffer_queue.h"
#include "daemon/backend/virtual/node_base.h"

namespace mg::virt {

class QueueNode : public NodeBase<VideoNode> {
public:
    using NodeBase::NodeBase;

    NodeCapabilities capabilities(const QueueInfo& queue) override;
    VideoFormat format(const QueueInfo& queue) override { return port(queue).format; }
    VideoFormat tryFormat(const QueueInfo& queue, const VideoFormat& format) override;
    VideoFormat setFormat(const QueueInfo& queue, const VideoFormat& format) override;

    std::vector<FormatOffer> listFormats(const QueueInfo& queue, std::optional<BusCode> code) override;
    std::vector<SizeRange> listSizes(PixelFormat format) override;

    std::optional<Rect> selection(const QueueInfo& queue, SelectionTarget target) override;
    Rect setSelection(const QueueInfo& queue, SelectionTarget target, const Rect& rect) override;

    std::vector<VideoInput> listInputs() override;
    std::optional<std::uint32_t> input() override;
    void setInput(std::uint32_t index) override;

    Allocation requestBuffers(const QueueInfo& queue, Memory memory, std::uint32_t count) override;
    UniqueFd exportPlane(const QueueInfo& queue, std::uint32_t index, std::uint32_t plane) override;
    std::uint64_t importedSize(int fd) override;
    void queue(const QueueInfo& queue, std::uint32_t index, const BufferPayload& payload,
               std::span<const UniqueFd> imported, Request* request) override;
    std::optional<FrameInfo> dequeue(const QueueInfo& queue) override;
    void streamOn(const QueueInfo& queue) override;
    void streamOff(const QueueInfo& queue) override;

protected:
    /// One queue, with what belongs to it.
    struct Port {
        BufferQueue& buffers;
        VideoFormat& format;
        const EntityModel& model;
        /// The open node that has allocated its buffers.
        const OpenNode*& owner;
    };

    /// The queue that `kind` names if the node has it, and otherwise any.
    virtual Port portFor(QueueKind kind) = 0;
    virtual void formatChanged(QueueKind /*kind*/) {}
    /// May refuse.
    virtual void starting(QueueKind kind) = 0;
    virtual void stopped(QueueKind kind) = 0;

    /// ENODEV after an unplug, and EINVAL for a queue that the node doesn't have.
    Port port(const QueueInfo& queue);

private:
    /// Also EBUSY if another open node has the buffers.
    Port ownPort(const QueueInfo& queue);
};

/// A node whose queue runs at a frame rate, and one that works from queue to queue.
std::unique_ptr<VideoNode> openStreamNode(Hardware& hardware, EntityId id);
std::unique_ptr<VideoNode> openCodecNode(Hardware& hardware, EntityId id);

} // namespace mg::virt
