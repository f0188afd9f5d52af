#include "daemon/backend/virtual/node_base.h"

#include "daemon/backend/virtual/inputs.h"
#include "daemon/backend/virtual/request.h"

#include <linux/videodev2.h>

#include <algorithm>

namespace mg::virt {
namespace {

constexpr std::size_t kMostEdidBlocks = 4;
constexpr SizeRange kReceiverSizes{{16, 16}, {4096, 4096}};

auto sameEvent(EventType type, std::uint32_t id) {
    return [=](const NodeEvent& event) { return event.type == type && event.id == id; };
}

} // namespace

template <typename Interface>
NodeBase<Interface>::NodeBase(Hardware& hardware, EntityId id)
    : hardware_(hardware), id_(id), controls_(hardware.state(id).controls), notifier_(hardware.loop) {
    hardware.attach(*this);
}

template <typename Interface>
Entity& NodeBase<Interface>::entity() {
    hardware_.checkPresent();
    return hardware_.board.graph.entity(id_);
}

template <typename Interface>
std::vector<ControlInfo> NodeBase<Interface>::listControls() {
    hardware_.checkPresent();
    return controls_->infos();
}

template <typename Interface>
void NodeBase<Interface>::getControls(std::span<RawControl> controls, Request* request) {
    hardware_.checkPresent();
    controls_->read(controls, request ? RequestState::of(*request, hardware_).results(*controls_)
                                      : controls_->values());
}

template <typename Interface>
void NodeBase<Interface>::tryControls(std::span<RawControl> controls) {
    hardware_.checkPresent();
    controls_->validate(controls);
}

template <typename Interface>
void NodeBase<Interface>::setControls(std::span<RawControl> controls, Request* request) {
    hardware_.checkPresent();
    RequestState* state = request ? &RequestState::of(*request, hardware_) : nullptr;
    if (state)
        state->checkIdle();
    controls_->validate(controls);
    if (state)
        controls_->stage(controls, state->staged(controls_));
    else
        controls_->write(controls);
}

template <typename Interface>
bool NodeBase<Interface>::subscribe(EventType type, std::uint32_t id) {
    const bool codec = hardware_.model(entity().id).codec != Codec::None;
    const bool hasEvents = !hardware_.faults.isOn(cid::kEventsUnsupported);
    if (type == EventType::Control) {
        if (!hasEvents)
            fail(ENOTTY, "the node has no events");
        if (!controls_->indexOf(ControlId{id}))
            fail(EINVAL, "the node has no such event");
    } else if (!hasEvents || !(codec || (type == EventType::SourceChange && dvState(id)))) {
        return false;
    }
    if (std::ranges::none_of(subscriptions_, sameEvent(type, id)))
        subscriptions_.push_back({type, id});
    events_.reserve(subscriptions_.size());
    return true;
}

template <typename Interface>
void NodeBase<Interface>::unsubscribe(EventType type, std::uint32_t id) {
    hardware_.checkPresent();
    std::erase_if(subscriptions_, sameEvent(type, id));
    std::erase_if(events_, sameEvent(type, id));
}

template <typename Interface>
std::optional<NodeEvent> NodeBase<Interface>::dequeueEvent() {
    hardware_.checkPresent();
    if (events_.empty())
        return std::nullopt;
    const NodeEvent event = events_.front();
    events_.erase(events_.begin());
    return event;
}

template <typename Interface>
void NodeBase<Interface>::postEvent(EntityId from, const NodeEvent& event) {
    if (from != id_ || std::ranges::none_of(subscriptions_, sameEvent(event.type, event.id)))
        return;
    // A subscription holds one event, and a newer one replaces it.
    std::erase_if(events_, sameEvent(event.type, event.id));
    events_.push_back(event);
    notifier_.notifySoon();
}

template <typename Interface>
std::optional<DvState> NodeBase<Interface>::dvState(std::uint32_t pad) {
    const std::vector<Pad>& pads = entity().pads;
    return pad < pads.size() ? pads[pad].dv : std::nullopt;
}

template <typename Interface>
DvState& NodeBase<Interface>::receiver(std::uint32_t pad) {
    std::vector<Pad>& pads = entity().pads;
    if (pad >= pads.size())
        fail(pads.empty() ? ENOTTY : EINVAL, "there is no pad {}", pad);
    std::optional<DvState>& dv = pads[pad].dv;
    if (!dv)
        fail(ENOTTY, "the pad takes no DV timings and has no EDID");
    return *dv;
}

template <typename Interface>
void NodeBase<Interface>::setDvTimings(std::uint32_t pad, const DvTimings& timings) {
    DvState& state = receiver(pad);
    if (nearestSize({&kReceiverSizes, 1}, timings.size) != timings.size)
        fail(ERANGE, "the receiver can't take these timings");
    if (state.current != timings && hardware_.pipelines.isStreaming({id_, pad}))
        fail(EBUSY, "can't change DV timings while streaming");
    hardware_.faults.countCall("can't set DV timings");
    state.current = timings;
    for (Pad& each : entity().pads)
        for (PadStream& stream : each.streams)
            if (stream.format)
                stream.format->size = timings.size;
}

template <typename Interface>
std::vector<std::uint8_t> NodeBase<Interface>::edid(std::uint32_t pad) {
    receiver(pad);
    return hardware_.state(id_).edid;
}

template <typename Interface>
void NodeBase<Interface>::setEdid(std::uint32_t pad, std::span<const std::uint8_t> edid) {
    receiver(pad);
    if (edid.size() % kEdidBlockBytes != 0)
        fail(EINVAL, "an EDID is made of blocks of {} bytes", kEdidBlockBytes);
    if (edid.size() > kMostEdidBlocks * kEdidBlockBytes)
        fail(E2BIG, "the receiver holds at most {} blocks of EDID", kMostEdidBlocks);
    hardware_.faults.countCall("can't set the EDID");
    hardware_.state(id_).edid.assign(edid.begin(), edid.end());
}

template <typename Interface>
std::vector<StandardOffer> NodeBase<Interface>::listStandards() {
    return offeredStandards(hardware_, id_);
}

template <typename Interface>
std::optional<StandardId> NodeBase<Interface>::standard() {
    return listStandards().empty() ? std::nullopt : std::optional(hardware_.state(id_).standard);
}

template <typename Interface>
std::optional<StandardId> NodeBase<Interface>::detectStandard() {
    if (!standard())
        return std::nullopt;
    const VideoInput& input = hardware_.model(id_).inputs[hardware_.state(id_).input];
    return StandardId{(input.status & V4L2_IN_ST_NO_SIGNAL) != 0 ? 0 : V4L2_STD_PAL};
}

template <typename Interface>
void NodeBase<Interface>::setStandard(StandardId id) {
    const std::vector<StandardOffer> offers = listStandards();
    const auto chosen = std::ranges::find_if(
        offers, [id](const StandardOffer& offer) { return (offer.id & id) != StandardId{}; });
    if (chosen == offers.end())
        fail(offers.empty() ? ENODATA : EINVAL, "the input doesn't take that TV standard");
    EntityState& state = hardware_.state(id_);
    if (state.standard == (chosen->id & id))
        return;
    if (state.queueOwner || hardware_.pipelines.isStreaming({id_, 0}))
        fail(EBUSY, "can't change the TV standard with buffers or while streaming");
    hardware_.faults.countCall("can't set the TV standard");
    state.standard = chosen->id & id;
    followInput(hardware_, id_);
}

template class NodeBase<Subdevice>;
template class NodeBase<VideoNode>;

} // namespace mg::virt
