#include "daemon/core/stream/stream.h"

#include "common/graph/cameras.h"
#include "common/graph/names.h"
#include "daemon/core/setup/state.h"
#include "daemon/core/stream/explain.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

constexpr std::chrono::milliseconds kStallAccuracy{100};
/// No uid. Among the users of a queue, it makes sure of new memory.
constexpr std::uint32_t kAbsentUser = UINT32_MAX;

} // namespace

Stream::QueueContext::QueueContext(Stream& stream, const Entity& entity, std::string name, UniqueFd inherited)
    : queue(stream.context_, stream.claim_, stream.nodes_.openVideo(entity, std::move(inherited)), entity,
            std::move(name)),
      consumers(queue, stream.hasOwner(),
                [this, &stream](const Error& error) { stream.onFailure(*this, error); }) {}

Stream::Stream(DeviceContext& context, Endpoint& first, const std::vector<EntityId>& nodes, Handlers handlers,
               InheritedFd inherited)
    : context_(context), owner_(first.session.options.consumer ? nullptr : &first),
      handlers_(std::move(handlers)), lock_(context.lock),
      claim_(context.arbiter, context.graph, first.session, nodes),
      nodes_(context, claim_,
             {.activity = [this](const Node& node) { collect(&node); },
              .event = [this](const DriverEvent& event) { forward(event); },
              .failure =
                  [this](const Error& error) {
                      if (error.code() != ENODEV)
                          throw error;
                      end({EndReason::Unplugged, "the device has been unplugged"});
                  }}),
      stallTimer_(
          context.loop, [this] { lookForStalls(); }, kStallAccuracy),
      storedNode_(std::move(inherited.stored)) {
    if (owner_ != nullptr)
        requests_ = std::make_unique<RequestSet>(context, nodes_, *owner_, [this] { collect(nullptr); });
    for (std::size_t i = 0; i < nodes.size(); ++i)
        queues_.emplace_back(*this, context.graph.entity(nodes[i]), first.session.nodes[i],
                             std::exchange(inherited.fd, {}));
    for (QueueContext& entry : queues_)
        entry.users = presentUsers(entry);
    nodes_.watchReceivers();
}

Stream::~Stream() {
    if (storedNode_)
        queues_.front().queue.release();
}

const std::string& Stream::storeNode() {
    return storedNode_.store(queues_.front().queue.node().streamFd());
}

void Stream::rememberNode(const BufferQueue& queue) {
    if (!claim_.earlier || queue.info().memoryToMemory || claim_.earlier->entities.contains(queue.entity()))
        return;
    Entity entity = context_.graph.entity(queue.entity());
    readVideoNode(queue.node(), entity);
    claim_.earlier->entities.emplace(queue.entity(), snapshotVideoNode(queue.node(), std::move(entity)));
    context_.scheduler.wake();
}

Endpoint* Stream::primary() const {
    if (attended())
        return owner_;
    Endpoint* best = nullptr;
    for (const QueueContext& entry : queues_)
        entry.consumers.forEach([&](Endpoint& each) {
            if ((owner_ == nullptr || each.session.options.consumer) &&
                (best == nullptr || each.session.priority() > best->session.priority()))
                best = &each;
        });
    return best;
}

void Stream::forEachSession(const std::function<void(SessionStatus&)>& use) const {
    if (owner_ != nullptr)
        use(owner_->session);
    for (const QueueContext& entry : queues_)
        entry.consumers.forEach([&](const Endpoint& each) { use(each.session); });
}

void Stream::end(const Ending& ending) {
    forEachSession([&](const SessionStatus& session) { handlers_.end(session.id, ending); });
}

void Stream::forward(const DriverEvent& event) {
    if (event.event.type == EventType::Control) {
        if (Endpoint* subscriber = primary())
            subscriber->transport->notice(event);
        return;
    }
    if (owner_ != nullptr)
        owner_->transport->notice(event);
    const auto isItsNode = [&](const QueueContext& entry) { return entry.queue.name() == event.entity; };
    for (const QueueContext& entry : queues_)
        if (isItsNode(entry) || std::ranges::none_of(queues_, isItsNode))
            entry.consumers.notice(event);
}

