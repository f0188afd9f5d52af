// The methods of org.mediagraph1.Session.
#include "common/wire/graph_wire.h"
#include "daemon/bus/methods.h"
#include "daemon/bus/options.h"
#include "daemon/bus/results.h"
#include "daemon/core/setup/refusal.h"

#include <cerrno>

namespace mg::session_methods {
namespace {

BufferQueue& ownQueue(const CallContext& call, const std::string& node) {
    return call.session->ownStream().queue(node);
}

RequestSet& ownRequests(const CallContext& call) {
    return call.session->ownStream().requests();
}

std::optional<std::uint32_t> readRequestOption(const Dict& options) {
    DictReader reader(options);
    const auto request = reader.get<std::uint32_t>("request");
    reader.rejectUnknown();
    return request;
}

Rect presentSelection(const BufferQueue& queue, const std::string& target) {
    const std::optional<Rect> rect = queue.node().selection(queue.info(), readSelectionTarget(target));
    if (!rect)
        fail(ENOTTY, "{} has no {} rectangle", queue.label(), target);
    return *rect;
}

std::uint32_t allocateBuffers(const CallContext& call, const std::string& node, Memory memory,
                              std::uint32_t count) {
    BufferQueue& queue = ownQueue(call, node);
    call.session->ownStream().requestBuffers(queue, memory, count);
    return queue.allocation().count;
}

} // namespace

std::vector<Dict> listFormats(const CallContext& call, const std::string& node) {
    const BufferQueue& queue = call.session->queue(node);
    return toDicts(mg::listFormats(queue.node(), queue.info()));
}

Dict getFormat(const CallContext& call, const std::string& node) {
    return toDict(call.session->format(node));
}

Dict tryFormat(const CallContext& call, const std::string& node, const Dict& wanted) {
    const BufferQueue& queue = call.session->queue(node);
    return toDict(mg::tryFormat(queue.node(), queue.info(), queue.label(), readFormatChange(wanted)));
}

Dict setFormat(const CallContext& call, const std::string& node, const Dict& wanted) {
    BufferQueue& queue = call.session->controlledStream().queue(node);
    call.session->stream().rememberNode(queue);
    queue.setFormat(readFormatChange(wanted));
    return toDict(queue.format());
}

Dict getSelection(const CallContext& call, const std::string& node, const std::string& target) {
    return toDict(presentSelection(call.session->queue(node), target));
}

Dict setSelection(const CallContext& call, const std::string& node, const std::string& target,
                  const Dict& wanted) {
    const BufferQueue& queue = call.session->controlledStream().queue(node);
    const SelectionTarget which = readSettableTarget(target);
    const Rect rect = readRectangle(wanted, presentSelection(queue, target));
    call.session->stream().rememberNode(queue);
    try {
        return toDict(queue.node().setSelection(queue.info(), which, rect));
    } catch (const Error& error) {
        failRefused(error, "the " + target + " rectangle of " + queue.label());
    }
}

std::uint32_t requestBuffers(const CallContext& call, const std::string& node, std::uint32_t count) {
    return allocateBuffers(call, node, Memory::Driver, count);
}

std::vector<UniqueFd> exportBuffer(const CallContext& call, const std::string& node, std::uint32_t index) {
    return call.session->queue(node).exportBuffer(index);
}

std::uint32_t requestImportedBuffers(const CallContext& call, const std::string& node, std::uint32_t count) {
    return allocateBuffers(call, node, Memory::Imported, count);
}

void importBuffer(const CallContext& call, const std::string& node, std::uint32_t index,
                  std::vector<UniqueFd>& planes) {
    ownQueue(call, node).importBuffer(index, std::move(planes));
}

Dict getQueue(const CallContext& call, const std::string& node) {
    return toDict(call.session->queue(node));
}

void queueBuffer(const CallContext& call, const std::string& node, std::uint32_t index, const Dict& options) {
    DictReader reader(options);
    const auto request = reader.get<std::uint32_t>("request");
    const BufferPayload payload = readPayload(reader);
    reader.rejectUnknown();

    if (!request)
        return call.session->queueBuffer(node, index, payload);
    BufferQueue& queue = call.session->queue(node);
    ownRequests(call).addBuffer(*request, queue, index, payload);
}

void streamOn(const CallContext& call, const std::string& node) {
    call.session->streamOn(node);
}

void streamOff(const CallContext& call, const std::string& node) {
    call.device.sessions().streamOff(*call.session, node);
}

void sendCommand(const CallContext& call, const std::string& node, const std::string& command) {
    call.session->ownStream().command(ownQueue(call, node), readCodecCommand(command));
}

std::vector<Dict> listControls(const CallContext& call, const std::string& entity) {
    return toDicts(call.session->stream().nodes().controls(entity).list());
}

Dict getControls(const CallContext& call, const std::string& entity, const std::vector<std::string>& names,
                 const Dict& options) {
    const std::optional<std::uint32_t> request = readRequestOption(options);
    ControlHandler& handler = call.session->stream().nodes().controls(entity);
    return toDict(handler.get(names, request ? &ownRequests(call).completedRequest(*request) : nullptr));
}

Dict setControls(const CallContext& call, const std::string& entity, const Dict& values,
                 const Dict& options) {
    NodeSet& nodes = call.session->controlledStream().nodes();
    ControlHandler& handler = nodes.controls(entity);
    if (const std::optional<std::uint32_t> request = readRequestOption(options))
        return toDict(ownRequests(call).setControls(*request, handler, readControls(values)));
    return toDict(nodes.setControls(handler, readControls(values)));
}

void subscribeControl(const CallContext& call, const std::string& entity, const std::string& control,
                      bool enable) {
    call.session->subscribeControl(entity, control, enable);
}

std::uint32_t allocateRequest(const CallContext& call) {
    return ownRequests(call).allocate();
}

void queueRequest(const CallContext& call, std::uint32_t request) {
    ownRequests(call).queue(request, 0);
}

void reinitRequest(const CallContext& call, std::uint32_t request) {
    ownRequests(call).reinit(request);
}

void releaseRequest(const CallContext& call, std::uint32_t request) {
    ownRequests(call).release(request);
}

std::uint32_t submitRequest(const CallContext& call, const std::map<std::string, Dict>& controls,
                            const std::vector<std::tuple<std::string, std::uint32_t, Dict>>& buffers) {
    Stream& stream = call.session->ownStream();
    RequestSet& requests = stream.requests();
    return requests.submit(0, [&](std::uint32_t id) {
        for (const auto& [entity, values] : controls) {
            ControlHandler& handler = stream.nodes().controls(entity);
            requests.addControls(id, handler, handler.encode(readControls(values)));
        }
        for (const auto& [node, index, options] : buffers) {
            DictReader reader(options);
            const BufferPayload payload = readPayload(reader);
            reader.rejectUnknown();
            requests.addBuffer(id, stream.queue(node), index, payload);
        }
    });
}

UniqueFd openFrameSocket(const CallContext& call) {
    return call.session->openFrameSocket();
}

void close(const CallContext& call) {
    call.device.sessions().end(call.session->status()->id, {EndReason::Closed});
}

} // namespace mg::session_methods
