// An open device, as everything in its thread shares it.
#pragma once

#include "daemon/backend/media_device.h"
#include "daemon/core/arbiter/claim_guard.h"
#include "daemon/core/arbiter/device_lock.h"
#include "daemon/core/events.h"
#include "daemon/core/pause_policy.h"
#include "daemon/core/quota.h"
#include "daemon/core/scheduler.h"
#include "daemon/core/setup/transaction.h"

namespace mg {

/// What all devices share. Safe from any thread.
struct SharedState {
    Quota quota;
    std::atomic<std::uint32_t> lastSessionId = 0;
    PauseSwitches switches;
};

struct SharedRing;

class DeviceContext {
public:
    /// `onRestructured` hears when entities, links or nodes have come or gone.
    DeviceContext(EventLoop& eventLoop, SharedState& sharedState, std::string deviceId,
                  std::unique_ptr<MediaDevice> opened, EventSink sink, Scheduler& deviceScheduler,
                  std::function<void()> onRestructured);

    /// Reads links and routes again: the kernel doesn't tell when another program changes them.
    void refresh();

    /// Makes a change under the lock. Whether or not it throws, the links that it leaves changed are
    /// announced, and reservations follow them.
    void change(const std::function<void()>& body);

    /// Runs a transaction for a client. An active one is such a change.
    Outcome transact(const Client& client, Which which, const std::function<void(Transaction&)>& body);

    /// Brings back what a stream had changed, as far as no other session is in the way.
    void restore(const EarlierState& earlier);

    ClaimGuard guardFor(const Client& client) const;
    ClaimGuard guard(ClaimGuard::Judge judge) const { return {arbiter, mergingPads, std::move(judge)}; }

    /// An entity with a queue that we can drive. Throws EINVAL otherwise, with the nodes that there are.
    const Entity& resolveNode(std::string_view name) const;
    /// An entity with a device node. Both sides of a memory-to-memory device have the same one.
    const Entity& resolveControllable(std::string_view name) const;
    /// Throws EINVAL unless the entity has a video or subdevice node.
    static const Entity& controllable(const Entity& entity);
    std::unique_ptr<Node> openNode(const Entity& entity) const;

    EventLoop& loop;
    SharedState& shared;
    const std::string id;
    /// Another takes its place when the hardware comes back from sleep as a new device.
    std::unique_ptr<MediaDevice> device;
    const EventSink emit;
    Scheduler& scheduler;

    /// refresh() may replace its contents, so keep ids and not references.
    Graph graph;
    Arbiter arbiter;
    DeviceLock lock;
    /// Sink pads that may have several enabled links.
    PadSet mergingPads;
    PausePolicy pausePolicy;
    /// For each node that has consumers, paused ones too.
    std::map<EntityId, std::weak_ptr<SharedRing>> rings;
    /// Around a system sleep, an unplug need not be for good.
    bool mayComeBack = false;

private:
    void announce(const std::vector<Link>& before);

    std::function<void()> onRestructured_;
};

} // namespace mg
