#include "daemon/core/session/session.h"

#include "common/graph/names.h"
#include "daemon/core/setup/refusal.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// What the system bus lets one message carry.
constexpr std::size_t kMaxMessageFds = 16;

} // namespace

Session::Session(DeviceContext& context, std::shared_ptr<SessionStatus> status, Charge charge,
                 const Stream::Handlers& handlers)
    : context_(context), status_(std::move(status)), charge_(std::move(charge)),
      handlers_(handlers), endpoint_{*status_, std::make_unique<Transport>(*status_, context.emit)},
      lingerTimer_(context.loop, [this] { checkLinger(); }) {
    if (status_->lingers())
        lingerTimer_.startAfter(status_->options.linger);
}

Session::Session(DeviceContext& context, std::shared_ptr<SessionStatus> status, Charge charge,
                 const std::vector<EntityId>& nodes, const Stream::Handlers& handlers)
    : Session(context, std::move(status), std::move(charge), handlers) {
    stream_ = std::make_shared<Stream>(context, endpoint_, nodes, handlers);
}

Session::Session(DeviceContext& context, std::shared_ptr<SessionStatus> status, Charge charge,
                 Resumption resumption, std::shared_ptr<SharedRing> ring, const Stream::Handlers& handlers)
    : Session(context, std::move(status), std::move(charge), handlers) {
    resumption_ = std::move(resumption);
    endpoint_.ring = std::move(ring);
}

Session::~Session() {
    if (viewed_ != nullptr)
        stream_->removeConsumer(*viewed_, endpoint_);
}

std::shared_ptr<Stream> Session::makeStream(InheritedFd node) {
    return std::make_shared<Stream>(context_, endpoint_, std::vector{resumption_.node}, handlers_,
                                    std::move(node));
}

void Session::attach(std::shared_ptr<Stream> stream, EntityId node) {
    BufferQueue& queue = stream->queue(node);
    if (generation_.value_or(queue.generation()) != queue.generation()) {
        std::ranges::transform(holds_, holds_.begin(), onceDetached);
        endpoint_.transport->notice(BuffersReplaced{queue.name(), queue.generation()});
    }
    if (std::exchange(pauseReason_, PauseReason::None) != PauseReason::None)
        endpoint_.transport->notice(StreamResumed{});
    stream->addConsumer(queue, endpoint_, std::exchange(holds_, {}));
    stream_ = std::move(stream);
    viewed_ = &queue;
    for (const auto& each : resumption_.subscriptions)
        driverAccepts([&] { stream_->nodes().subscribeControl(each.first, each.second, true); });
}

std::shared_ptr<Stream> Session::detach(SessionState state) {
    endpoint_.transport->pickUp(kRingBuffers);
    generation_ = viewed_->generation();
    status_->setState(state, "");
    // Releases that still wait in the transport are for holds_ from here on.
    std::shared_ptr<Stream> stream = std::move(stream_);
    holds_ = stream->removeConsumer(*std::exchange(viewed_, nullptr), endpoint_);
    endpoint_.transport->setDeferred(false);
    status_->viewerOf = SessionId{};
    status_->setStreams({});
    return stream;
}

void Session::announcePause(PauseReason reason) {
    status_->setState(SessionState::Paused, reasonName(reason));
    if (std::exchange(pauseReason_, reason) != reason && reason != PauseReason::None)
        endpoint_.transport->notice(StreamPaused{reason});
}

SavedSession Session::save() {
    return {.id = status_->id,
            .run = status_->run,
            .owner = status_->owner,
            .options = status_->options,
            .nodeName = status_->nodes.front(),
            .opened = status_->opened.time_since_epoch().count(),
            .pause = pauseReason_,
            .attached = attached(),
            .resumption = resumption_,
            .transport = endpoint_.transport->store(),
            .frames = status_->frames,
            .drops = status_->drops};
}

