#include "daemon/core/setup/state.h"

#include "common/graph/drivers.h"
#include "common/graph/pipeline.h"
#include "daemon/core/setup/refusal.h"

#include <cerrno>
#include <set>

namespace mg {
namespace {

bool hasUsableNode(const Entity& entity) {
    return !entity.node.empty() && !entity.nodePending;
}

/// One node can give ENODEV by itself, as when its sensor has been unbound.
void rethrowIfUnplugged(MediaDevice& device, const Error& error) {
    if (error.code() == ENODEV && !device.present())
        throw error;
}

PadStream readPadStream(Subdevice& node, StreamRef at, Which which) {
    const auto selection = [&](SelectionTarget target) {
        return unlessRefused([&] { return node.selection(at, target, which); });
    };
    return {
        .stream = at.stream,
        .format = unlessRefused([&] { return node.format(at, which); }),
        .interval = unlessRefused([&] { return node.interval(at); }),
        .crop = selection(SelectionTarget::Crop),
        .cropBounds = selection(SelectionTarget::CropBounds),
        .compose = selection(SelectionTarget::Compose),
        .composeBounds = selection(SelectionTarget::ComposeBounds),
    };
}

/// Many nodes that neither crop nor scale give their whole frame for each rectangle. That tells nothing.
std::optional<PadStream> readNodeRectangles(VideoNode& node, const QueueInfo& queue, Size frame) {
    const auto selection = [&](SelectionTarget target) {
        return unlessRefused([&] { return node.selection(queue, target); });
    };
    const PadStream stream{.crop = selection(SelectionTarget::Crop),
                           .cropBounds = selection(SelectionTarget::CropBounds),
                           .compose = selection(SelectionTarget::Compose),
                           .composeBounds = selection(SelectionTarget::ComposeBounds)};
    for (const std::optional<Rect>& rect :
         {stream.crop, stream.cropBounds, stream.compose, stream.composeBounds})
        if (rect && rect->size != frame)
            return stream;
    return std::nullopt;
}

void forgetState(Entity& entity) {
    entity.routes.clear();
    entity.format.reset();
    for (Pad& pad : entity.pads) {
        pad.streams.clear();
        pad.dv.reset();
    }
}

} // namespace

void readSubdevice(Subdevice& node, Entity& entity, Which which) {
    if (entity.routed)
        entity.routes = node.routes(which);
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index) {
        Pad& pad = entity.pads[index];
        pad.streams.clear();
        for (const std::uint32_t stream : streamsOf(entity, index))
            if (const PadStream read = readPadStream(node, {index, stream}, which); read != PadStream{stream})
                pad.streams.push_back(read);
        pad.dv = unlessRefused([&] { return node.dvState(index); });
    }
}

void readVideoNode(VideoNode& node, Entity& entity) {
    if (entity.queue)
        entity.format = unlessRefused([&] { return std::optional(node.format(*entity.queue)); });
    if (entity.pads.empty())
        return;
    Pad& pad = entity.pads[0];
    pad.dv = unlessRefused([&] { return node.dvState(0); });
    pad.streams.clear();
    if (entity.queue && entity.format && !isMetadata(entity.queue->kind))
        if (const auto rectangles = readNodeRectangles(node, *entity.queue, entity.format->size))
            pad.streams.push_back(*rectangles);
}

void readRoutes(MediaDevice& device, Graph& graph) {
    for (Entity& entity : graph.entities) {
        if (!entity.routed || !hasUsableNode(entity))
            continue;
        try {
            entity.routes = device.openSubdevice(entity)->routes(Which::Active);
        } catch (const Error& error) {
            // The last known routes stay: without any, a reservation would shrink.
            rethrowIfUnplugged(device, error);
        }
    }
    addHiddenRoutes(graph);
}

void readEntityState(MediaDevice& device, Graph& graph, EntityId id) {
    Entity& entity = graph.entity(id);
    std::vector<Route> lastRoutes = std::move(entity.routes);
    forgetState(entity);
    // A lens or a flash has nothing to tell, and opening one powers it.
    if (!hasUsableNode(entity) || (entity.kind == EntityKind::Subdevice && entity.pads.empty()))
        return;
    try {
        if (entity.kind == EntityKind::Subdevice)
            readSubdevice(*device.openSubdevice(entity), entity, Which::Active);
        // Each open of a memory-to-memory node has a format of its own, so ours would tell nothing.
        else if (entity.queue && !entity.queue->memoryToMemory)
            readVideoNode(*device.openVideoNode(entity), entity);
    } catch (const Error& error) {
        forgetState(entity);
        entity.routes = std::move(lastRoutes);
        rethrowIfUnplugged(device, error);
    }
}

void readState(MediaDevice& device, Graph& graph) {
    for (const Entity& entity : graph.entities)
        readEntityState(device, graph, entity.id);
}

void readPipelineState(MediaDevice& device, Graph& graph, EntityId node) {
    readRoutes(device, graph);
    // Diagnosis also looks along routes that are switched off, so it needs every subdevice. Video nodes
    // outside the pipeline stay closed, since opening one can power a camera.
    std::set<EntityId> members;
    for (const PadRef pad : pipelineOf(graph, node))
        members.insert(pad.entity);
    for (const Entity& entity : graph.entities)
        if (entity.kind == EntityKind::Subdevice || members.contains(entity.id))
            readEntityState(device, graph, entity.id);
}

NodeOffers readOffers(MediaDevice& device, const Graph& graph, EntityId node) {
    const PadSet pipeline = pipelineOf(graph, node);
    NodeOffers offers;
    for (const Link& link : graph.links) {
        if (!link.enabled || !pipeline.contains(link.sink))
            continue;
        const bool capture = graph.entity(link.sink.entity).kind == EntityKind::Video;
        const Entity& video = graph.entity(capture ? link.sink.entity : link.source.entity);
        const std::optional<PadFormat> format = firstFormat(graph.pad(capture ? link.source : link.sink));
        if (!video.queue || !video.queue->mediaCentric || !video.format || !format ||
            format->code == BusCode{})
            continue;
        try {
            std::vector<PixelFormat> formats;
            for (const FormatOffer& offer :
                 device.openVideoNode(video)->listFormats(*video.queue, format->code))
                formats.push_back(offer.pixelFormat);
            offers[video.id] = std::move(formats);
        } catch (const Error& error) {
            rethrowIfUnplugged(device, error);
        }
    }
    return offers;
}

std::vector<Finding> diagnoseDevice(MediaDevice& device, Graph& graph, EntityId node) {
    readPipelineState(device, graph, node);
    return diagnose(graph, node, readOffers(device, graph, node));
}

} // namespace mg
