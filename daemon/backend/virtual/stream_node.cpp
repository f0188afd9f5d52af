// A video node with one queue, which fills or consumes a buffer at each tick of its source's frame rate.
#include "daemon/backend/virtual/picture.h"
#include "daemon/backend/virtual/queue_node.h"

#include <algorithm>
#include <cstring>

namespace mg::virt {
namespace {

/// Where a node's frames come from.
struct Origin {
    EntityId entity{};
    /// The interval nearest to that entity, if a pad on the way has one.
    Fraction* interval = nullptr;
    View view;
};

/// The link that feeds `source` from inside its entity.
const Link* linkFeeding(const Graph& graph, PadRef source) {
    const Entity& entity = graph.entity(source.entity);
    for (const Route& route : entity.routes)
        if (route.active && route.sourcePad == source.index)
            return linkInto(graph, {entity.id, route.sinkPad});
    for (std::uint32_t pad = 0; !entity.routed && pad < entity.pads.size(); ++pad)
        if (const Link* link = linkInto(graph, {entity.id, pad}))
            return link;
    return nullptr;
}

View croppedView(const View& view, const PadStream& stream) {
    if (!stream.crop || !stream.format || stream.format->size.width == 0 || stream.format->size.height == 0 ||
        stream.crop->size.width == 0)
        return view;
    const Rect crop = *stream.crop;
    const Size whole = stream.format->size;
    return {(crop.left + view.left * crop.size.width) / whole.width,
            (crop.top + view.top * crop.size.height) / whole.height,
            view.width * crop.size.width / whole.width, view.height * crop.size.height / whole.height};
}

Origin traceOrigin(Graph& graph, EntityId node, bool output) {
    Origin origin{node};
    const Link* link = linkInto(graph, {node, 0});
    // Parameters are consumed at the pace of the frames that they are for.
    for (const Link& onward : graph.links)
        if (output && onward.enabled && onward.source.entity == node)
            link = linkFeeding(graph, onward.sink);
    // The count ends a walk through a graph with a cycle.
    for (std::size_t steps = graph.links.size(); link && steps > 0; --steps) {
        origin.entity = link->source.entity;
        for (const PadStream& stream : graph.pad(link->sink).streams)
            origin.view = croppedView(origin.view, stream);
        std::vector<PadStream>& streams = graph.pad(link->source).streams;
        if (!streams.empty())
            if (std::optional<Fraction>& interval = streams[0].interval)
                origin.interval = &*interval;
        link = linkFeeding(graph, link->source);
    }
    return origin;
}

class StreamNode final : public QueueNode {
public:
    StreamNode(Hardware& hardware, EntityId id, const QueueInfo& info)
        : QueueNode(hardware, id), state_(hardware.state(id)),
          buffers_(hardware,
                   {info, hardware.model(id).maxBuffers, hardware.board.graph.info.supportsRequests},
                   controls_, nullptr),
          timer_(hardware.loop, [this] { tick(); }) {}

    ~StreamNode() override {
        if (state_.queueOwner == this)
            state_.queueOwner = nullptr;
        if (state_.privileged == this)
            state_.privileged = nullptr;
    }

    VideoFormat setFormat(const QueueInfo& queue, const VideoFormat& format) override {
        acquirePrivileges();
        VideoFormat chosen = QueueNode::setFormat(queue, format);
        if (hardware_.model(id_).usbCamera)
            state_.interval = kDefaultInterval;
        return chosen;
    }

    Allocation requestBuffers(const QueueInfo& queue, Memory memory, std::uint32_t count) override {
        acquirePrivileges();
        Allocation allocation = QueueNode::requestBuffers(queue, memory, count);
        if (allocation.count == 0)
            state_.privileged = nullptr;
        return allocation;
    }

    std::vector<IntervalRange> listIntervals(PixelFormat format, Size size) override {
        const std::vector<SizeRange> sizes = listSizes(format);
        if (sizes.empty() || nearestSize(sizes, size) != size)
            return {};
        return {kIntervals};
    }

    std::optional<Fraction> interval(const QueueInfo& queue) override {
        port(queue);
        return isMetadata(queue.kind) ? std::nullopt : std::optional(intervalOf(origin()));
    }

    Fraction setInterval(const QueueInfo& queue, Fraction wanted) override {
        if (!interval(queue))
            fail(ENOTTY, "the node has no frame interval");
        acquirePrivileges();
        hardware_.faults.countCall("can't set the frame interval");
        // A TV standard fixes the rate.
        if (standard())
            return intervalOf(origin());
        return intervalOf(origin()) = nearestInterval(wanted);
    }