void Session::adoptTransport(InheritedFd socket, InheritedFd page) {
    if (page.fd)
        endpoint_.transport = std::make_unique<RingTransport>(
            *status_, context_.emit, context_.loop, socketHandlers(), std::move(socket), std::move(page),
            endpoint_.ring, resumption_.node);
    else if (socket.fd)
        endpoint_.transport = std::make_unique<SocketTransport>(*status_, context_.emit, context_.loop,
                                                                socketHandlers(), std::move(socket));
    generation_ = ring().writer.generation();
    holds_.assign(kRingBuffers, HoldState::Presumed);
    if (const std::optional<std::uint64_t> held = endpoint_.transport->held())
        for (std::uint32_t index = 0; index < kRingBuffers; ++index)
            holds_[index] = (*held >> index & 1U) != 0 ? HoldState::Pinning : HoldState::Free;
}

Stream& Session::stream() const {
    if (!stream_)
        fail(EAGAIN, "session {} is paused ({}); wait for Resumed", static_cast<std::uint32_t>(status_->id),
             pauseReason_ != PauseReason::None ? reasonName(pauseReason_) : "its stream is starting again");
    return *stream_;
}

void Session::checkOwnNode(std::string_view node) const {
    if (node != status_->nodes.front() &&
        std::ranges::count(matchEntities(context_.graph, node), resumption_.node, &Entity::id) == 0)
        fail(EINVAL, R"("{}" is not the node of this viewer, which has "{}")", node, status_->nodes.front());
}

NodeFormat Session::format(std::string_view node) {
    if (attached())
        return queue(node).format();
    checkOwnNode(node);
    return resumption_.format;
}

void Session::checkLinger() {
    // Releases count as use, and may still be waiting.
    endpoint_.transport->drain();
    const std::chrono::seconds linger = status_->options.linger;
    if (Clock::now() < lastUse_ + linger)
        lingerTimer_.startAt(lastUse_ + linger);
    else
        handlers_.end(status_->id,
                      {EndReason::Expired, fmt::format("no call came for {} s", linger.count())});
}

BufferQueue& Session::checkVisible(BufferQueue& queue) const {
    if (viewed_ != nullptr && &queue != viewed_)
        fail(EINVAL, "{} is not the node of this viewer, which has {}", queue.label(), viewed_->label());
    return queue;
}

BufferQueue& Session::queue(std::string_view node) {
    return checkVisible(stream().queue(node));
}

Stream& Session::ownStream() {
    if (!isOwner())
        fail(EPERM, "session {} is a viewer, and only the owner of a stream can change it{}",
             static_cast<std::uint32_t>(status_->id),
             stream().hasOwner() ? "" : "; this one is the device's, so use OpenSession for that");
    return *stream_;
}

Stream& Session::controlledStream() {
    const Endpoint* primary = stream().primary();
    if (primary == &endpoint_)
        return *stream_;
    if (primary == nullptr || !status_->options.consumer)
        return ownStream();
    fail(EPERM, "only the primary consumer of a stream can change it, and that is {}",
         describe(primary->session));
}

void Session::releaseFrame(std::uint32_t index) {
    bool intact = true;
    if (attached()) {
        intact = stream_->consumers(*viewed_).release(endpoint_, index);
    } else if (index < holds_.size() && holds_[index] != HoldState::Free) {
        intact = std::exchange(holds_[index], HoldState::Free) != HoldState::Revoked;
    } else {
        fail(EINVAL, "this viewer doesn't hold buffer {} of \"{}\"", index, status_->nodes.front());
    }
    endpoint_.transport->noteRelease(index);
    // Over the socket, a record has said so already.
    if (!intact && !endpoint_.transport->isOpen())
        fail(ESTALE,
             "buffer {} of \"{}\" was held too long, and may have been overwritten; it is released now",
             index, status_->nodes.front());
}

void Session::queueBuffer(std::string_view node, std::uint32_t index, const BufferPayload& payload) {
    if (isOwner())
        return stream_->queueBuffer(queue(node), index, payload);
    if (attached())
        queue(node);
    else
        checkOwnNode(node);
    releaseFrame(index);
}