void Stream::addConsumer(BufferQueue& queue, Endpoint& consumer, Holds holds) {
    consumer.ring->writer.setGeneration(queue.generation());
    usersOf(queue).insert(consumer.session.owner.uid);
    consumers(queue).add(consumer, std::move(holds));
    if (queue.inherited())
        lookForStalls();
    publishState();
}

Holds Stream::removeConsumer(BufferQueue& queue, Endpoint& consumer) {
    // It is told that its frames stay whole.
    if (queue.paused())
        usersOf(queue).insert(kAbsentUser);
    Holds holds = consumers(queue).remove(consumer);
    publishState();
    return holds;
}

std::set<std::uint32_t> Stream::presentUsers(const QueueContext& entry) const {
    std::set<std::uint32_t> users;
    if (attended())
        users.insert(owner_->session.owner.uid);
    entry.consumers.forEach([&](const Endpoint& each) { users.insert(each.session.owner.uid); });
    return users;
}

std::set<std::uint32_t> Stream::shutOutAbsentUsers() {
    std::set<std::uint32_t> absent;
    for (QueueContext& entry : queues_) {
        const std::set<std::uint32_t> present = presentUsers(entry);
        if (!entry.queue.running() || present.empty() || present == entry.users)
            continue;
        std::ranges::set_difference(entry.users, present, std::inserter(absent, absent.end()));
        replaceBuffers(entry.queue);
    }
    return absent;
}

const std::string& Stream::stallOf(EntityId node) {
    return contextOf(queue(node)).stall.cause();
}

void Stream::failNotOurs(const Entity& entity) const {
    std::vector<std::string> labels;
    for (const QueueContext& entry : queues_)
        labels.push_back(entry.queue.label());
    fail(EINVAL, "{} is not a node of this session, which has {}", describe(entity), fmt::join(labels, ", "));
}

bool Stream::has(EntityId node) const {
    return std::ranges::any_of(queues_,
                               [node](const QueueContext& entry) { return entry.queue.entity() == node; });
}

BufferQueue& Stream::queue(EntityId node) {
    for (QueueContext& entry : queues_) {
        if (entry.queue.entity() == node)
            return entry.queue;
    }
    failNotOurs(context_.graph.entity(node));
}

BufferQueue& Stream::queue(std::string_view node) {
    for (QueueContext& entry : queues_) {
        if (entry.queue.name() == node)
            return entry.queue;
    }
    std::vector<const Entity*> ours = matchEntities(context_.graph, node);
    std::erase_if(ours, [this](const Entity* entity) { return !has(entity->id); });
    return queue(ours.size() == 1 ? ours.front()->id : resolveEntity(context_.graph, node).id);
}

std::vector<BufferQueue*> Stream::queues(std::string_view node) {
    if (!node.empty())
        return {&queue(node)};
    std::vector<BufferQueue*> all;
    for (QueueContext& entry : queues_)
        all.push_back(&entry.queue);
    return all;
}

Stream::QueueContext& Stream::contextOf(const BufferQueue& queue) {
    return *std::ranges::find_if(queues_, [&](const QueueContext& entry) { return &entry.queue == &queue; });
}

Consumers& Stream::consumers(const BufferQueue& queue) {
    return contextOf(queue).consumers;
}

bool Stream::lostNode() const {
    return std::ranges::any_of(queues_, [this](const QueueContext& entry) {
        return context_.graph.find(entry.queue.entity()) == nullptr;
    });
}

void Stream::requestBuffers(BufferQueue& queue, Memory memory, std::uint32_t count) {
    if (memory == Memory::Imported && claim_.session().options.shared)
        fail(EINVAL, "a shared session can't import buffers, since viewers could not export them");
    queue.checkAllocation(memory == Memory::Driver ? count : 0);
    stop(queue);
    queue.allocate(memory, count);
    usersOf(queue) = presentUsers(contextOf(queue));
}

void Stream::queueBuffer(BufferQueue& queue, std::uint32_t index, const BufferPayload& payload) {
    queue.checkQueueable(index, false);
    consumers(queue).requeue(index, payload);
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

    checkPipeline();
    for (const BufferQueue* queue : stopped)
        context_.pausePolicy.checkMayStart(owner_->session.owner, queue->entity());
    startQueues(stopped);
}

