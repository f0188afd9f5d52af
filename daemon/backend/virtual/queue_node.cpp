#include "daemon/backend/virtual/queue_node.h"

#include "daemon/backend/virtual/inputs.h"

#include <linux/videodev2.h>

#include <algorithm>
#include <thread>

namespace mg::virt {

QueueNode::Port QueueNode::port(const QueueInfo& queue) {
    hardware_.checkPresent();
    const Port found = portFor(queue.kind);
    if (found.buffers.info().kind != queue.kind || found.buffers.info().multiplanar != queue.multiplanar)
        fail(EINVAL, "the node has no such queue");
    return found;
}

QueueNode::Port QueueNode::ownPort(const QueueInfo& queue) {
    const Port found = port(queue);
    if (found.owner && found.owner != this)
        fail(EBUSY, "another user of the node has its buffers");
    return found;
}

VideoFormat QueueNode::tryFormat(const QueueInfo& queue, const VideoFormat& format) {
    const EntityModel& model = port(queue).model;
    VideoFormat chosen = format;
    if (std::ranges::count(model.formats, format.pixelFormat, &PixelOffer::format) == 0)
        chosen.pixelFormat = model.formats[0].format;
    chosen.size = nearestSize({&model.sizes, 1}, format.size);
    return completeFormat(chosen);
}

VideoFormat QueueNode::setFormat(const QueueInfo& queue, const VideoFormat& format) {
    const Port target = port(queue);
    if (target.owner)
        fail(EBUSY, "can't set the format while the queue has buffers");
    hardware_.faults.countCall("can't set the format");
    target.format = tryFormat(queue, format);
    formatChanged(queue.kind);
    return target.format;
}

std::vector<FormatOffer> QueueNode::listFormats(const QueueInfo& queue, std::optional<BusCode> code) {
    std::vector<FormatOffer> offers;
    for (const PixelOffer& offer : port(queue).model.formats)
        if (!code || !queue.mediaCentric || offer.codes.empty() ||
            std::ranges::count(offer.codes, *code) != 0)
            offers.push_back({offer.format, std::string(layoutOf(offer.format).description),
                              offer.format == kCodedFormat});
    return offers;
}

std::vector<SizeRange> QueueNode::listSizes(PixelFormat format) {
    hardware_.checkPresent();
    for (const QueueKind kind : {QueueKind::Capture, QueueKind::Output}) {
        const Port each = portFor(kind);
        if (each.buffers.info().kind == kind &&
            std::ranges::count(each.model.formats, format, &PixelOffer::format) != 0)
            return {each.model.sizes};
    }
    return {};
}

// A node neither crops nor composes, so each rectangle is the whole frame, whatever is asked.
NodeCapabilities QueueNode::capabilities(const QueueInfo& queue) {
    static constexpr std::array<std::uint32_t, 4> kOfKind{V4L2_CAP_VIDEO_CAPTURE, V4L2_CAP_VIDEO_OUTPUT,
                                                          V4L2_CAP_META_CAPTURE, V4L2_CAP_META_OUTPUT};
    const DeviceInfo& info = hardware_.board.graph.info;
    const std::uint32_t own =
        V4L2_CAP_STREAMING | (queue.mediaCentric ? V4L2_CAP_IO_MC : 0U) |
        (queue.memoryToMemory ? V4L2_CAP_VIDEO_M2M : kOfKind.at(static_cast<std::size_t>(queue.kind)));
    return {info.driver,
            info.model,
            info.busInfo,
            info.driverVersion,
            own | V4L2_CAP_DEVICE_CAPS,
            own,
            interval(queue).has_value()};
}

std::optional<Rect> QueueNode::selection(const QueueInfo& queue, SelectionTarget /*target*/) {
    const Size size = port(queue).format.size;
    return isMetadata(queue.kind) ? std::nullopt : std::optional(Rect{0, 0, size});
}

Rect QueueNode::setSelection(const QueueInfo& queue, SelectionTarget target, const Rect& /*rect*/) {
    const std::optional<Rect> whole = selection(queue, target);
    if (!whole || (target != SelectionTarget::Crop && target != SelectionTarget::Compose))
        fail(EINVAL, "the node has no such rectangle to set");
    hardware_.faults.countCall("can't set the selection");
    return *whole;
}

std::vector<VideoInput> QueueNode::listInputs() {
    return hardware_.model(entity().id).inputs;
}

std::optional<std::uint32_t> QueueNode::input() {
    return listInputs().empty() ? std::nullopt : std::optional(hardware_.state(id_).input);
}

void QueueNode::setInput(std::uint32_t index) {
    if (index >= listInputs().size())
        fail(EINVAL, "the node has no input {}", index);
    EntityState& state = hardware_.state(id_);
    if (state.input == index)
        return;
    if (state.queueOwner)
        fail(EBUSY, "can't select an input while the queue has buffers");
    hardware_.faults.countCall("can't select the input");
    state.input = index;
    followInput(hardware_, id_);
}

Allocation QueueNode::requestBuffers(const QueueInfo& queue, Memory memory, std::uint32_t count) {
    const Port target = ownPort(queue);
    if (!target.buffers.streaming())
        target.owner = nullptr;
    Allocation allocation = target.buffers.allocate(target.format, memory, count);
    if (allocation.count != 0)
        target.owner = this;
    return allocation;
}

UniqueFd QueueNode::exportPlane(const QueueInfo& queue, std::uint32_t index, std::uint32_t plane) {
    return ownPort(queue).buffers.exportPlane(index, plane);
}

std::uint64_t QueueNode::importedSize(int fd) {
    hardware_.checkPresent();
    return importableSize(fd);
}

void QueueNode::queue(const QueueInfo& queue, std::uint32_t index, const BufferPayload& payload,
                      std::span<const UniqueFd> imported, Request* request) {
    ownPort(queue).buffers.queue(index, payload, imported, request);
}

std::optional<FrameInfo> QueueNode::dequeue(const QueueInfo& queue) {
    return ownPort(queue).buffers.dequeue();
}

void QueueNode::streamOn(const QueueInfo& queue) {
    BufferQueue& buffers = ownPort(queue).buffers;
    if (buffers.streaming())
        return;
    if (!buffers.hasBuffers())
        fail(EINVAL, "can't start streaming with no buffers");
    std::this_thread::sleep_for(hardware_.faults.takeStreamOnDelay());
    hardware_.faults.failIfPressed(cid::kInjectStreamOn, "can't start streaming");
    starting(queue.kind);
    buffers.start();
}

void QueueNode::streamOff(const QueueInfo& queue) {
    ownPort(queue).buffers.stop();
    stopped(queue.kind);
}

} // namespace mg::virt
