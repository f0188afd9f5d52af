#include "client/lib/convert.h"
#include "client/lib/failure.h"
#include "client/lib/session_state.h"

#include <algorithm>
#include <cerrno>

namespace mediagraph {
namespace {

using detail::SessionState;

std::uint32_t replaceBuffers(SessionState& state, const char* method, const std::string& node,
                             std::uint32_t count) {
    detail::Call replacing = state.begin(method, node, count);
    detail::Call asking = state.begin("GetQueue", node);
    // The later call first, so that the daemon's answers need one wakeup where they arrive together.
    const QueueState after = detail::queueStateFrom(state.finish(asking).read<Dict>());
    const auto forgetOld = [&] {
        detail::Queue& queue = state.queues().learn(node, after);
        queue.slots.clear();
        queue.slots.resize(after.buffers);
        state.channel().noteReplaced(queue.entity);
    };
    try {
        const auto allocated = state.finish(replacing).read<std::uint32_t>();
        forgetOld();
        return allocated;
    } catch (const Error&) {
        // A driver frees the old buffers before it finds that it has no memory for new ones.
        if (after.buffers == 0)
            forgetOld();
        throw;
    }
}

} // namespace

Session::Session(std::unique_ptr<SessionState> state) : state_(std::move(state)) {}
Session::Session(Session&& other) noexcept = default;
Session& Session::operator=(Session&& other) noexcept = default;
Session::~Session() = default;

const std::string& Session::path() const {
    return state_->path();
}

std::vector<FormatOffer> Session::listFormats(const std::string& node) {
    return detail::formatOffersFrom(state_->call("ListFormats", node).read<std::vector<Dict>>());
}

Format Session::getFormat(const std::string& node) {
    return detail::formatFrom(state_->call("GetFormat", node).read<Dict>());
}

Format Session::tryFormat(const std::string& node, const Format& wanted) {
    return detail::formatFrom(state_->call("TryFormat", node, detail::toDict(wanted)).read<Dict>());
}

Format Session::setFormat(const std::string& node, const Format& wanted) {
    return detail::formatFrom(state_->call("SetFormat", node, detail::toDict(wanted)).read<Dict>());
}

Rectangle Session::getSelection(const std::string& node, const std::string& target) {
    return detail::rectangleFrom(state_->call("GetSelection", node, target).read<Dict>());
}

Rectangle Session::setSelection(const std::string& node, const std::string& target, const Rectangle& wanted) {
    return detail::rectangleFrom(
        state_->call("SetSelection", node, target, detail::toDict(wanted)).read<Dict>());
}

std::vector<ControlInfo> Session::listControls(const std::string& entity) {
    return detail::controlInfosFrom(state_->call("ListControls", entity).read<std::vector<Dict>>());
}

Controls Session::getControls(const std::string& entity, const std::vector<std::string>& names,
                              std::uint32_t request) {
    return state_->call("GetControls", entity, names, detail::requestOption(request)).read<Dict>();
}

Controls Session::setControls(const std::string& entity, const Controls& values, std::uint32_t request) {
    return state_->call("SetControls", entity, values, detail::requestOption(request)).read<Dict>();
}

void Session::subscribeControl(const std::string& entity, const std::string& control, bool enable) {
    state_->call("SubscribeControl", entity, control, enable);
}

std::uint32_t Session::requestBuffers(const std::string& node, std::uint32_t count) {
    return replaceBuffers(*state_, "RequestBuffers", node, count);
}

std::uint32_t Session::requestImportedBuffers(const std::string& node, std::uint32_t count) {
    return replaceBuffers(*state_, "RequestImportedBuffers", node, count);
}

Buffer Session::exportBuffer(const std::string& node, std::uint32_t index) {
    detail::Queue& queue = state_->queues().byName(node);
    for (;;)
        if (auto memory = state_->queues().memoryOf(queue, index, queue.generation))
            return Buffer(std::move(memory));
}

void Session::importBuffer(const std::string& node, std::uint32_t index, std::span<const int> planes) {
    if (planes.size() > kMaxPlanes)
        detail::fail(EINVAL, "a buffer has at most {} planes, not {}", kMaxPlanes, planes.size());
    detail::Queue& queue = state_->queues().byName(node);
    detail::Message message = state_->compose("ImportBuffer", node, index, planes);
    std::vector<mg::UniqueFd> copies;
    for (const int plane : planes)
        copies.push_back(detail::withPublicErrors([&] { return mg::UniqueFd::duplicate(plane); }));
    detail::Call importing = state_->send(std::move(message));
    state_->finish(importing);
    // Mapped for reading alone, since it may be another node's capture buffer.
    queue.slots.at(index).memory =
        std::make_shared<detail::Memory>(std::move(copies), detail::Memory::Access::Read);
}

QueueState Session::getQueue(const std::string& node) {
    QueueState queue = detail::queueStateFrom(state_->call("GetQueue", node).read<Dict>());
    state_->queues().learn(node, queue);
    return queue;
}

void Session::queueBuffer(const std::string& node, std::uint32_t index, const Payload& payload,
                          std::uint32_t request) {
    const std::uint32_t entity = state_->queues().byName(node).entity;
    detail::Channel& channel = state_->channel();
    Dict options = detail::toDict(payload);
    options.merge(detail::requestOption(request));
    state_->call("QueueBuffer", node, index, options);
    channel.noteQueued(entity, index, request == 0);
}

void Session::queueAll(const std::string& node) {
    if (state_->role() == detail::Role::Viewer)
        detail::fail(EPERM, "a viewer has no buffers of its own to queue");
    const detail::Queue& queue = state_->queues().byName(node);
    if (queue.output)
        detail::fail(EINVAL, R"("{}" is an output node, whose buffers must be filled first)", node);
    state_->channel().sendIdle(queue.entity, static_cast<std::uint32_t>(queue.slots.size()));
}

void Session::streamOn(const std::string& node) {
    detail::Call starting = state_->begin("StreamOn", node);
    state_->queues().prefetchFirst();
    state_->finish(starting);
}

void Session::streamOff(const std::string& node) {
    const std::uint32_t entity = node.empty() ? 0 : state_->queues().byName(node).entity;
    const std::string name = node.empty() ? "" : state_->queues().byName(node).signalName;
    detail::Channel& channel = state_->channel();
    channel.beginStop();
    try {
        state_->call("StreamOff", node);
    } catch (const std::exception&) {
        channel.endStop(entity, name, false);
        throw;
    }
    channel.endStop(entity, name, true);
    state_->showPending();
}

void Session::sendCommand(const std::string& node, const std::string& command) {
    state_->call("SendCommand", node, command);
}

std::uint32_t Session::allocateRequest() {
    return state_->call("AllocateRequest").read<std::uint32_t>();
}

void Session::queueRequest(std::uint32_t request) {
    state_->call("QueueRequest", request);
}

void Session::reinitRequest(std::uint32_t request) {
    state_->call("ReinitRequest", request);
}

void Session::releaseRequest(std::uint32_t request) {
    state_->call("ReleaseRequest", request);
}

std::uint32_t Session::submitRequest(const std::map<std::string, Controls>& controls,
                                     const std::vector<RequestBuffer>& buffers) {
    std::vector<RawBuffer> queued;
    std::vector<std::tuple<std::string, std::uint32_t, Dict>> listed;
    for (const RequestBuffer& buffer : buffers) {
        queued.push_back({state_->queues().byName(buffer.node).entity, buffer.index, {}});
        listed.emplace_back(buffer.node, buffer.index, detail::toDict(buffer.payload));
    }
    detail::Message message = state_->compose("SubmitRequest", controls, listed);

    detail::Channel& channel = state_->channel();
    detail::Call submitting = state_->send(std::move(message));
    const auto request = state_->finish(submitting).read<std::uint32_t>();
    for (const RawBuffer& buffer : queued)
        channel.noteQueued(buffer.node, buffer.index, false);
    return request;
}

void Session::sendBuffer(const RawBuffer& buffer) {
    state_->channel().send(buffer);
}

void Session::sendRequest(std::uint32_t request, std::uint64_t cookie) {
    if (request == 0)
        detail::fail(EINVAL, "there is no request 0");
    state_->channel().send(mg::QueueRequestRecord{.request = request, .cookie = cookie});
}

void Session::sendRequest(std::span<const RawControl> controls, std::span<const RawBuffer> buffers,
                          std::uint64_t cookie) {
    if (controls.size() > mg::kMaxRecordControls || buffers.size() > mg::kMaxRecordBuffers)
        detail::fail(E2BIG, "a request on the frame socket holds at most {} controls and {} buffers",
                     mg::kMaxRecordControls, mg::kMaxRecordBuffers);
    mg::QueueRequestRecord record{.cookie = cookie};
    for (const RawControl& control : controls)
        record.controls[record.controlCount++] = {control.entity, control.id, control.value, control.payload};
    for (const RawBuffer& buffer : buffers)
        record.buffers[record.bufferCount++] = detail::toRecord(buffer);
    state_->channel().send(record);
}

std::optional<Event> Session::next(Timeout timeout) {
    return state_->next(detail::Deadline(timeout));
}

// A frame finds the caches cold, and pays for each call. So all is inlined here but what says noinline.
[[gnu::hot, gnu::flatten]] std::optional<Frame> Session::nextFrame(Timeout timeout) {
    return state_->nextFrame(detail::Deadline(timeout));
}

int Session::fd() {
    return state_->pollFd();
}

void Session::close() {
    state_->close();
}

void Session::detach() {
    state_->detach();
}

} // namespace mediagraph
