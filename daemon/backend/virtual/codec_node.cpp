// One context of a memory-to-memory codec. A coded frame is its size, then its grey pixels XOR a key.
#include "daemon/backend/virtual/queue_node.h"

#include <endian.h>

#include <algorithm>
#include <cstring>

namespace mg::virt {
namespace {

constexpr std::uint8_t kCodecKey = 0x5a;
constexpr std::uint32_t kSmallestCodedBuffer = 1024;

const Entity& entityOfNode(const Hardware& hardware, EntityId either, QueueKind kind) {
    for (const Entity& entity : hardware.board.graph.entities)
        if (entity.node == hardware.defaults(either).node && entity.queue && entity.queue->kind == kind)
            return entity;
    fail(EINVAL, "the codec lacks a queue");
}

void xorBytes(std::span<const std::uint8_t> from, std::uint8_t* to, std::uint8_t key) {
    const std::uint64_t wideKey = key * 0x0101010101010101ULL;
    const std::uint8_t* at = from.data();
    const std::uint8_t* const end = at + from.size();
    for (std::uint64_t word = 0; end - at >= 8; at += 8, to += 8) {
        std::memcpy(&word, at, sizeof word);
        word ^= wideKey;
        std::memcpy(to, &word, sizeof word);
    }
    while (at != end)
        *to++ = *at++ ^ key;
}

std::span<const std::uint8_t> usedBytes(Buffer& buffer) {
    return buffer.planes[0].bytes().first(buffer.info.bytesUsed[0]);
}

class CodecNode final : public QueueNode {
public:
    CodecNode(Hardware& hardware, EntityId id)
        : QueueNode(hardware, id), codec_(hardware.model(id).codec),
          timer_(hardware.loop, [this] { work(); }), output_(makeSide(QueueKind::Output, useOwnControls())),
          capture_(makeSide(QueueKind::Capture, controls_)) {}

    ~CodecNode() override { controls_->dropObserver(); }

    std::vector<IntervalRange> listIntervals(PixelFormat /*format*/, Size /*size*/) override {
        hardware_.checkPresent();
        return {};
    }

    std::optional<Fraction> interval(const QueueInfo& queue) override {
        port(queue);
        return std::nullopt;
    }

    Fraction setInterval(const QueueInfo& queue, Fraction /*interval*/) override {
        port(queue);
        fail(ENOTTY, "the node has no frame interval");
    }

    /// The size on the capture side follows from the output side or from the stream.
    VideoFormat tryFormat(const QueueInfo& queue, const VideoFormat& format) override {
        VideoFormat wanted = format;
        if (!isOutput(queue.kind))
            wanted.size = capture_.format.size;
        VideoFormat chosen = QueueNode::tryFormat(queue, wanted);
        // As cedrus does, the stateless decoder leaves the size of a coded frame to the client.
        if (codec_ == Codec::Stateless && isOutput(queue.kind)) {
            const std::uint32_t asked = format.planes.empty() ? 0 : format.planes[0].size;
            chosen.planes[0].size = std::max(kSmallestCodedBuffer, std::min(asked, chosen.planes[0].size));
        }
        return chosen;
    }

    void command(CodecCommand command) override {
        hardware_.checkPresent();
        if (codec_ == Codec::Stateless)
            fail(ENOTTY, "a stateless decoder takes no commands");
        if (command != CodecCommand::Start && command != CodecCommand::Stop)
            fail(EINVAL, "the codec takes only start and stop");
        const bool resumesAfterResize = command == CodecCommand::Start && flow_ == Flow::Resized;
        if (draining_ && !resumesAfterResize)
            fail(EBUSY, "the codec is still draining");
        if (command == CodecCommand::Start) {
            flow_ = Flow::Running;
        } else if (flow_ != Flow::Drained && output_.buffers.streaming() && capture_.buffers.streaming()) {
            draining_ = true;
            leftToDrain_ = output_.buffers.waiting();
        }
        schedule();
    }

    void hardwareFailed() override {
        output_.buffers.setFailed();
        capture_.buffers.setFailed();
        QueueNode::hardwareFailed();
    }

private:
    enum class Flow {
        Running,
        /// The size has changed, and the capture queue is owed a last buffer.
        Resizing,
        Resized,
        Drained,
    };

    struct Side {
        BufferQueue buffers;
        VideoFormat format;
        const EntityModel& model;
        const OpenNode* owner = nullptr;
    };

    const std::shared_ptr<ControlSet>& useOwnControls() {
        controls_ =
            std::make_shared<ControlSet>(controls_->infos(), [this](ControlId id, std::int64_t value) {
                postEvent(id_, {EventType::Control, static_cast<std::uint32_t>(id), kValueChanged, value});
            });
        return controls_;
    }

    Side makeSide(QueueKind kind, const std::shared_ptr<ControlSet>& controls) {
        const Entity& entity = entityOfNode(hardware_, id_, kind);
        const EntityModel& model = hardware_.model(entity.id);
        QueueRules rules{entity.queue.value_or(QueueInfo{}), model.maxBuffers, isOutput(kind)};
        if (codec_ == Codec::Stateless && isOutput(kind))
            rules.requiredControl = cid::kFrameParameters;
        return {BufferQueue(hardware_, rules, controls, [this] { schedule(); }),
                entity.format.value_or(VideoFormat{}), model};
    }

    Port portFor(QueueKind kind) override {
        Side& side = isOutput(kind) ? output_ : capture_;
        return {side.buffers, side.format, side.model, side.owner};
    }

    void formatChanged(QueueKind kind) override {
        if (isOutput(kind))
            resizeCapture(output_.format.size);
    }