void Session::subscribeControl(const std::string& entity, const std::string& control, bool enable) {
    NodeSet& nodes = controlledStream().nodes();
    nodes.subscribeControl(entity, control, enable);
    ControlHandler& handler = nodes.controls(entity);
    const std::pair ids{std::to_string(static_cast<std::uint32_t>(handler.entity())),
                        std::to_string(static_cast<std::uint32_t>(handler.find(control).id))};
    if (enable)
        resumption_.subscriptions.insert(ids);
    else
        resumption_.subscriptions.erase(ids);
    context_.scheduler.wake();
}

void Session::streamOn(std::string_view node) {
    if (isOwner())
        stream_->start(stream_->queues(node));
    else if (!node.empty())
        format(node);
}

SocketTransport::Handlers Session::socketHandlers() {
    return {.record = [this](const ClientRecord& record) { handleRecord(record); },
            .fault =
                [this](const Error& error) {
                    handlers_.end(status_->id, {EndReason::Protocol, error.what()});
                }};
}

UniqueFd Session::openFrameSocket() {
    if (endpoint_.transport->isOpen())
        fail(EEXIST, "this session has a frame socket already");
    UniqueFd socket;
    endpoint_.transport = std::make_unique<SocketTransport>(
        *status_, context_.emit, context_.loop, socketHandlers(), SocketTransport::openSocket(socket));
    if (viewed_ != nullptr)
        stream_->consumers(*viewed_).releaseAll(endpoint_);
    holds_.clear();
    context_.scheduler.wake();
    return socket;
}

std::vector<UniqueFd> Session::openSharedMemory(std::uint32_t mostBuffers) {
    std::vector<UniqueFd> fds(1);
    auto transport = std::make_unique<RingTransport>(*status_, context_.emit, context_.loop, socketHandlers(),
                                                     SocketTransport::openSocket(fds[0]), InheritedFd(),
                                                     endpoint_.ring, viewed_->entity());
    fds.push_back(ring().memory.shareFd());
    fds.push_back(transport->sharePage());
    const Allocation& buffers = viewed_->allocation();
    for (std::uint32_t index = 0; index < std::min(buffers.count, mostBuffers) &&
                                  fds.size() + buffers.planeSizes.size() <= kMaxMessageFds;
         ++index)
        std::ranges::move(viewed_->exportBuffer(index), std::back_inserter(fds));
    endpoint_.transport = std::move(transport);
    return fds;
}

void Session::queueRequest(const QueueRequestRecord& record) {
    RequestSet& requests = ownStream().requests();
    if (record.request != 0) {
        requests.queue(record.request, record.cookie);
        return;
    }
    requests.submit(record.cookie, [&](std::uint32_t id) {
        for (const ControlEntry& control : std::span(record.controls).first(record.controlCount))
            requests.addControl(id, control);
        for (const BufferBackRecord& buffer : std::span(record.buffers).first(record.bufferCount))
            requests.addBuffer(id, stream_->queue(static_cast<EntityId>(buffer.node)), buffer.index,
                               buffer.payload);
    });
}

void Session::handleRecord(const ClientRecord& record) {
    if (status_->lingers())
        lastUse_ = Clock::now();
    if (const auto* back = std::get_if<BufferBackRecord>(&record)) {
        const auto node = static_cast<EntityId>(back->node);
        if (!isOwner() && node == resumption_.node)
            releaseFrame(back->index);
        else
            stream().queueBuffer(checkVisible(stream().queue(node)), back->index, back->payload);
    } else if (const auto* request = std::get_if<QueueRequestRecord>(&record)) {
        queueRequest(*request);
    }
}

void Session::orphan() {
    status_->orphaned = true;
    lingerTimer_.stop();
    endpoint_.transport = std::make_unique<Transport>(*status_, context_.emit);
    stream_->runUnattended();
    // Its priority may have fallen below a waiter's.
    context_.scheduler.wake();
}

} // namespace mg
