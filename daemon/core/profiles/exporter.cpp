#include "daemon/core/profiles/exporter.h"

#include "common/base/printable.h"
#include "common/graph/names.h"
#include "common/profile/entity_names.h"
#include "daemon/core/profiles/control_settings.h"
#include "daemon/core/setup/refusal.h"
#include "daemon/core/setup/state.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

ProfileMatch matchOf(const DeviceInfo& info) {
    const auto unlessEmpty = [](const std::string& text) {
        return text.empty() ? std::vector<std::string>() : std::vector{literalPattern(text)};
    };
    // No serial, so that a spare part in the same socket gets the profile too.
    return {
        .ids = unlessEmpty(info.id), .drivers = unlessEmpty(info.driver), .models = unlessEmpty(info.model)};
}

std::vector<PadName> padsThatMerge(const DeviceContext& context) {
    PadSet merging = context.mergingPads;
    PadSet fed;
    for (const Link& link : context.graph.links) {
        if (link.enabled && !fed.insert(link.sink).second)
            merging.insert(link.sink);
    }
    std::vector<PadName> names;
    for (const PadRef pad : merging)
        names.push_back({uniqueName(context.graph, context.graph.entity(pad.entity)), pad.index});
    return names;
}

std::optional<std::vector<std::uint8_t>> edidIfAny(Node& node, std::uint32_t pad) {
    try {
        std::vector<std::uint8_t> edid = node.edid(pad);
        return edid.empty() ? std::nullopt : std::optional(std::move(edid));
    } catch (const Error& error) {
        if (error.code() != ENOTTY && error.code() != EINVAL)
            throw;
        return std::nullopt;
    }
}

void addInput(Node& node, const std::string& name, ProfileSettings& settings) {
    InputSetting setting{.entity = name, .standard = unlessRefused([&] { return node.standard(); })};
    if (setting.standard == StandardId{})
        setting.standard.reset();
    // By index, since some drivers put the card's number in the name.
    if (auto* video = dynamic_cast<VideoNode*>(&node); video != nullptr && video->listInputs().size() > 1) {
        if (const std::optional<std::uint32_t> index = video->input())
            setting.input = std::to_string(*index);
    }
    if (setting.input || setting.standard)
        settings.inputs.push_back(std::move(setting));
}

void addDigitalVideo(Node& node, const Entity& entity, const std::string& name, ProfileSettings& settings) {
    if (std::ranges::none_of(entity.pads, [](const Pad& pad) { return pad.dv.has_value(); }))
        return;
    // An output's EDID is that of the display.
    const bool receives = !entity.queue || !isOutput(entity.queue->kind);
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index) {
        const std::uint32_t port = node.edidPort(index);
        DigitalVideoSetting setting{.entity = name,
                                    .pad = port,
                                    .edid = receives ? edidIfAny(node, port) : std::nullopt,
                                    .timings = entity.pads[index].dv.value_or(DvState()).current};
        if (setting.timings && setting.timings->pixelClock == 0)
            setting.timings.reset();
        if (setting.edid || setting.timings)
            settings.digitalVideo.push_back(std::move(setting));
    }
}

void addNode(VideoNode& node, const Entity& entity, const std::string& name, ProfileSettings& settings) {
    if (!entity.queue || !entity.format || entity.format->pixelFormat == PixelFormat{})
        return;
    const VideoFormat& format = *entity.format;
    NodeSetting setting{{.node = name, .pixelFormat = format.pixelFormat}};
    if (format.size.width != 0 && format.size.height != 0) {
        setting.frames.size = format.size;
        setting.field = format.field;
        setting.colorspace = format.colorimetry.colorspace;
        setting.transfer = format.colorimetry.transfer;
        setting.encoding = format.colorimetry.encoding;
        setting.quantization = format.colorimetry.quantization;
        for (const PlaneFormat& plane : format.planes)
            setting.strides.push_back(plane.stride);
        // Only a node that crops or scales has them.
        if (!entity.pads.empty() && !entity.pads[0].streams.empty()) {
            setting.crop = entity.pads[0].streams[0].crop;
            setting.compose = entity.pads[0].streams[0].compose;
        }
        const std::optional<Fraction> interval = node.interval(*entity.queue);
        if (interval && interval->numerator != 0 && interval->denominator != 0)
            setting.frames.interval = interval;
    }
    settings.nodes.push_back(std::move(setting));
}

