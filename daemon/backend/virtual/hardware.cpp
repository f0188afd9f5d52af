#include "daemon/backend/virtual/hardware.h"

namespace mg::virt {

Hardware::Hardware(EventLoop& eventLoop, Board description, std::function<void(Hotplug)> hotplug)
    : loop(eventLoop), board(std::move(description)), complete_(board.graph), hotplug_(std::move(hotplug)) {
    for (const Entity& entity : complete_.entities)
        states_[entity.id].controls = std::make_shared<ControlSet>(
            board.models[entity.id].controls,
            [this, from = entity.id](ControlId id, std::int64_t value) { controlWritten(from, id, value); });
    for (const Entity& entity : complete_.entities)
        states_[entity.id].crop.size = entity.format.value_or(VideoFormat()).size;

    if (board.lastEntityIsLate) {
        const EntityId late = board.graph.entities.back().id;
        board.graph.entities.pop_back();
        std::erase_if(board.graph.links, [&](const Link& link) { return link.source.entity == late; });
        std::erase_if(board.graph.interfaceLinks,
                      [&](const InterfaceLink& link) { return link.entity == late; });
    }
}

void Hardware::checkPresent() const {
    if (!present_)
        fail(ENODEV, "the device has been unplugged");
}

void Hardware::controlWritten(EntityId entity, ControlId id, std::int64_t value) {
    if (!present_)
        return;
    broadcast(entity, {EventType::Control, static_cast<std::uint32_t>(id), kValueChanged, value});
    if (id == cid::kInputSignal) {
        if (std::optional<DvState>& dv = board.graph.pad({entity, 0}).dv)
            dv->detected = signalTimings(value);
        broadcast(entity, {EventType::SourceChange, 0, kResolutionChanged});
    } else if (id == cid::kInjectFatal) {
        failNodes();
    } else if (id == cid::kAddSensor) {
        addLateEntity();
    } else if (id == cid::kDisconnect || id == cid::kReplug) {
        present_ = false;
        failNodes();
        if (hotplug_)
            hotplug_(id == cid::kReplug ? Hotplug::Replugged : Hotplug::Unplugged);
    } else if (id >= cid::kInjectStreamOn && id <= cid::kEventsUnsupported) {
        faults.set(id, value);
    }
}

void Hardware::addLateEntity() {
    const Entity& late = complete_.entities.back();
    if (board.graph.find(late.id))
        return;
    board.graph.entities.push_back(late);
    board.graph.interfaceLinks = complete_.interfaceLinks;
    for (const Link& link : complete_.links)
        if (link.source.entity == late.id)
            board.graph.links.push_back(link);
    if (hotplug_)
        hotplug_(Hotplug::Changed);
}

void Hardware::broadcast(EntityId from, const NodeEvent& event) {
    for (OpenNode* node : nodes_)
        node->postEvent(from, event);
}

void Hardware::failNodes() {
    for (OpenNode* node : nodes_)
        node->hardwareFailed();
}

} // namespace mg::virt
