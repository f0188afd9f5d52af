#include "daemon/core/stream/stream.h"

#include "common/base/log.h"
#include "common/graph/names.h"
#include "daemon/core/stream/explain.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// A queue is stalled when it has had buffers, and delivered none, for this long.
constexpr std::chrono::seconds kStallPeriod{2};
constexpr std::chrono::milliseconds kStallAccuracy{250};
/// Some drivers finish a buffer only when they have the next two.
constexpr std::uint32_t kSpareBuffers = 3;
constexpr const char* kFailedUnattended = "the stream has failed, and has no owner to restart it";

} // namespace

Stream::Lane::Lane(Stream& stream, const Entity& entity, std::string name)
    : queue(stream.context_, stream.claim_, stream.nodes_.openVideo(entity), entity, std::move(name)),
      audience(queue, [this, &stream](const Error& error) { stream.onFailure(*this, error); }) {}

Stream::Stream(DeviceContext& context, Outlet& owner, const std::vector<EntityId>& nodes,
               std::function<void(Ending)> onEnd)
    : context_(context), owner_(owner), onEnd_(std::move(onEnd)), lock_(context.lock),
      claim_(context.arbiter, context.graph, owner.session(), nodes),
      nodes_(context, claim_,
             {.activity = [this](const Node& node) { collect(&node); },
              .event =
                  [this](const DriverEvent& event) {
                      owner_.notice(event);
                      const bool fromNode = std::ranges::any_of(
                          lanes_, [&](const Lane& lane) { return lane.queue.name() == event.entity; });
                      for (Lane& lane : lanes_) {
                          if (event.event.type != EventType::Control &&
                              (!fromNode || lane.queue.name() == event.entity))
                              lane.audience.notice(event);
                      }
                  },
              .failure =
                  [this](const Error& error) {
                      if (error.code() != ENODEV)
                          throw error;
                      onEnd_({EndReason::Unplugged, "the device has been unplugged"});
                  }}),
      requests_(context, nodes_, owner, [this] { collect(nullptr); }),
      stallTimer_(
          context.loop, [this] { lookForStalls(); }, kStallAccuracy) {
    for (std::size_t i = 0; i < nodes.size(); ++i)
        lanes_.emplace_back(*this, context.graph.entity(nodes[i]), owner.session().nodes[i]);
    nodes_.watchReceivers();
}

void Stream::failNotOurs(const Entity& entity) const {
    std::vector<std::string> labels;
    for (const Lane& lane : lanes_)
        labels.push_back(lane.queue.label());
    fail(EINVAL, "{} is not a node of this session, which has {}", describe(entity), fmt::join(labels, ", "));
}

bool Stream::has(EntityId node) const {
    return std::ranges::any_of(lanes_, [node](const Lane& lane) { return lane.queue.entity() == node; });
}

BufferQueue& Stream::queue(EntityId node) {
    for (Lane& lane : lanes_) {
        if (lane.queue.entity() == node)
            return lane.queue;
    }
    failNotOurs(context_.graph.entity(node));
}

BufferQueue& Stream::queue(std::string_view node) {
    for (Lane& lane : lanes_) {
        if (lane.queue.name() == node)
            return lane.queue;
    }
    std::vector<const Entity*> ours = matchEntities(context_.graph, node);
    std::erase_if(ours, [this](const Entity* entity) { return !has(entity->id); });
    return queue(ours.size() == 1 ? ours.front()->id : resolveEntity(context_.graph, node).id);
}

std::vector<BufferQueue*> Stream::queues(std::string_view node) {
    if (!node.empty())
        return {&queue(node)};
    std::vector<BufferQueue*> all;
    for (Lane& lane : lanes_)
        all.push_back(&lane.queue);
    return all;
}

Stream::Lane& Stream::laneOf(const BufferQueue& queue) {
    return *std::ranges::find_if(lanes_, [&](const Lane& lane) { return &lane.queue == &queue; });
}

Audience& Stream::audience(const BufferQueue& queue) {
    return laneOf(queue).audience;
}

bool Stream::lostNode() const {
    return std::ranges::any_of(
        lanes_, [this](const Lane& lane) { return context_.graph.find(lane.queue.entity()) == nullptr; });
}

