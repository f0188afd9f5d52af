// Whether a camera may stream for a client now: the privacy switch, the camera's own one, sleep and logins.
#pragma once

#include "daemon/backend/media_device.h"
#include "daemon/core/scheduler.h"
#include "daemon/core/session_status.h"

#include <map>

namespace mg {

/// The bus thread sets these, and then wakes every device.
struct PauseSwitches {
    std::atomic<bool> privacy = false;
    std::atomic<bool> sleep = false;
};

class PausePolicy {
public:
    PausePolicy(const PauseSwitches& switches, const std::unique_ptr<MediaDevice>& device, const Graph& graph,
                Scheduler& scheduler)
        : switches_(switches), device_(device), graph_(graph), scheduler_(scheduler) {
        readSwitches();
    }

    /// They count only from then on, so that none changes in the middle of a pass.
    void readSwitches() {
        privacy_ = switches_.privacy;
        sleep_ = switches_.sleep;
    }

    /// None for a node that no camera feeds.
    PauseReason reasonFor(const Client& client, EntityId node);
    /// Throws EPERM, or EBUSY when the system is about to sleep.
    void checkMayStart(const Client& client, EntityId node);

    /// Has the scheduler woken when the privacy control of one of these nodes changes, and of no other.
    void watch(std::set<EntityId> nodes);
    /// The nodes may be others now.
    void forgetNodes();

private:
    /// Null if the node has no privacy control.
    std::unique_ptr<VideoNode> openIfItHasControl(EntityId node);
    bool isCovered(EntityId node);

    const PauseSwitches& switches_;
    const std::unique_ptr<MediaDevice>& device_;
    const Graph& graph_;
    Scheduler& scheduler_;
    bool privacy_ = false;
    bool sleep_ = false;
    std::set<EntityId> withoutControl_;
    std::map<EntityId, std::unique_ptr<VideoNode>> watched_;
};

} // namespace mg
