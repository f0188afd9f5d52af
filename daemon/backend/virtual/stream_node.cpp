// A video node with one queue, which fills or consumes a buffer at each tick of its source's frame rate.
#include "common/diagnosis/driver_checks.h"
#include "daemon/backend/virtual/picture.h"
#include "daemon/backend/virtual/queue_node.h"
#include "daemon/backend/virtual/sensor.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace mg::virt {
namespace {

/// Where a node's frames come from.
struct Origin {
    EntityId entity{};
    /// The interval nearest to that entity, if a pad on the way has one.
    Fraction* interval = nullptr;
    /// Of the frames as that entity sends them.
    Size size;
    View view;
};

struct Feed {
    const Link* link = nullptr;
    std::uint32_t stream = 0;
};

/// What feeds a stream of `source` from inside its entity.
Feed feedOf(const Graph& graph, PadRef source, std::uint32_t stream) {
    const Entity& entity = graph.entity(source.entity);
    for (const Route& route : entity.enforcedRoutes())
        if (route.active && route.sourcePad == source.index && route.sourceStream == stream)
            return {linkInto(graph, {entity.id, route.sinkPad}), route.sinkStream};
    for (std::uint32_t pad = 0; !entity.hasRoutes() && pad < entity.pads.size(); ++pad)
        if (const Link* link = linkInto(graph, {entity.id, pad}))
            return {link};
    return {};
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

/// A resizer takes another size for Bayer frames, and then only cuts their lines short.
PadStream asItActs(PadStream input, const PadStream* output) {
    if (input.crop && output != nullptr && output->format &&
        colorModelOf(output->format->code) == ColorModel::Bayer)
        input.crop->size = {std::min(input.crop->size.width, output->format->size.width),
                            std::min(input.crop->size.height, output->format->size.height)};
    return input;
}

Origin traceOrigin(Graph& graph, EntityId node, bool output) {
    Origin origin{node};
    Feed feed{linkInto(graph, {node, 0})};
    if (feed.link && !graph.pad(feed.link->source).streams.empty())
        feed.stream = graph.pad(feed.link->source).streams[0].stream;
    // Parameters are consumed at the pace of the frames that they are for.
    for (const Link& onward : graph.links)
        if (output && onward.enabled && onward.source.entity == node)
            feed = feedOf(graph, onward.sink, 0);
    PadStream* sent = nullptr;
    // The count ends a walk through a graph with a cycle.
    for (std::size_t steps = graph.links.size(); feed.link && steps > 0; --steps) {
        origin.entity = feed.link->source.entity;
        if (const PadStream* input = streamOf(graph.pad(feed.link->sink), feed.stream))
            origin.view = croppedView(origin.view, asItActs(*input, sent));
        sent = streamOf(graph.pad(feed.link->source), feed.stream);
        if (sent != nullptr && sent->interval)
            origin.interval = &*sent->interval;
        if (sent != nullptr && sent->format)
            origin.size = sent->format->size;
        feed = feedOf(graph, feed.link->source, feed.stream);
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
        if (pipeline_)
            state_.streaming = false;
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

    std::optional<Rect> selection(const QueueInfo& queue, SelectionTarget target) override {
        const std::optional<Rect> frame = QueueNode::selection(queue, target);
        if (!hardware_.model(id_).scales)
            return frame;
        if (target == SelectionTarget::CropBounds || target == SelectionTarget::CropDefault)
            return Rect{.size = origin().size};
        return target == SelectionTarget::Crop ? state_.crop : frame;
    }

    Rect setSelection(const QueueInfo& queue, SelectionTarget target, const Rect& rect) override {
        const Rect frame = QueueNode::setSelection(queue, target, rect);
        if (!hardware_.model(id_).scales || target != SelectionTarget::Crop)
            return frame;
        return state_.crop = fitInside(rect, {.size = origin().size});
    }

    std::vector<IntervalRange> listIntervals(PixelFormat format, Size size) override {
        const std::vector<SizeRange> sizes = listSizes(format);
        if (!hardware_.model(id_).hasInterval || sizes.empty() || nearestSize(sizes, size) != size)
            return {};
        return {kIntervals};
    }

    std::optional<Fraction> interval(const QueueInfo& queue) override {
        port(queue);
        return isMetadata(queue.kind) || !hardware_.model(id_).hasInterval
                   ? std::nullopt
                   : std::optional(intervalOf(origin()));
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
        state_.streaming = true;
        awaited_.clear();
        for (const Link& link : awaitedLinks(hardware_.board.graph, entity()))
            awaited_.push_back(nodeOn(hardware_.board.graph, link).id);
        due_ = Clock::now() + period(origin());
        timer_.startAt(due_);
    }

    void stopped(QueueKind /*kind*/) override {
        timer_.stop();
        if (std::exchange(pipeline_, nullptr))
            state_.streaming = false;
    }

    Origin origin() { return traceOrigin(hardware_.board.graph, id_, isOutput(buffers_.info().kind)); }
    Fraction& intervalOf(const Origin& from) { return from.interval ? *from.interval : state_.interval; }

    Clock::duration period(const Origin& from) {
        const ControlSet& sensor = *hardware_.state(from.entity).controls;
        const Fraction interval =
            nearestInterval(intervalByBlanking(sensor, from.size)
                                .value_or(reachableInterval(sensor, from.size, intervalOf(from))));
        return std::chrono::nanoseconds(1'000'000'000LL * interval.numerator / interval.denominator);
    }

    void tick() {
        Origin from = origin();
        if (hardware_.model(id_).scales)
            from.view = croppedView(from.view, {.format = PadFormat{.size = from.size}, .crop = state_.crop});
        const Clock::time_point now = Clock::now();
        // A loop that was held up is not paid back with a burst of frames.
        due_ = std::max(due_ + period(from), now + period(from) / 2);
        timer_.startAt(due_);
        if (hardware_.faults.isOn(cid::kStallFrames) ||
            std::ranges::any_of(awaited_, [&](EntityId other) { return !hardware_.state(other).streaming; }))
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
    std::vector<EntityId> awaited_;
    Timer timer_;
    Clock::time_point due_;
};

} // namespace

std::unique_ptr<VideoNode> openStreamNode(Hardware& hardware, EntityId id) {
    return std::make_unique<StreamNode>(hardware, id, hardware.defaults(id).queue.value_or(QueueInfo{}));
}

} // namespace mg::virt
