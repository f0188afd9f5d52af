#include "daemon/backend/kernel/loopback_node.h"

#include "common/base/sealed_memory.h"
#include "daemon/backend/kernel/video_node_base.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>

namespace mg::kernel {
namespace {

constexpr std::uint32_t kMostLoopbackBuffers = 32;
constexpr std::string_view kNoDmaBufs = "v4l2loopback takes no dma-bufs; use RequestBuffers";

class LoopbackNode final : public VideoNodeBase {
public:
    using VideoNodeBase::VideoNodeBase;

    VideoFormat format(const QueueInfo& queue) override {
        try {
            return VideoNodeBase::format(queue);
        } catch (const Error& error) {
            if (error.code() != EINVAL)
                throw;
            throw file().error(ENOLINK, "capture from",
                               "no program is writing to this loopback device; start the writer first");
        }
    }

    // The writer chooses the format, and the driver refuses another where it should adjust it.
    VideoFormat tryFormat(const QueueInfo& queue, const VideoFormat& /*wanted*/) override {
        return format(queue);
    }
    VideoFormat setFormat(const QueueInfo& queue, const VideoFormat& /*wanted*/) override {
        return format(queue);
    }
    std::vector<FormatOffer> listFormats(const QueueInfo& queue, std::optional<BusCode> code) override {
        format(queue);
        return VideoNodeBase::listFormats(queue, code);
    }
    // The driver would tell the writer and every other reader of a rate that nobody keeps.
    Fraction setInterval(const QueueInfo& queue, Fraction wanted) override {
        return interval(queue).value_or(wanted);
    }

    Allocation requestBuffers(const QueueInfo& queue, Memory memory, std::uint32_t count) override {
        queued_.clear();
        buffers_.clear();
        if (count == 0)
            return {};
        if (memory == Memory::Imported)
            throw file().error(EINVAL, "set up imported buffers on", kNoDmaBufs);
        const VideoFormat present = format(queue);
        const std::uint32_t size = present.planes.at(0).size;
        std::vector<SealedMemory> buffers;
        while (buffers.size() < std::min(count, kMostLoopbackBuffers))
            buffers.emplace_back(size, SealedMemory::Writer::We);
        queued_.reserve(buffers.size());
        buffers_ = std::move(buffers);
        field_ = present.field;
        return {.count = static_cast<std::uint32_t>(buffers_.size()), .planeSizes = {size}};
    }

    UniqueFd exportPlane(const QueueInfo& /*queue*/, std::uint32_t index, std::uint32_t plane) override {
        if (index >= buffers_.size() || plane != 0)
            throw file().error(EINVAL, "export a buffer of");
        return buffers_[index].exportFd();
    }

    void queue(const QueueInfo& /*queue*/, std::uint32_t index, const BufferPayload& /*payload*/,
               std::span<const UniqueFd> /*imported*/, Request* /*request*/) override {
        if (index >= buffers_.size() || std::ranges::count(queued_, index) != 0)
            throw file().error(EINVAL, "queue a buffer on");
        queued_.push_back(index);
        // A frame that came while there was no buffer for it brings no second edge.
        if (queued_.size() == 1 && bufferEvents() != 0)
            watchBuffers(EPOLLIN);
    }

    std::optional<FrameInfo> dequeue(const QueueInfo& /*queue*/) override {
        if (queued_.empty())
            return std::nullopt;
        const std::span<std::uint8_t> bytes = buffers_[queued_.front()].bytes();
        const ssize_t length = TEMP_FAILURE_RETRY(::read(file().fd(), bytes.data(), bytes.size()));
        if (length < 0) {
            if (const int code = errno; code != EAGAIN)
                throw file().error(code, "read a frame from");
            // The driver wakes only those who began to wait while it had no frame.
            watchBuffers(EPOLLIN);
            return std::nullopt;
        }
        const std::chrono::nanoseconds now = Clock::now().time_since_epoch();
        const FrameInfo frame{.index = queued_.front(),
                              .sequence = sequence_++,
                              .timestamp = static_cast<std::uint64_t>(now.count()),
                              .flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC,
                              .field = static_cast<std::uint32_t>(field_),
                              .planes = 1,
                              .bytesUsed = {static_cast<std::uint32_t>(length)}};
        queued_.erase(queued_.begin());
        return frame;
    }

    void streamOn(const QueueInfo& queue) override {
        format(queue);
        // Version 0.12 polls only after this. One that refuses it for want of its own buffers starts in
        // read().
        auto type = bufferType(queue);
        if (const int code = file().attempt(VIDIOC_STREAMON, &type); code != 0 && code != EINVAL)
            throw file().error(code, "start streaming on");
        sequence_ = 0;
        watchBuffers(EPOLLIN);
    }

    void streamOff(const QueueInfo& /*queue*/) override {
        queued_.clear();
        watchBuffers(0);
    }

    std::uint64_t importedSize(int /*fd*/) override {
        throw file().error(EINVAL, "import a buffer into", kNoDmaBufs);
    }
    void command(CodecCommand /*command*/) override { throw file().error(ENOTTY, "send a codec command to"); }

private:
    std::vector<SealedMemory> buffers_;
    /// The oldest first.
    std::vector<std::uint32_t> queued_;
    Field field_ = Field::None;
    std::uint32_t sequence_ = 0;
};

} // namespace

std::unique_ptr<VideoNode> makeLoopbackNode(EventLoop& loop, DeviceFile file) {
    return std::make_unique<LoopbackNode>(loop, std::move(file));
}

} // namespace mg::kernel
