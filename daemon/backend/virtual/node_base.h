// The part of a virtual node that subdevices and video nodes share: controls, events, DV timings and TV
// standards.
#pragma once

#include "daemon/backend/subdevice.h"
#include "daemon/backend/video_node.h"
#include "daemon/backend/virtual/hardware.h"
#include "daemon/backend/virtual/notifier.h"

namespace mg::virt {

template <typename Interface>
class NodeBase : public Interface, public OpenNode {
public:
    NodeBase(Hardware& hardware, EntityId id);
    ~NodeBase() override { hardware_.detach(*this); }

    void setListener(std::function<void()> listener) override { notifier_.setListener(std::move(listener)); }

    std::vector<ControlInfo> listControls() override;
    bool hasControl(ControlId id) override { return controls_->indexOf(id).has_value(); }
    void getControls(std::span<RawControl> controls, Request* request) override;
    void tryControls(std::span<RawControl> controls) override;
    void setControls(std::span<RawControl> controls, Request* request) override;

    bool subscribe(EventType type, std::uint32_t id) override;
    void unsubscribe(EventType type, std::uint32_t id) override;
    std::optional<NodeEvent> dequeueEvent() override;

    std::optional<DvState> dvState(std::uint32_t pad) override;
    void setDvTimings(std::uint32_t pad, const DvTimings& timings) override;
    std::vector<std::uint8_t> edid(std::uint32_t pad) override;
    void setEdid(std::uint32_t pad, std::span<const std::uint8_t> edid) override;

    std::vector<StandardOffer> listStandards() override;
    std::optional<StandardId> standard() override;
    std::optional<StandardId> detectStandard() override;
    void setStandard(StandardId id) override;

    void postEvent(EntityId from, const NodeEvent& event) override;
    void hardwareFailed() override { notifier_.notifySoon(); }

protected:
    /// The active state. ENODEV after an unplug.
    Entity& entity();

    Hardware& hardware_;
    EntityId id_;
    std::shared_ptr<ControlSet> controls_;
    Notifier notifier_;

private:
    /// ENOTTY unless the pad takes DV timings.
    DvState& receiver(std::uint32_t pad);

    std::vector<NodeEvent> subscriptions_;
    std::vector<NodeEvent> events_;
};

extern template class NodeBase<Subdevice>;
extern template class NodeBase<VideoNode>;

std::unique_ptr<Subdevice> openVirtualSubdevice(Hardware& hardware, EntityId id);

} // namespace mg::virt
