// An open video node. It has one queue, or two if it is memory-to-memory, so calls name the queue.
// Closing it stops the queues that it allocated buffers for, and frees them.
#pragma once

#include "common/base/unique_fd.h"
#include "common/video/buffer.h"
#include "common/video/format.h"
#include "daemon/backend/node.h"

#include <cerrno>

namespace mg {

enum class Memory {
    /// The driver allocates, and we export.
    Driver,
    /// The client brings dma-bufs.
    Imported,
};

struct Allocation {
    std::uint32_t count = 0;
    bool supportsRequests = false;
    /// The size of each plane of a buffer.
    std::vector<std::uint32_t> planeSizes;
};

/// A queue that another process has left streaming.
struct InheritedQueue {
    Allocation allocation;
    /// By index: whether the driver has the buffer.
    std::vector<bool> queued;
};

/// What VIDIOC_QUERYCAP and VIDIOC_G_PARM say of a node.
struct NodeCapabilities {
    std::string driver;
    std::string card;
    std::string busInfo;
    std::uint32_t version = 0;
    /// V4L2_CAP_*, of the whole device and of this node.
    std::uint32_t capabilities = 0;
    std::uint32_t deviceCapabilities = 0;
    bool setsInterval = false;
    std::uint32_t readBuffers = 0;
};

enum class CodecCommand { Start, Stop, Pause, Resume, Flush };

class VideoNode : public Node {
public:
    virtual NodeCapabilities capabilities(const QueueInfo& queue) = 0;

    virtual VideoFormat format(const QueueInfo& queue) = 0;
    virtual VideoFormat tryFormat(const QueueInfo& queue, const VideoFormat& format) = 0;
    virtual VideoFormat setFormat(const QueueInfo& queue, const VideoFormat& format) = 0;

    /// A media-centric queue lists only what it can make of `code`; others ignore it.
    virtual std::vector<FormatOffer> listFormats(const QueueInfo& queue, std::optional<BusCode> code) = 0;
    /// Both are empty if the driver doesn't say.
    virtual std::vector<SizeRange> listSizes(PixelFormat format) = 0;
    virtual std::vector<IntervalRange> listIntervals(PixelFormat format, Size size) = 0;

    /// Both getters return nothing for what the driver doesn't have.
    virtual std::optional<Fraction> interval(const QueueInfo& queue) = 0;
    virtual Fraction setInterval(const QueueInfo& queue, Fraction interval) = 0;
    virtual std::optional<Rect> selection(const QueueInfo& queue, SelectionTarget target) = 0;
    virtual Rect setSelection(const QueueInfo& queue, SelectionTarget target, const Rect& rect) = 0;

    /// By index. Both getters are empty for a node with no inputs.
    virtual std::vector<VideoInput> listInputs() = 0;
    virtual std::optional<std::uint32_t> input() = 0;
    virtual void setInput(std::uint32_t index) = 0;

    /// Frees the present buffers first, even if it then fails. Exported ones live on as orphans.
    virtual Allocation requestBuffers(const QueueInfo& queue, Memory memory, std::uint32_t count) = 0;
    /// Read-only for capture, and writable for output.
    virtual UniqueFd exportPlane(const QueueInfo& queue, std::uint32_t index, std::uint32_t plane) = 0;
    /// The size of the buffer behind `fd`. EINVAL if it is not something that this node can import.
    virtual std::uint64_t importedSize(int fd) = 0;

    /// `imported` has one fd a plane for imported memory. For output, `payload` gives every plane.
    /// This and dequeue() allocate nothing when they succeed.
    virtual void queue(const QueueInfo& queue, std::uint32_t index, const BufferPayload& payload,
                       std::span<const UniqueFd> imported, Request* request) = 0;
    /// Never blocks. Nothing when no buffer is done, and after a codec's last buffer. EIO after a fatal
    /// error. Only for a queue that is streaming.
    virtual std::optional<FrameInfo> dequeue(const QueueInfo& queue) = 0;

    virtual void streamOn(const QueueInfo& queue) = 0;
    virtual void streamOff(const QueueInfo& queue) = 0;

    /// What keeps its queue streaming when this process is gone, or -1 if nothing can.
    virtual int streamFd() const { return -1; }
    /// For a node from adoptVideoNode(), in place of requestBuffers() and streamOn().
    virtual InheritedQueue adoptQueue(const QueueInfo& /*queue*/) {
        fail(EOPNOTSUPP, "this node's stream can't be taken over");
    }

    /// The encoder or decoder command, whichever the node has.
    virtual void command(CodecCommand command) = 0;
};

} // namespace mg