    void command(CodecCommand /*command*/) override {
        hardware_.checkPresent();
        fail(ENOTTY, "the node is neither an encoder nor a decoder");
    }

    void hardwareFailed() override {
        buffers_.setFailed();
        timer_.stop();
        QueueNode::hardwareFailed();
    }

private:
    void acquirePrivileges() {
        hardware_.checkPresent();
        if (state_.privileged && state_.privileged != this)
            fail(EBUSY, "another user of the node has its stream");
        if (hardware_.model(id_).usbCamera)
            state_.privileged = this;
    }

    Port portFor(QueueKind /*kind*/) override {
        std::optional<VideoFormat>& format = entity().format;
        return {buffers_, format ? *format : format.emplace(), hardware_.model(id_), state_.queueOwner};
    }

    void starting(QueueKind /*kind*/) override {
        pipeline_ = hardware_.pipelines.start(hardware_.board, id_);
        due_ = Clock::now() + period(origin());
        timer_.startAt(due_);
    }

    void stopped(QueueKind /*kind*/) override {
        timer_.stop();
        pipeline_.reset();
    }

    Origin origin() { return traceOrigin(hardware_.board.graph, id_, isOutput(buffers_.info().kind)); }
    Fraction& intervalOf(const Origin& from) { return from.interval ? *from.interval : state_.interval; }

    Clock::duration period(const Origin& from) {
        const Fraction interval = nearestInterval(intervalOf(from));
        return std::chrono::nanoseconds(1'000'000'000LL * interval.numerator / interval.denominator);
    }

    void tick() {
        const Origin from = origin();
        const Clock::time_point now = Clock::now();
        // A loop that was held up is not paid back with a burst of frames.
        due_ = std::max(due_ + period(from), now + period(from) / 2);
        timer_.startAt(due_);
        if (hardware_.faults.isOn(cid::kStallFrames))
            return;

        const std::uint32_t sequence = buffers_.takeSequence();
        Buffer* buffer = buffers_.next();
        // The request's controls may have injected a failure.
        if (!buffer || !buffers_.running())
            return;
        buffer->info.sequence = sequence;
        process(*buffer, from);
        // The end of the frame, as V4L2 has it by default.
        buffer->info.timestamp = std::chrono::nanoseconds(Clock::now().time_since_epoch()).count();
        buffers_.finish();
        notifier_.notifyNow();
    }

    void process(Buffer& buffer, const Origin& from) {
        const QueueKind kind = buffers_.info().kind;
        ParameterLog& parameters = hardware_.parameters;
        if (kind == QueueKind::Capture) {
            PlaneBytes planes;
            for (std::size_t plane = 0; plane < buffer.planes.size(); ++plane)
                planes.at(plane) = buffer.planes[plane].bytes();
            drawPicture(shot(from, buffer.info.sequence), portFor(kind).format, planes);
        } else if (kind == QueueKind::MetaCapture) {
            const std::uint32_t words[kMetadataSize / 4] = {
                buffer.info.sequence, static_cast<std::uint32_t>(shot(from, 0).brightness), parameters.count,
                parameters.lastWord};
            std::memcpy(buffer.planes[0].bytes().data(), words, sizeof words);
        } else if (kind == QueueKind::MetaOutput) {
            ++parameters.count;
            std::memcpy(&parameters.lastWord, buffer.planes[0].bytes().data(), sizeof parameters.lastWord);
        }
    }

    Shot shot(const Origin& from, std::uint32_t sequence) {
        const ControlSet& source = *hardware_.state(from.entity).controls;
        const std::int64_t lift = from.entity == id_ ? 0 : source.number(cid::kBrightness, 128) - 128;
        return {.pattern = static_cast<Pattern>(source.number(cid::kTestPattern, 0)),
                .scene = hardware_.model(from.entity).scene + hardware_.state(from.entity).input,
                .sequence = sequence,
                .exposure = static_cast<int>(source.number(cid::kExposure, 100)),
                .brightness = static_cast<int>(controls_->number(cid::kBrightness, 128) + lift),
                .contrast = static_cast<int>(controls_->number(cid::kContrast, 128)),
                .flipped = source.number(cid::kHorizontalFlip, 0) != 0,
                .view = from.view};
    }

    EntityState& state_;
    BufferQueue buffers_;
    Pipelines::Claim pipeline_;
    Timer timer_;
    Clock::time_point due_;
};

} // namespace

std::unique_ptr<VideoNode> openStreamNode(Hardware& hardware, EntityId id) {
    return std::make_unique<StreamNode>(hardware, id, hardware.defaults(id).queue.value_or(QueueInfo{}));
}

} // namespace mg::virt
