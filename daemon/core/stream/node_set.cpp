#include "daemon/core/stream/node_set.h"

#include "common/graph/names.h"
#include "daemon/core/controls/control_codec.h"
#include "daemon/core/controls/layout_controls.h"
#include "daemon/core/setup/refusal.h"

#include <linux/media.h>

#include <algorithm>
#include <cerrno>
#include <utility>

namespace mg {

NodeSet::OpenNode* NodeSet::find(const Entity& entity) {
    const auto found = std::ranges::find(nodes_, entity.node, &OpenNode::path);
    return found != nodes_.end() ? &*found : nullptr;
}

VideoNode& NodeSet::openVideo(const Entity& entity, UniqueFd inherited) {
    if (const OpenNode* open = find(entity))
        return *open->video;

    std::unique_ptr<VideoNode> opened = inherited ? context_.device->adoptVideoNode(std::move(inherited))
                                                  : context_.device->openVideoNode(entity);
    VideoNode& video = *opened;
    OpenNode& open = nodes_.emplace_back(std::move(opened), entity);
    open.video = &video;
    for (const EventType type : {EventType::SourceChange, EventType::EndOfStream})
        open.hasEvents = video.subscribe(type, 0) || open.hasEvents;
    listenTo(open);
    return video;
}

void NodeSet::listenTo(OpenNode& open) {
    open.node->setListener([this, &open] {
        try {
            handlers_.activity(*open.node);
            forwardEvents(open);
        } catch (const Error& error) {
            handlers_.failure(error);
        }
    });
}

void NodeSet::forwardEvents(OpenNode& open) {
    if (!open.hasEvents)
        return;
    while (const std::optional<NodeEvent> event = open.node->dequeueEvent()) {
        // A link change may have given the entity to someone else since.
        if (open.video == nullptr && !inPipeline(open.handler.entity()))
            continue;
        DriverEvent notice{open.handler.entityName(), *event};
        if (event->type == EventType::Control) {
            const ControlInfo& info = open.handler.find(static_cast<ControlId>(event->id));
            notice.control = controlName(info.label);
            notice.hasValue = !info.hasPayload;
            if (notice.hasValue)
                notice.event.value = std::get<std::int64_t>(decodeControl(info, {.value = event->value}));
        }
        handlers_.event(std::move(notice));
    }
}

bool NodeSet::inPipeline(EntityId entity) const {
    return claim_.holds(entity) ||
           std::ranges::any_of(context_.graph.ancillaryLinks, [&](const AncillaryLink& link) {
               return link.ancillary == entity && claim_.holds(link.primary);
           });
}

NodeSet::OpenNode& NodeSet::reach(const Entity& entity) {
    OpenNode* open = find(entity);
    if (open != nullptr && open->video != nullptr)
        return *open;
    if (!inPipeline(entity.id))
        fail(EINVAL, "{} is not in the pipeline of this session; use the device's own control methods",
             describe(entity));
    return open != nullptr ? *open : nodes_.emplace_back(context_.openNode(entity), entity);
}

ControlHandler& NodeSet::controls(std::string_view entity) {
    // UVC gives two nodes one name, which is no riddle if only one of them is ours.
    for (const Entity* match : matchEntities(context_.graph, entity)) {
        if (OpenNode* open = find(*match); open != nullptr && open->video != nullptr)
            return open->handler;
    }
    return reach(context_.resolveControllable(entity)).handler;
}

ControlHandler& NodeSet::controls(EntityId entity) {
    return reach(DeviceContext::controllable(context_.graph.entity(entity))).handler;
}

ClaimGuard NodeSet::guard() const {
    return context_.guard([this](const SessionStatus& session) {
        return &session == &claim_.session() ? Standing::Own : Standing::Foreign;
    });
}

void NodeSet::checkWritable(const ControlHandler& handler) const {
    guard().checkControls(context_.graph, handler.entity());
}

std::vector<NamedControl> NodeSet::setControls(ControlHandler& handler,
                                               std::span<const NamedControl> controls) {
    checkWritable(handler);
    return setControlsAndLayout(context_, guard(), handler, controls);
}

void NodeSet::watchReceivers() {
    const Graph& graph = context_.graph;
    for (const Entity& entity : graph.entities) {
        const auto feedsIt = [&](const Link& link) { return link.sink.entity == entity.id; };
        if (entity.kind != EntityKind::Subdevice || entity.function == MEDIA_ENT_F_CAM_SENSOR ||
            entity.node.empty() || !claim_.holds(entity.id) || std::ranges::any_of(graph.links, feedsIt))
            continue;
        driverAccepts([&] {
            OpenNode& open = reach(entity);
            if (std::exchange(open.watched, true) || !open.node->subscribe(EventType::SourceChange, 0))
                return;
            if (!std::exchange(open.hasEvents, true))
                listenTo(open);
        });
    }
}

void NodeSet::subscribeControl(std::string_view entity, std::string_view control, bool enable) {
    ControlHandler& handler = controls(entity);
    const auto id = static_cast<std::uint32_t>(handler.find(control).id);
    if (!enable) {
        handler.node().unsubscribe(EventType::Control, id);
        return;
    }
    OpenNode& open =
        *std::ranges::find_if(nodes_, [&](const OpenNode& each) { return &each.handler == &handler; });
    if (!open.hasEvents && open.video == nullptr)
        listenTo(open);
    open.node->subscribe(EventType::Control, id);
    open.hasEvents = true;
}

} // namespace mg