    void starting(QueueKind kind) override {
        if (!isOutput(kind))
            flow_ = Flow::Running;
        schedule();
    }

    void stopped(QueueKind kind) override {
        // Restarting the capture queue for a new size leaves a drain going.
        if (isOutput(kind) || (flow_ != Flow::Resizing && flow_ != Flow::Resized))
            draining_ = false;
        if (flow_ == Flow::Drained)
            flow_ = Flow::Running;
    }

    void resizeCapture(Size size) { capture_.format = completeFormat({capture_.format.pixelFormat, size}); }
    void schedule() { timer_.startAt(Clock::now()); }

    void work() {
        if (!hardware_.present())
            return;
        if (hardware_.faults.isOn(cid::kStallFrames) && output_.buffers.running()) {
            timer_.startAfter(std::chrono::milliseconds(10));
        } else if (step()) {
            schedule();
            notifier_.notifyNow();
        }
    }

    /// Returns whether there was anything to do.
    bool step() {
        const bool room = capture_.buffers.running() && capture_.buffers.waiting() != 0;
        const bool drained = flow_ == Flow::Running && draining_ && leftToDrain_ == 0;
        if (room && (flow_ == Flow::Resizing || drained)) {
            deliver(*capture_.buffers.next(), 0, 0, 0);
            return true;
        }
        if (flow_ != Flow::Running || drained || !output_.buffers.running() || output_.buffers.waiting() == 0)
            return false;
        if (codec_ == Codec::Decoder && noticeNewSize())
            return true;
        if (room)
            convert();
        return room;
    }

    /// Nothing unless the frame is whole, and of a size that the codec takes.
    std::optional<Size> codedSize(std::span<const std::uint8_t> frame) const {
        std::uint32_t header[2];
        if (frame.size() < sizeof header)
            return std::nullopt;
        std::memcpy(header, frame.data(), sizeof header);
        const Size size{le32toh(header[0]), le32toh(header[1])};
        if (nearestSize({&capture_.model.sizes, 1}, size) != size ||
            frame.size() < kCodedHeaderSize + size.width * size.height)
            return std::nullopt;
        return size;
    }

    bool noticeNewSize() {
        const std::optional<Size> size = codedSize(usedBytes(*output_.buffers.next()));
        if (!size || *size == capture_.format.size)
            return false;
        resizeCapture(*size);
        flow_ = capture_.buffers.streaming() ? Flow::Resizing : Flow::Resized;
        postEvent(id_, {EventType::SourceChange, 0, kResolutionChanged});
        return true;
    }

    void convert() {
        Buffer& from = *output_.buffers.next();
        Buffer& to = *capture_.buffers.next();
        const auto transform = codec_ == Codec::Encoder ? &CodecNode::encode : &CodecNode::decode;
        const std::uint32_t used = (this->*transform)(usedBytes(from), to.planes[0].bytes());
        const std::uint32_t flags = used == 0 ? kBufferFlagError : 0;
        from.info.sequence = output_.buffers.takeSequence();
        from.info.flags = flags;
        output_.buffers.finish();
        if (draining_)
            --leftToDrain_;
        deliver(to, used, from.info.timestamp, flags);
    }

    /// These two return the bytes written, or 0 for a frame that is bad or doesn't fit.
    std::uint32_t encode(std::span<const std::uint8_t> from, std::span<std::uint8_t> to) const {
        const Size size = output_.format.size;
        const std::uint32_t pixels = size.width * size.height;
        if (from.size() < pixels || to.size() < kCodedHeaderSize + pixels)
            return 0;
        const std::uint32_t header[] = {htole32(size.width), htole32(size.height)};
        std::memcpy(to.data(), header, sizeof header);
        xorBytes(from.first(pixels), to.data() + kCodedHeaderSize, kCodecKey);
        return kCodedHeaderSize + pixels;
    }

    std::uint32_t decode(std::span<const std::uint8_t> from, std::span<std::uint8_t> to) const {
        const Size size = capture_.format.size;
        const std::uint32_t pixels = size.width * size.height;
        if (codedSize(from) != size || to.size() < pixels)
            return 0;
        const auto parameters = controls_->indexOf(cid::kFrameParameters);
        xorBytes(from.subspan(kCodedHeaderSize, pixels), to.data(),
                 parameters ? controls_->values()[*parameters].payload[0] : kCodecKey);
        return pixels;
    }

    void deliver(Buffer& buffer, std::uint32_t used, std::uint64_t timestamp, std::uint32_t flags) {
        if (flow_ == Flow::Resizing) {
            flags |= kBufferFlagLast;
            flow_ = Flow::Resized;
        } else if (draining_ && leftToDrain_ == 0) {
            flags |= kBufferFlagLast;
            flow_ = Flow::Drained;
            draining_ = false;
            postEvent(id_, {EventType::EndOfStream});
        }
        buffer.info.bytesUsed[0] = used;
        buffer.info.timestamp = timestamp;
        buffer.info.flags = flags;
        buffer.info.sequence = capture_.buffers.takeSequence();
        capture_.buffers.finish();
    }

    Codec codec_;
    Timer timer_;
    Side output_;
    Side capture_;
    Flow flow_ = Flow::Running;
    bool draining_ = false;
    /// How many of the output buffers that were queued before the stop command are still waiting.
    std::size_t leftToDrain_ = 0;
};

} // namespace

std::unique_ptr<VideoNode> openCodecNode(Hardware& hardware, EntityId id) {
    return std::make_unique<CodecNode>(hardware, id);
}

} // namespace mg::virt