void Stream::requestBuffers(BufferQueue& queue, Memory memory, std::uint32_t count) {
    if (memory == Memory::Imported && owner_.session().options.shared)
        fail(EINVAL, "a shared session can't import buffers, since viewers could not export them");
    queue.checkAllocation(memory == Memory::Driver ? count : 0);
    stop(queue);
    queue.allocate(memory, count);
}

void Stream::queueBuffer(BufferQueue& queue, std::uint32_t index, const BufferPayload& payload) {
    queue.checkQueueable(index, false);
    audience(queue).giveBack(index, payload);
}

void Stream::start(std::span<BufferQueue* const> queues) {
    std::vector<BufferQueue*> stopped;
    for (BufferQueue* queue : queues) {
        queue->checkStartable();
        if (!queue->streaming())
            stopped.push_back(queue);
    }
    if (stopped.empty())
        return;

    // A program outside the daemon may have linked this pipeline to another session's.
    context_.refresh();
    context_.arbiter.checkFree(context_.graph, claim_.wanted(context_.graph), &claim_);
    for (const BufferQueue* queue : stopped)
        checkNoNodeIsAwaited(context_, queue->entity());
    nodes_.watchReceivers();

    for (BufferQueue* queue : stopped) {
        try {
            queue->start();
        } catch (const Error& error) {
            if (queue != stopped.front())
                undoStart(stopped, error);
            throw;
        }
    }
    stallTimer_.startAfter(kStallPeriod);
    publishState();
}

// Only STREAMOFF undoes STREAMON, and it empties the queue, so what was queued is queued again.
void Stream::undoStart(std::span<BufferQueue* const> queues, const Error& cause) {
    try {
        for (BufferQueue* queue : queues)
            queue->suspend();
        for (BufferQueue* queue : queues)
            queue->replay();
        requests_.replay(queues);
    } catch (const Error& error) {
        for (BufferQueue* queue : queues)
            stop(*queue);
        fail(cause.code(), "{}; the buffers could not be queued again ({}), and are back as after StreamOff",
             cause.what(), error.what());
    }
}

void Stream::stop(BufferQueue& queue) {
    const bool wasStreaming = queue.streaming();
    requests_.withdraw(queue);
    queue.stop();
    requests_.reportCompleted();

    Lane& lane = laneOf(queue);
    lane.waiting = false;
    lane.stalled = false;
    publishState();
    if (wasStreaming) {
        context_.arbiter.follow(context_.graph);
        context_.hooks.claimsChanged();
    }
}

void Stream::command(BufferQueue& queue, CodecCommand command) {
    try {
        queue.node().command(command);
    } catch (const Error& error) {
        if (error.code() == ENOTTY)
            fail(ENOTTY, "{} takes no codec commands; they are for encoders and decoders", queue.label());
        if (error.code() == EINVAL)
            fail(EINVAL, "the driver of {} doesn't have that command", queue.label());
        if (error.code() == EBUSY)
            fail(EBUSY, "{} is still draining; wait for the buffer with the last flag", queue.label());
        throw;
    }
    // Buffers that were done behind a last one can be had now, and no edge says so.
    collect(&queue.node());
}

void Stream::replaceBuffers(BufferQueue& queue) {
    try {
        queue.reallocate();
    } catch (const Error& error) {
        onEnd_({error.code() == ENODEV ? EndReason::Unplugged : EndReason::Stopped,
                "the stream could not move to new buffers: " + error.describe()});
        return;
    }
    Audience& viewers = audience(queue);
    viewers.detachHolds();
    const BuffersReplaced notice{queue.name(), queue.generation()};
    owner_.notice(notice);
    viewers.notice(notice);
}

void Stream::runUnattended() {
    for (Lane& lane : lanes_) {
        try {
            if (lane.audience.empty()) {
                stop(lane.queue);
                continue;
            }
            if (lane.queue.failed()) {
                onEnd_({EndReason::Stopped, kFailedUnattended});
                return;
            }
            for (std::uint32_t index = 0; index < lane.queue.buffers().size(); ++index) {
                if (lane.queue.buffers()[index].state == BufferState::WithClient)
                    lane.audience.giveBack(index, {});
            }
        } catch (const Error& error) {
            onFailure(lane, error);
        }
    }
}

