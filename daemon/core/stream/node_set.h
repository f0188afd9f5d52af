// The device nodes that a session has open, with their controls and events.
#pragma once

#include "daemon/core/controls/control_handler.h"
#include "daemon/core/device_context.h"

#include <list>

namespace mg {

class NodeSet {
public:
    struct Handlers {
        /// A buffer of that node may be done.
        std::function<void(const Node&)> activity;
        std::function<void(DriverEvent)> event;
        /// The node can't be read, as when it has been unplugged.
        std::function<void(const Error&)> failure;
    };

    NodeSet(DeviceContext& context, const Claim& claim, Handlers handlers)
        : context_(context), claim_(claim), handlers_(std::move(handlers)) {}

    /// The two sides of a memory-to-memory device get the same node, and so one context.
    /// With an `inherited` fd, that is the node.
    VideoNode& openVideo(const Entity& entity, UniqueFd inherited = {});

    /// The controls of one of the session's nodes, of an entity in its pipeline, or of that one's lens or
    /// flash. Throws EINVAL for any other.
    ControlHandler& controls(std::string_view entity);
    ControlHandler& controls(EntityId entity);
    /// Throws EBUSY if the entity is another session's too, as one with routes can be.
    void checkWritable(const ControlHandler& handler) const;
    std::vector<NamedControl> setControls(ControlHandler& handler, std::span<const NamedControl> controls);

    /// Listens to the receivers that are in the pipeline now. They raise source changes on their subdevice.
    void watchReceivers();

    void subscribeControl(std::string_view entity, std::string_view control, bool enable);

private:
    struct OpenNode {
        OpenNode(std::unique_ptr<Node> opened, const Entity& entity)
            : path(entity.node), node(std::move(opened)), handler(*node, entity) {}

        std::string path;
        std::unique_ptr<Node> node;
        ControlHandler handler;
        /// Set for the session's own nodes.
        VideoNode* video = nullptr;
        bool hasEvents = false;
        bool watched = false;
    };

    ClaimGuard guard() const;
    OpenNode* find(const Entity& entity);
    OpenNode& reach(const Entity& entity);
    bool inPipeline(EntityId entity) const;
    void listenTo(OpenNode& open);
    void forwardEvents(OpenNode& open);

    DeviceContext& context_;
    const Claim& claim_;
    Handlers handlers_;
    std::list<OpenNode> nodes_;
};

} // namespace mg
