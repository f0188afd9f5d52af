// The state of one plugged-in board, which all of its open nodes share.
#pragma once

#include "daemon/backend/virtual/control_set.h"
#include "daemon/backend/virtual/faults.h"
#include "daemon/backend/virtual/layout.h"
#include "daemon/backend/virtual/pipelines.h"

namespace mg {
class EventLoop;
}

namespace mg::virt {

/// What udev would tell of.
enum class Hotplug { Changed, Unplugged, Replugged };

/// An open node, as the hardware sees it.
class OpenNode {
public:
    virtual ~OpenNode() = default;

    virtual void postEvent(EntityId from, const NodeEvent& event) = 0;
    /// A fatal error, or an unplug.
    virtual void hardwareFailed() = 0;
};

struct EntityState {
    std::shared_ptr<ControlSet> controls;
    std::vector<std::uint8_t> edid;
    /// Of a video node whose frames come from something with no interval.
    Fraction interval = kDefaultInterval;
    /// The open node that has allocated buffers.
    const OpenNode* queueOwner = nullptr;
    /// Of a video node that scales. It stays when the size of the source changes.
    Rect crop;
    std::uint32_t input = 0;
    /// V4L2_STD_NTSC at boot.
    StandardId standard{0xb000};
    /// The open node of a USB camera that shuts out the others.
    const OpenNode* privileged = nullptr;
    bool streaming = false;
};

/// What metadata output has brought so far. The statistics repeat it.
struct ParameterLog {
    std::uint32_t count = 0;
    std::uint32_t lastWord = 0;
};

class Hardware {
public:
    Hardware(EventLoop& eventLoop, Board description, std::function<void(Hotplug)> hotplug);
    Hardware(const Hardware&) = delete;
    Hardware& operator=(const Hardware&) = delete;

    bool present() const { return present_; }
    /// Throws ENODEV after an unplug.
    void checkPresent() const;

    EntityState& state(EntityId id) { return states_.at(id); }
    const EntityModel& model(EntityId id) const { return board.models.at(id); }
    /// As it was at boot.
    const Entity& defaults(EntityId id) const { return complete_.entity(id); }

    void attach(OpenNode& node) { nodes_.push_back(&node); }
    void detach(OpenNode& node) { std::erase(nodes_, &node); }

    EventLoop& loop;
    /// Its graph is the active state.
    Board board;
    Faults faults;
    Pipelines pipelines;
    ParameterLog parameters;

private:
    void controlWritten(EntityId entity, ControlId id, std::int64_t value);
    void addLateEntity();
    void broadcast(EntityId from, const NodeEvent& event);
    void failNodes();

    /// With the late entity.
    Graph complete_;
    std::map<EntityId, EntityState> states_;
    std::vector<OpenNode*> nodes_;
    std::function<void(Hotplug)> hotplug_;
    bool present_ = true;
};

/// V4L2_EVENT_CTRL_CH_VALUE and V4L2_EVENT_SRC_CH_RESOLUTION.
inline constexpr std::uint32_t kValueChanged = 1;
inline constexpr std::uint32_t kResolutionChanged = 1;

} // namespace mg::virt
