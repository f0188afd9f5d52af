#include "daemon/core/pause_policy.h"

#include "common/graph/cameras.h"
#include "daemon/core/login.h"

#include <linux/v4l2-controls.h>

#include <cerrno>

namespace mg {
namespace {

bool readPrivacyControl(Node& node) {
    RawControl control{.id = ControlId{V4L2_CID_PRIVACY}};
    node.getControls({&control, 1}, nullptr);
    return control.value != 0;
}

} // namespace

std::unique_ptr<VideoNode> PausePolicy::openIfItHasControl(EntityId node) {
    const Entity* entity = graph_.find(node);
    if (entity == nullptr || !capturesVideo(*entity) || withoutControl_.contains(node))
        return nullptr;
    std::unique_ptr<VideoNode> opened = device_->openVideoNode(*entity);
    if (opened->hasControl(ControlId{V4L2_CID_PRIVACY}))
        return opened;
    withoutControl_.insert(node);
    return nullptr;
}

// A node that can't be read fails where it is started, with a better message.
bool PausePolicy::isCovered(EntityId node) try {
    if (const auto watched = watched_.find(node); watched != watched_.end())
        return readPrivacyControl(*watched->second);
    const std::unique_ptr<VideoNode> opened = openIfItHasControl(node);
    return opened && readPrivacyControl(*opened);
} catch (const Error&) {
    return false;
}

PauseReason PausePolicy::reasonFor(const Client& client, EntityId node) {
    PauseReason reason = PauseReason::None;
    if (privacy_ || (!sleep_ && isCovered(node)))
        reason = PauseReason::Privacy;
    else if (!isActive(client))
        reason = PauseReason::Inactive;
    else if (sleep_)
        reason = PauseReason::Sleep;
    const Entity* entity = reason != PauseReason::None ? graph_.find(node) : nullptr;
    return entity != nullptr && isFedByCamera(graph_, *entity) ? reason : PauseReason::None;
}

void PausePolicy::checkMayStart(const Client& client, EntityId node) {
    switch (reasonFor(client, node)) {
    case PauseReason::None:
        return;
    case PauseReason::Privacy:
        if (privacy_)
            fail(EPERM,
                 R"(the privacy switch is on, so no camera streams; "mediagraphctl privacy off" ends that)");
        fail(EPERM, "the camera's own privacy control is on; open its shutter or turn its switch");
    case PauseReason::Inactive:
        fail(EPERM, "the login session of pid {} is not the active one on {}", client.pid, client.login.seat);
    case PauseReason::Sleep:
        fail(EBUSY, "the system is going to sleep");
    }
}

void PausePolicy::watch(std::set<EntityId> nodes) {
    // An open node can power a camera.
    if (privacy_ || sleep_)
        nodes.clear();
    std::erase_if(watched_, [&](const auto& entry) { return !nodes.contains(entry.first); });
    for (const EntityId id : nodes) {
        try {
            std::unique_ptr<VideoNode> opened = watched_.contains(id) ? nullptr : openIfItHasControl(id);
            if (!opened)
                continue;
            opened->subscribe(EventType::Control, V4L2_CID_PRIVACY);
            opened->setListener([this, node = opened.get()] {
                try {
                    while (node->dequeueEvent())
                        scheduler_.wake();
                } catch (const Error&) {
                    // udev tells of an unplug.
                }
            });
            watched_[id] = std::move(opened);
        } catch (const Error& error) {
            log(LogLevel::Debug, {}, "can't follow a privacy control: " + error.describe());
        }
    }
}

void PausePolicy::forgetNodes() {
    watched_.clear();
    withoutControl_.clear();
}

} // namespace mg