// A program outside the daemon may have linked this pipeline to another session's, or to another sensor.
void Stream::checkPipeline() {
    context_.refresh();
    context_.arbiter.checkFree(context_.graph, claim_.wanted(context_.graph), &claim_);
    claim_.checkSources(context_.graph);
    claim_.acceptLinks(context_.graph);
    nodes_.watchReceivers();
}

void Stream::pause(PauseReason reason) {
    for (QueueContext& entry : queues_) {
        if (!entry.queue.running() ||
            !isFedByCamera(context_.graph, context_.graph.entity(entry.queue.entity())))
            continue;
        try {
            entry.queue.pause();
            entry.queue.replay();
            if (requests_)
                requests_->replay(std::array{&entry.queue});
        } catch (const Error& error) {
            onFailure(entry, error);
        }
        entry.stall.reset();
    }
    const bool isNews = std::exchange(pauseReason_, reason) != reason;
    publishState();
    if (owner_ != nullptr && isNews)
        owner_->transport->notice(StreamPaused{reason});
}

void Stream::resume() {
    pauseReason_ = PauseReason::None;
    for (QueueContext& entry : queues_) {
        if (!entry.queue.paused())
            continue;
        try {
            checkPipeline();
            startQueues(std::array{&entry.queue});
        } catch (const Error& error) {
            onFailure(entry, error);
        }
    }
    if (owner_ != nullptr)
        owner_->transport->notice(StreamResumed{});
}

void Stream::startCapture(BufferQueue& queue, std::uint32_t buffers) {
    queue.checkAllocation(buffers);
    queue.allocate(Memory::Driver, buffers);
    for (std::uint32_t index = 0; index < queue.buffers().size(); ++index)
        queue.queue(index, {});
    startQueues(std::array{&queue});
}

void Stream::startQueues(std::span<BufferQueue* const> queues) {
    for (BufferQueue* queue : queues) {
        checkNoNodeIsAwaited(context_, queue->entity());
        if (usersOf(*queue) != presentUsers(contextOf(*queue)))
            replaceBuffers(*queue);
    }
    for (BufferQueue* queue : queues) {
        try {
            queue->start();
        } catch (const Error& error) {
            if (queue != queues.front())
                undoStart(queues, error);
            throw;
        }
    }
    lookForStalls();
    publishState();
    // Those who wait may be able to join it now.
    context_.scheduler.wake();
}

// Only STREAMOFF undoes STREAMON, and it empties the queue, so what was queued is queued again.
void Stream::undoStart(std::span<BufferQueue* const> queues, const Error& cause) {
    try {
        for (BufferQueue* queue : queues) {
            queue->pause();
            queue->cancelStart();
        }
        for (BufferQueue* queue : queues)
            queue->replay();
        requests_->replay(queues);
    } catch (const Error& error) {
        for (BufferQueue* queue : queues)
            stop(*queue);
        fail(cause.code(), "{}; the buffers could not be queued again ({}), and are back as after StreamOff",
             cause.what(), error.what());
    }
}

void Stream::stop(BufferQueue& queue) {
    const bool wasStreaming = queue.streaming();
    requests_->withdraw(queue);
    queue.stop();
    requests_->reportCompleted();

    contextOf(queue).stall.reset();
    if (std::ranges::none_of(queues_, [](const QueueContext& entry) { return entry.queue.paused(); }))
        pauseReason_ = PauseReason::None;
    publishState();
    if (wasStreaming) {
        context_.arbiter.follow(context_.graph);
        context_.scheduler.wake();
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
        end({error.code() == ENODEV ? EndReason::Unplugged : EndReason::Stopped,
             "the stream could not move to new buffers: " + error.describe()});
        return;
    }
    usersOf(queue) = presentUsers(contextOf(queue));
    context_.scheduler.wake();
    Consumers& viewers = consumers(queue);
    viewers.detachHolds();
    const BuffersReplaced notice{queue.name(), queue.generation()};
    if (owner_ != nullptr)
        owner_->transport->notice(notice);
    viewers.notice(notice);
}

} // namespace mg
