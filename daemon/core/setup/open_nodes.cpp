#include "daemon/core/setup/open_nodes.h"

#include "common/graph/pipeline.h"
#include "daemon/core/setup/state.h"

#include <cerrno>

namespace mg {

Subdevice& OpenNodes::open(const Entity& entity) {
    if (entity.kind != EntityKind::Subdevice)
        fail(EINVAL, "{} is not a subdevice, so its pads have no settings", describe(entity));
    if (entity.node.empty())
        fail(EINVAL, "{} has no device node, so only its driver can set it up", describe(entity));
    std::unique_ptr<Subdevice>& node = subdevices_[entity.id];
    if (!node)
        node = device_.openSubdevice(entity);
    return *node;
}

Subdevice& OpenNodes::subdevice(EntityId id) {
    Subdevice& node = open(graph_.entity(id));
    if (which_ == Which::Try && !seeded_.contains(id)) {
        restoreSubdevice(node, load(id), Which::Try);
        seeded_.insert(id);
    }
    return node;
}

VideoNode& OpenNodes::videoNode(EntityId id) {
    const Entity& entity = graph_.entity(id);
    if (entity.kind != EntityKind::Video || !entity.queue)
        fail(EINVAL, "{} is not a video or metadata node", describe(entity));
    if (entity.queue->memoryToMemory)
        fail(EINVAL,
             "{} is memory-to-memory and has a format for each session; open a session and set it there",
             describe(entity));
    std::unique_ptr<VideoNode>& node = videoNodes_[id];
    if (!node)
        node = device_.openVideoNode(entity);
    return *node;
}

Node& OpenNodes::node(EntityId id) {
    if (graph_.entity(id).kind == EntityKind::Video)
        return videoNode(id);
    return subdevice(id);
}

Entity& OpenNodes::load(EntityId id) {
    Entity& entity = graph_.entity(id);
    if (fresh_.contains(id))
        return entity;
    const bool queue = entity.queue && !entity.queue->memoryToMemory;
    if (entity.node.empty() || (entity.kind != EntityKind::Subdevice && !queue))
        return entity;
    try {
        if (queue)
            readVideoNode(videoNode(id), entity);
        else if (seeded_.contains(id))
            readTryState(entity);
        else
            readSubdevice(open(entity), entity, Which::Active);
    } catch (const Error&) {
        // It stays unknown. Whoever needs the node gets the error on opening it.
        readEntityState(device_, graph_, id);
    }
    loaded_.insert(id);
    fresh_.insert(id);
    return entity;
}

void OpenNodes::readTryState(Entity& entity) {
    const Entity before = entity;
    readSubdevice(open(entity), entity, Which::Try);
    const auto pinned = pinned_.find(entity.id);
    for (std::size_t index = 0; index < entity.pads.size(); ++index) {
        Pad& pad = entity.pads[index];
        pad.dv = before.pads[index].dv;
        for (PadStream& stream : pad.streams) {
            if (const PadStream* was = findStream(before.pads[index], stream.stream))
                stream.interval = was->interval;
            if (pinned != pinned_.end() && stream.format && pad.direction == PadDirection::Source)
                stream.format->size = pinned->second;
        }
    }
}

Snapshot OpenNodes::snapshot(EntityId id) {
    const Entity& entity = load(id);
    if (which_ == Which::Active && entity.kind == EntityKind::Video)
        return snapshotVideoNode(videoNode(id), entity);
    return {entity};
}

void OpenNodes::distrust() {
    if (which_ == Which::Active)
        fresh_.clear();
}

void OpenNodes::wrote(EntityId id) {
    distrust();
    if (seeded_.contains(id))
        fresh_.erase(id);
}

std::vector<std::string> OpenNodes::restore(const Snapshot& wanted) {
    const EntityId id = wanted.entity.id;
    if (which_ == Which::Try) {
        if (load(id) != wanted.entity)
            seeded_.erase(id);
        for (std::size_t index = 0; index < wanted.entity.pads.size(); ++index)
            if (graph_.entity(id).pads[index].dv != wanted.entity.pads[index].dv)
                pinned_.erase(id);
        graph_.entity(id) = wanted.entity;
        return {};
    }

    if (describeDifferences(snapshot(id), wanted).empty())
        return {};
    if (wanted.entity.kind == EntityKind::Video)
        restoreVideoNode(videoNode(id), wanted);
    else
        restoreSubdevice(subdevice(id), wanted.entity, Which::Active);
    wrote(id);
    return describeDifferences(snapshot(id), wanted);
}

void OpenNodes::reload() {
    for (const EntityId id : loaded_)
        load(id);
}

void OpenNodes::close() {
    subdevices_.clear();
    videoNodes_.clear();
    seeded_.clear();
}

} // namespace mg