void addEntity(DeviceContext& context, const Entity& entity, bool withControls, ProfileSettings& settings,
               std::vector<std::string>& notes) {
    if (entity.nodePending)
        fail(EAGAIN, "{} has no device node yet, so its state is unknown", describe(entity));
    if (entity.node.empty() || entity.kind == EntityKind::Other || entity.memoryToMemory())
        return;
    const std::string name = uniqueName(context.graph, entity);
    const std::unique_ptr<Node> node = context.openNode(entity);
    // VBI and touch nodes are not ours to set, and a metadata node follows its video node.
    if (entity.kind == EntityKind::Subdevice || (entity.queue && !isMetadata(entity.queue->kind)))
        addInput(*node, name, settings);
    addDigitalVideo(*node, entity, name, settings);
    if (auto* video = dynamic_cast<VideoNode*>(node.get()))
        addNode(*video, entity, name, settings);
    if (!withControls)
        return;
    if (std::vector<ControlSetting> values = readControlSettings(*node, entity, notes); !values.empty())
        settings.controls.push_back({name, std::move(values)});
}

} // namespace

std::string exportPipeline(DeviceContext& context, const Claim& claim) {
    Graph& graph = context.graph;
    std::set<EntityId> members;
    for (const PadStreamRef stream : claim.reserved())
        members.insert(stream.entity);
    for (const AncillaryLink& link : graph.ancillaryLinks)
        if (claim.holds(link.primary))
            members.insert(link.ancillary);

    Profile profile{.match = matchOf(graph.info)};
    ProfileSettings& settings = profile.settings;
    std::vector<std::string> notes;
    for (const EntityId id : members) {
        readEntityState(*context.device, graph, id);
        // Of a node on a side branch, the kernel checks the format alone.
        const Entity& entity = graph.entity(id);
        addEntity(context, entity, !entity.queue || claim.hasNode(id), settings, notes);
    }
    const auto isOutside = [&](const auto& change) {
        return !members.contains(resolveEntity(graph, change.entity).id);
    };
    settings.changes = restoringChanges(graph);
    std::erase_if(settings.changes.routes, isOutside);
    std::erase_if(settings.changes.formats, isOutside);
    settings.changes.reset = false;
    settings.changes.links.clear();
    for (const Link& link : graph.links)
        if (!link.immutable && claim.reserved().contains(onPad(link.sink, 0)))
            settings.changes.links.push_back(
                {uniqueName(graph, graph.entity(link.source.entity)), link.source.index,
                 uniqueName(graph, graph.entity(link.sink.entity)), link.sink.index, link.enabled});
    return printProfile(profile);
}

ExportedProfile exportProfile(DeviceContext& context, bool withControls) {
    context.refresh();
    readState(*context.device, context.graph);
    const Graph& graph = context.graph;

    ExportedProfile exported;
    Profile profile{.match = matchOf(graph.info)};
    ProfileSettings& settings = profile.settings;
    settings.changes = restoringChanges(graph);
    settings.mergingPads = padsThatMerge(context);
    for (const Entity& entity : graph.entities)
        addEntity(context, entity, withControls, settings, exported.notes);
    std::ranges::move(giveLastingNames(profile, graph), std::back_inserter(exported.notes));

    exported.text = "# See mediagraph-profile(5).\n";
    for (const std::string& note : exported.notes)
        exported.text += fmt::format("# Note: {}\n", printable(note));
    exported.text += printProfile(profile);
    if (exported.text.size() > kMaxProfileBytes)
        fail(EFBIG, "the profile would have more than {} KiB; leave out the controls",
             kMaxProfileBytes >> 10U);
    parseProfile(exported.text);
    return exported;
}

} // namespace mg
