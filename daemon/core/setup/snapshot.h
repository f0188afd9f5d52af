// Brings one entity back to an earlier state.
//
// Drivers propagate formats, reset crops and reset formats on new routes, so writing the old value of
// what was changed is not enough. These write whatever differs, from the cause to its effects.
#pragma once

#include "daemon/backend/media_device.h"
#include "daemon/core/setup/control_snapshot.h"

#include <map>

namespace mg {

struct Snapshot {
    Entity entity;
    /// Of a video node. A graph has its rectangles only if it crops or scales.
    std::optional<Fraction> interval;
    std::optional<Rect> crop;
    std::optional<Rect> compose;
};

/// How things were before some changes, as far as those went.
struct EarlierState {
    std::vector<Link> links;
    std::map<EntityId, Snapshot> entities;
    /// It is what sets a raw sensor's rate, and a change of mode resets it.
    std::map<EntityId, ControlSnapshot> blanking;

    /// Takes in what only the later changes have touched.
    void extend(const EarlierState& later);
};

Snapshot snapshotVideoNode(VideoNode& node, Entity entity);

/// Both go on after a refusal, so the caller reads back what came of it. Only ENODEV is thrown.
void restoreSubdevice(Subdevice& node, const Entity& wanted, Which which);
void restoreVideoNode(VideoNode& node, const Snapshot& wanted);

/// One clause for each setting that differs: "Scaler":0 has crop X instead of Y.
std::vector<std::string> describeDifferences(const Snapshot& actual, const Snapshot& wanted);

/// What writing a sink pad's present format once more would reset.
struct Resets {
    bool selections = false;
    bool formats = false;
};

/// Finds out on try state.
Resets probeResets(MediaDevice& device, const Entity& entity, StreamRef at);

/// Ignores their order, inactive routes, and the flag that only drivers set.
bool sameRoutes(std::span<const Route> a, std::span<const Route> b);
bool sameInterval(Fraction a, Fraction b);
std::string describe(std::span<const Route> routes);

} // namespace mg
