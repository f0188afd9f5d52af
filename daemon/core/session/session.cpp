#include "daemon/core/session/session.h"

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
      onEnd_(handlers.end), endpoint_{*status_, std::make_unique<Transport>(*status_, context.emit)},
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
                 const Session& other, const Stream::Handlers& handlers)
    : Session(context, std::move(status), std::move(charge), handlers) {
    stream_ = other.stream_;
}

Session::~Session() {
    if (viewed_ != nullptr)
        stream_->removeConsumer(*viewed_, endpoint_);
}

void Session::consume(BufferQueue& queue) {
    stream_->addConsumer(queue, endpoint_);
    viewed_ = &queue;
}

void Session::checkLinger() {
    const std::chrono::seconds linger = status_->options.linger;
    if (Clock::now() < lastUse_ + linger)
        lingerTimer_.startAt(lastUse_ + linger);
    else
        onEnd_(status_->id, {EndReason::Expired, fmt::format("no call came for {} s", linger.count())});
}

BufferQueue& Session::checkVisible(BufferQueue& queue) const {
    if (viewed_ != nullptr && &queue != viewed_)
        fail(EINVAL, "{} is not the node of this viewer, which has {}", queue.label(), viewed_->label());
    return queue;
}

BufferQueue& Session::queue(std::string_view node) {
    return checkVisible(stream_->queue(node));
}

Stream& Session::ownStream() {
    if (viewed_ != nullptr)
        fail(EPERM, "session {} is a viewer, and only the owner of a stream can change it{}",
             static_cast<std::uint32_t>(status_->id),
             stream_->hasOwner() ? "" : "; this one is the device's, so use OpenSession for that");
    return *stream_;
}

Stream& Session::controlledStream() {
    const Endpoint* primary = stream_->primary();
    if (primary == &endpoint_)
        return *stream_;
    if (primary == nullptr || !status_->options.consumer)
        return ownStream();
    fail(EPERM, "only the primary consumer of a stream can change it, and that is {}",
         describe(primary->session));
}

void Session::queueBuffer(BufferQueue& queue, std::uint32_t index, const BufferPayload& payload) {
    if (viewed_ == nullptr) {
        stream_->queueBuffer(queue, index, payload);
        return;
    }
    // Over the socket, a record has said so already.
    if (!stream_->consumers(queue).release(endpoint_, index) && !endpoint_.transport->isOpen())
        fail(ESTALE, "buffer {} of {} was held too long, and may have been overwritten; it is released now",
             index, queue.label());
}

void Session::streamOn(std::string_view node) {
    if (viewed_ == nullptr)
        stream_->start(stream_->queues(node));
    else if (!node.empty())
        queue(node);
}

SocketTransport::Handlers Session::socketHandlers() {
    return {.record = [this](const ClientRecord& record) { handleRecord(record); },
            .fault =
                [this](const Error& error) {
                    onEnd_(status_->id, {EndReason::Protocol, error.what()});
                }};
}

UniqueFd Session::openFrameSocket() {
    if (endpoint_.transport->isOpen())
        fail(EEXIST, "this session has a frame socket already");
    UniqueFd socket;
    endpoint_.transport =
        std::make_unique<SocketTransport>(*status_, context_.emit, context_.loop, socketHandlers(), socket);
    if (viewed_ != nullptr)
        stream_->consumers(*viewed_).releaseAll(endpoint_);
    return socket;
}

std::vector<UniqueFd> Session::openSharedMemory(std::uint32_t mostBuffers) {
    const std::shared_ptr<SharedRing>& ring = stream_->consumers(*viewed_).ring();
    std::vector<UniqueFd> fds(1);
    auto transport = std::make_unique<RingTransport>(*status_, context_.emit, context_.loop, socketHandlers(),
                                                     fds[0], ring, viewed_->entity());
    fds.push_back(ring->memory.shareFd());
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
    if (const auto* back = std::get_if<BufferBackRecord>(&record))
        queueBuffer(checkVisible(stream_->queue(static_cast<EntityId>(back->node))), back->index,
                    back->payload);
    else if (const auto* request = std::get_if<QueueRequestRecord>(&record))
        queueRequest(*request);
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
