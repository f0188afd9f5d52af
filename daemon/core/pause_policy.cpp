#include "daemon/core/pause_policy.h"

#include "common/graph/cameras.h"
#include "daemon/core/login.h"

#include <linux/v4l2-controls.h>

#include <cerrno>

namespace mg {
namespace {

/// Empty if the driver has no such control. Any other failure is thrown.
std::optional<bool> readPrivacyControl(Node& node) {
    RawControl control{.id = ControlId{V4L2_CID_PRIVACY}};
    try {
        node.getControls({&control, 1}, nullptr);
    } catch (const Error& error) {
        if (error.code() == EINVAL || error.code() == ENOTTY)
            return std::nullopt;
        throw;
    }
    return control.value != 0;
}

} // namespace

std::unique_ptr<VideoNode> PausePolicy::openIfItHasControl(EntityId node) {
    const Entity* entity = graph_.find(node);
    if (entity == nullptr || !capturesVideo(*entity) || !hasControl_.try_emplace(node, true).first->second)
        return nullptr;
    return device_->openVideoNode(*entity);
}

// A node that can't be read fails where it is started, with a better message.
bool PausePolicy::isCovered(EntityId node) try {
    const auto watched = watched_.find(node);
    const std::unique_ptr<VideoNode> opened = watched == watched_.end() ? openIfItHasControl(node) : nullptr;
    if (watched == watched_.end() && !opened)
        return false;
    const std::optional<bool> covered = readPrivacyControl(opened ? *opened : *watched->second);
    hasControl_[node] = covered.has_value();
    return covered.value_or(false);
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
            if (!opened || !(hasControl_[id] = readPrivacyControl(*opened).has_value()))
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
    hasControl_.clear();
}

} // namespace mg
