#include "daemon/backend/virtual/virtual_device.h"

#include "daemon/backend/virtual/queue_node.h"

#include <algorithm>

namespace mg {

VirtualDevice::VirtualDevice(EventLoop& loop, virt::Board board, std::function<void(virt::Hotplug)> hotplug)
    : hardware_(std::make_unique<virt::Hardware>(loop, std::move(board), std::move(hotplug))) {}

VirtualDevice::~VirtualDevice() = default;

const Graph& VirtualDevice::state() const {
    return hardware_->board.graph;
}

bool VirtualDevice::refresh(Graph& graph) {
    hardware_->checkPresent();
    const Graph& now = state();
    // A board only ever grows, so the counts tell whether its structure has changed.
    if (!graph.info.driver.empty() && graph.entities.size() == now.entities.size() &&
        graph.links.size() == now.links.size()) {
        graph.links = now.links;
        return false;
    }
    graph = now;
    for (Entity& entity : graph.entities) {
        entity.routes.clear();
        entity.hiddenRoutes.clear();
        entity.format.reset();
        for (Pad& pad : entity.pads) {
            pad.streams.clear();
            pad.dv.reset();
        }
    }
    return true;
}

bool VirtualDevice::present() {
    return hardware_->present();
}

void VirtualDevice::setupLink(const Link& link, bool enable) {
    constexpr const char* kAction = "can't set up the link";
    hardware_->checkPresent();
    Link* ours = hardware_->board.graph.findLink(link.source, link.sink);
    if (!ours || ours->immutable != link.immutable || ours->dynamic != link.dynamic)
        failSystem(EINVAL, kAction);
    if (ours->enabled == enable)
        return;
    if (ours->immutable)
        failSystem(EINVAL, kAction);
    const virt::Pipelines& pipelines = hardware_->pipelines;
    if (!ours->dynamic && (pipelines.isStreaming(link.source) || pipelines.isStreaming(link.sink)))
        failSystem(EBUSY, kAction);
    const auto rival = [&](const Link& other) { return other.enabled && other.source == link.source; };
    if (enable && hardware_->model(link.source.entity).oneLinkPerSource &&
        std::ranges::any_of(state().links, rival))
        failSystem(EBUSY, kAction);
    hardware_->faults.countCall(kAction);

    if (enable)
        tell(LinkStep::Party::Device, true);
    askEntities(enable);
    ours->enabled = enable;
    if (!enable)
        tell(LinkStep::Party::Device, false);
}

void VirtualDevice::tell(LinkStep::Party party, bool enable) const {
    if (trace_)
        trace_({party, enable});
}

void VirtualDevice::askEntities(bool enable) const {
    tell(LinkStep::Party::Source, enable);
    hardware_->faults.failIfOn(virt::cid::kRefuseLinkSource, "the source entity refuses the link");
    tell(LinkStep::Party::Sink, enable);
    if (hardware_->faults.isOn(virt::cid::kRefuseLinkSink))
        tell(LinkStep::Party::Source, !enable);
    hardware_->faults.failIfOn(virt::cid::kRefuseLinkSink, "the sink entity refuses the link");
}

std::unique_ptr<Subdevice> VirtualDevice::openSubdevice(const Entity& entity) {
    hardware_->checkPresent();
    if (state().entity(entity.id).kind != EntityKind::Subdevice)
        fail(EINVAL, "{} is not a subdevice", describe(entity));
    return virt::openVirtualSubdevice(*hardware_, entity.id);
}

std::unique_ptr<VideoNode> VirtualDevice::openVideoNode(const Entity& entity) {
    hardware_->checkPresent();
    if (!state().entity(entity.id).queue)
        fail(EINVAL, "{} is not a video node", describe(entity));
    const bool codec = hardware_->model(entity.id).codec != virt::Codec::None;
    return (codec ? virt::openCodecNode : virt::openStreamNode)(*hardware_, entity.id);
}

std::unique_ptr<Request> VirtualDevice::allocateRequest() {
    hardware_->checkPresent();
    if (!state().info.supportsRequests)
        failSystem(ENOTTY, "can't allocate a request");
    return std::make_unique<virt::VirtualRequest>(*hardware_);
}

void VirtualDevice::lock() {
    hardware_->checkPresent();
}

std::unique_ptr<VirtualDevice> makeVirtualDevice(EventLoop& loop, std::string_view board) {
    std::optional<virt::Board> found = virt::builtinBoard(board);
    if (!found)
        fail(EINVAL, "there is no built-in board \"{}\"", board);
    return std::make_unique<VirtualDevice>(loop, std::move(*found), nullptr);
}

std::unique_ptr<VirtualDevice> makeVirtualDevice(EventLoop& loop, Graph graph) {
    return std::make_unique<VirtualDevice>(loop, virt::boardFromGraph(std::move(graph)), nullptr);
}

} // namespace mg