void Stream::collect(const Node* node) {
    for (Lane& lane : lanes_) {
        if (node != nullptr && node != &lane.queue.node())
            continue;
        try {
            while (std::optional<FrameReadyRecord> record = lane.queue.dequeue())
                deliver(lane, *record);
        } catch (const Error& error) {
            onFailure(lane, error);
        }
    }
    deferReturns();
}

// Waking up is most of what a frame costs. While a camera has buffers to spare, its next frame is sure to
// wake us, and those that clients give back can wait for that.
void Stream::deferReturns() {
    const BufferQueue& first = lanes_.front().queue;
    const bool deferred = lanes_.size() == 1 && first.info().kind == QueueKind::Capture &&
                          !first.info().memoryToMemory && !first.usesRequests() &&
                          owner_.session().state == SessionState::Streaming &&
                          first.queuedCount() >= kSpareBuffers;
    if (FrameSocket* socket = owner_.socket())
        socket->setDeferred(deferred);
    lanes_.front().audience.setDeferred(deferred);
}

void Stream::deliver(Lane& lane, FrameReadyRecord& record) {
    if (record.request != 0)
        record.cookie = requests_.cookieOf(record.request);
    owner_.frame(lane.queue.name(), record);
    lane.audience.offer(record);
    // All that the owner holds but this frame, which it has hardly seen yet.
    if (FrameSocket* socket = owner_.socket())
        socket->pickUp(lane.queue.buffers().size() - lane.queue.queuedCount() - 1);

    // A frame that passes through a codec or an ISP comes back on several queues, and counts once.
    const bool counts = lanes_.size() == 1 || lane.queue.info().kind == QueueKind::Capture;
    owner_.session().count(counts ? 1 : 0, counts ? record.dropped : 0);
    lane.waiting = false;
    if (std::exchange(lane.stalled, false))
        publishState();
    if (owner_.session().orphaned)
        lane.audience.giveBack(record.frame.index, {});
}

void Stream::onFailure(Lane& lane, const Error& error) {
    if (error.code() == ENODEV) {
        lane.queue.markFailed(error.code());
        onEnd_({EndReason::Unplugged, "the device has been unplugged"});
        return;
    }
    if (lane.queue.failed())
        return;
    lane.queue.markFailed(error.code());
    log(LogLevel::Warning, logFields(owner_.session()),
        fmt::format("{} has failed: {}", lane.queue.label(), error.describe()));
    const QueueFailed notice{lane.queue.name(), error};
    publishState();
    owner_.notice(notice);
    lane.audience.notice(notice);
    if (owner_.session().orphaned)
        onEnd_({EndReason::Stopped, kFailedUnattended});
}

void Stream::lookForStalls() {
    for (Lane& lane : lanes_) {
        const BufferQueue& queue = lane.queue;
        if (queue.streaming())
            stallTimer_.startAfter(kStallPeriod);
        lane.audience.revokeIfStuck();
        // Codecs and metadata wait for other queues, for as long as the client likes.
        const bool paced = !queue.info().memoryToMemory && !isMetadata(queue.info().kind);
        // An output keeps showing its last buffer until it gets the next.
        const std::uint32_t kept = isOutput(queue.info().kind) ? 1 : 0;
        const bool due = paced && queue.streaming() && !queue.failed() && queue.queuedCount() > kept;
        if (!std::exchange(lane.waiting, due) || !due || std::exchange(lane.stalled, true))
            continue;

        log(LogLevel::Warning, logFields(owner_.session()),
            fmt::format("{} has buffers but delivers no frames", queue.label()));
        publishState();
        owner_.notice(QueueStalled{queue.name()});
        lane.audience.notice(QueueStalled{queue.name()});
    }
}

void Stream::publishState() {
    SessionState worst = SessionState::Idle;
    for (const Lane& lane : lanes_) {
        if (lane.queue.failed())
            worst = SessionState::Failed;
        else if (lane.queue.streaming())
            worst = std::max(worst, lane.stalled ? SessionState::Stalled : SessionState::Streaming);
    }
    owner_.session().state = worst;
    deferReturns();
}

} // namespace mg
