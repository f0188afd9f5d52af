// The nodes that a transaction has open, and its view of their state.
#pragma once

#include "daemon/core/setup/snapshot.h"

#include <map>
#include <set>

namespace mg {

class OpenNodes {
public:
    OpenNodes(MediaDevice& device, Graph& graph, Which which)
        : device_(device), graph_(graph), which_(which) {}

    /// These throw EINVAL for an entity of another kind or with no node. In a dry run, a subdevice comes
    /// with the graph's state as its try state.
    Subdevice& subdevice(EntityId id);
    VideoNode& videoNode(EntityId id);
    /// Whichever of the two it is.
    Node& node(EntityId id);

    /// Reads the entity into the graph, unless nothing has been written since the last time.
    Entity& load(EntityId id);
    Snapshot snapshot(EntityId id);

    /// After a write to `id`, which a driver may have passed on to any entity.
    void wrote(EntityId id);
    /// After something else may have changed the device.
    void distrust();
    /// In a dry run, makes the entity's source pads keep this size, as new timings would.
    void pinSize(EntityId id, Size size) { pinned_[id] = size; }
    /// Returns how the entity still differs from `wanted`.
    std::vector<std::string> restore(const Snapshot& wanted);
    /// Brings every entity that was loaded up to date.
    void reload();
    void close();

private:
    Subdevice& open(const Entity& entity);
    void readTryState(Entity& entity);

    MediaDevice& device_;
    Graph& graph_;
    Which which_;
    std::map<EntityId, std::unique_ptr<Subdevice>> subdevices_;
    std::map<EntityId, std::unique_ptr<VideoNode>> videoNodes_;
    std::set<EntityId> loaded_;
    std::set<EntityId> fresh_;
    /// Those whose try state stands for their state in the graph.
    std::set<EntityId> seeded_;
    std::map<EntityId, Size> pinned_;
};

} // namespace mg
