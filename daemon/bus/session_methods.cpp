#include "daemon/bus/session_methods.h"

#include "common/wire/graph_wire.h"
#include "daemon/bus/options.h"
#include "daemon/bus/results.h"
#include "daemon/core/setup/refusal.h"

#include <cerrno>

namespace mg::session_methods {
namespace {

BufferQueue& ownQueue(const Turn& turn, const std::string& node) {
    return turn.session->ownStream().queue(node);
}

RequestSet& ownRequests(const Turn& turn) {
    return turn.session->ownStream().requests();
}

Dict formatReply(const Turn& turn, const BufferQueue& queue, const NodeFormat& format) {
    DeviceContext& context = turn.device.context();
    return toDict(withPipelineRate(*context.device, context.graph, queue.entity(), format));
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

std::uint32_t allocateBuffers(const Turn& turn, const std::string& node, Memory memory, std::uint32_t count) {
    BufferQueue& queue = ownQueue(turn, node);
    turn.session->ownStream().requestBuffers(queue, memory, count);
    return queue.allocation().count;
}

} // namespace

std::vector<Dict> listFormats(const Turn& turn, const std::string& node) {
    const BufferQueue& queue = turn.session->queue(node);
    return toDicts(mg::listFormats(queue.node(), queue.info()));
}

Dict getFormat(const Turn& turn, const std::string& node) {
    const BufferQueue& queue = turn.session->queue(node);
    return formatReply(turn, queue, readFormat(queue.node(), queue.info()));
}

Dict tryFormat(const Turn& turn, const std::string& node, const Dict& wanted) {
    const BufferQueue& queue = turn.session->queue(node);
    return toDict(mg::tryFormat(queue.node(), queue.info(), queue.label(), readFormatChange(wanted)));
}

Dict setFormat(const Turn& turn, const std::string& node, const Dict& wanted) {
    BufferQueue& queue = ownQueue(turn, node);
    return formatReply(turn, queue, queue.setFormat(readFormatChange(wanted)));
}

Dict getSelection(const Turn& turn, const std::string& node, const std::string& target) {
    return toDict(presentSelection(turn.session->queue(node), target));
}

Dict setSelection(const Turn& turn, const std::string& node, const std::string& target, const Dict& wanted) {
    const BufferQueue& queue = ownQueue(turn, node);
    const SelectionTarget which = readSelectionTarget(target);
    if (which != SelectionTarget::Crop && which != SelectionTarget::Compose)
        fail(EINVAL, "{} can only be read; crop and compose can be set", target);
    const Rect rect = readRectangle(wanted, presentSelection(queue, target));
    try {
        return toDict(queue.node().setSelection(queue.info(), which, rect));
    } catch (const Error& error) {
        failRefused(error, "the " + target + " rectangle of " + queue.label());
    }
}

std::uint32_t requestBuffers(const Turn& turn, const std::string& node, std::uint32_t count) {
    return allocateBuffers(turn, node, Memory::Driver, count);
}

std::vector<UniqueFd> exportBuffer(const Turn& turn, const std::string& node, std::uint32_t index) {
    return turn.session->queue(node).exportBuffer(index);
}

std::uint32_t requestImportedBuffers(const Turn& turn, const std::string& node, std::uint32_t count) {
    return allocateBuffers(turn, node, Memory::Imported, count);
}

void importBuffer(const Turn& turn, const std::string& node, std::uint32_t index,
                  std::vector<UniqueFd>& planes) {
    ownQueue(turn, node).importBuffer(index, std::move(planes));
}

Dict getQueue(const Turn& turn, const std::string& node) {
    return toDict(turn.session->queue(node));
}

void queueBuffer(const Turn& turn, const std::string& node, std::uint32_t index, const Dict& options) {
    DictReader reader(options);
    const auto request = reader.get<std::uint32_t>("request");
    const BufferPayload payload = readPayload(reader);
    reader.rejectUnknown();

    BufferQueue& queue = turn.session->queue(node);
    if (request)
        ownRequests(turn).addBuffer(*request, queue, index, payload);
    else
        turn.session->queueBuffer(queue, index, payload);
}

void streamOn(const Turn& turn, const std::string& node) {
    turn.session->streamOn(node);
}

void streamOff(const Turn& turn, const std::string& node) {
    turn.device.sessions().streamOff(*turn.session, node);
}

void sendCommand(const Turn& turn, const std::string& node, const std::string& command) {
    turn.session->ownStream().command(ownQueue(turn, node), readCodecCommand(command));
}

std::vector<Dict> listControls(const Turn& turn, const std::string& entity) {
    return toDicts(turn.session->stream().nodes().controls(entity).list());
}

Dict getControls(const Turn& turn, const std::string& entity, const std::vector<std::string>& names,
                 const Dict& options) {
    const std::optional<std::uint32_t> request = readRequestOption(options);
    ControlPanel& panel = turn.session->stream().nodes().controls(entity);
    return toDict(panel.get(names, request ? &ownRequests(turn).completedRequest(*request) : nullptr));
}

Dict setControls(const Turn& turn, const std::string& entity, const Dict& values, const Dict& options) {
    NodeSet& nodes = turn.session->ownStream().nodes();
    ControlPanel& panel = nodes.controls(entity);
    if (const std::optional<std::uint32_t> request = readRequestOption(options))
        return toDict(ownRequests(turn).setControls(*request, panel, readControls(values)));
    return toDict(nodes.setControls(panel, readControls(values)));
}

void subscribeControl(const Turn& turn, const std::string& entity, const std::string& control, bool enable) {
    turn.session->ownStream().nodes().subscribeControl(entity, control, enable);
}

std::uint32_t allocateRequest(const Turn& turn) {
    return ownRequests(turn).allocate();
}

void queueRequest(const Turn& turn, std::uint32_t request) {
    ownRequests(turn).queue(request, 0);
}

void reinitRequest(const Turn& turn, std::uint32_t request) {
    ownRequests(turn).reinit(request);
}

void releaseRequest(const Turn& turn, std::uint32_t request) {
    ownRequests(turn).release(request);
}

std::uint32_t submitRequest(const Turn& turn, const std::map<std::string, Dict>& controls,
                            const std::vector<BufferArgument>& buffers) {
    Stream& stream = turn.session->ownStream();
    RequestSet& requests = stream.requests();
    return requests.submit(0, [&](std::uint32_t id) {
        for (const auto& [entity, values] : controls) {
            ControlPanel& panel = stream.nodes().controls(entity);
            requests.addControls(id, panel, panel.encode(readControls(values)));
        }
        for (const BufferArgument& buffer : buffers) {
            DictReader reader(buffer.options);
            const BufferPayload payload = readPayload(reader);
            reader.rejectUnknown();
            requests.addBuffer(id, stream.queue(buffer.node), buffer.index, payload);
        }
    });
}

UniqueFd openFrameSocket(const Turn& turn) {
    return turn.session->openFrameSocket();
}

void close(const Turn& turn) {
    turn.device.sessions().end(turn.session->status()->id, {EndReason::Closed});
}

} // namespace mg::session_methods
