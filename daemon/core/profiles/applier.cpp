#include "daemon/core/profiles/applier.h"

#include "common/graph/names.h"
#include "common/graph/paths.h"
#include "common/graph/signals.h"
#include "common/profile/entity_names.h"
#include "common/profile/values.h"
#include "common/text/format_names.h"
#include "daemon/core/node_format.h"
#include "daemon/core/profiles/control_settings.h"
#include "daemon/core/profiles/flips.h"
#include "daemon/core/setup/apply.h"
#include "daemon/core/setup/bayer_order.h"
#include "daemon/core/setup/configure.h"
#include "daemon/core/setup/inputs.h"
#include "daemon/core/setup/links.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// A sensor joins the graph before its bridge has made links and nodes for it.
void checkJoined(const ProfileSettings& settings, const Graph& graph) {
    // The device's own state names them, and a line for each would fill the journal at every boot.
    if (std::ranges::any_of(graph.entities, &Entity::nodePending))
        fail(EAGAIN, "some of the device's nodes are still missing");
    const auto needNode = [&](const std::string& name) {
        const Entity& entity = resolveEntity(graph, name);
        const bool sensor = entity.kind == EntityKind::Subdevice && isFrameSource(LinkIndex(graph), entity);
        if (sensor && entity.node.empty())
            fail(EAGAIN, "{} has no device node", describe(entity));
    };
    const auto needLinks = [&](const std::string& name) {
        const Entity& entity = resolveEntity(graph, name);
        if (entity.kind == EntityKind::Subdevice && std::ranges::none_of(graph.links, [&](const Link& link) {
                return link.source.entity == entity.id || link.sink.entity == entity.id;
            }))
            fail(EAGAIN, "{} has no links", describe(entity));
    };
    for (const LinkChange& link : settings.changes.links)
        needLinks(link.source);
    for (const ConfigureSetting& config : settings.configs) {
        if (config.source)
            needLinks(*config.source);
    }
    for (const PadChange& change : settings.changes.formats)
        needNode(change.entity);
    for (const InputSetting& setting : settings.inputs)
        needNode(setting.entity);
    for (const DigitalVideoSetting& setting : settings.digitalVideo)
        needNode(setting.entity);
    for (const EntityControls& controls : settings.controls)
        needNode(controls.entity);
}

/// This would be EBUSY later on, and no waiting would cure it.
void checkSingleInputs(const Graph& graph, const Changes& changes, const Guard& guard) {
    Graph wanted = graph;
    for (Link& link : wanted.links)
        link.enabled = link.enabled && (link.immutable || !changes.reset);
    for (const LinkChange& change : changes.links)
        resolveLink(wanted, change).enabled = change.enable;
    for (const Link& link : wanted.links) {
        if (!link.enabled || graph.findLink(link.source, link.sink)->enabled || guard.mergesInputs(link.sink))
            continue;
        for (const Link& other : wanted.links) {
            if (other.enabled && other.sink == link.sink && other.source != link.source)
                fail(EINVAL,
                     "{} would be fed by both {} and {}; disable one, or for hardware that merges them add "
                     "MergeInputs={}",
                     describe(graph, link.sink), describe(graph, other.source), describe(graph, link.source),
                     describe(graph, link.sink));
        }
    }
}

/// A sink may refuse the format that its source passes on, and then get just what the profile gives it.
bool endsAsWanted(const Adjustment& adjustment, const Changes& changes, const Graph& graph) {
    const PadRef pad{resolveEntity(graph, adjustment.entity).id, adjustment.pad};
    const bool code = adjustment.property == "code";
    if (!code && adjustment.property != "size")
        return false;
    const std::optional<PadFormat> format = formatOf(graph, pad, adjustment.stream);
    bool asWanted = false;
    for (const PadChange& change : changes.formats) {
        if (format && PadRef{resolveEntity(graph, change.entity).id, change.pad} == pad &&
            change.stream == adjustment.stream && (code ? change.code.has_value() : change.size.has_value()))
            asWanted = code ? change.code == format->code : change.size == format->size;
    }
    return asWanted;
}

class SettingsApplier {
public:
    SettingsApplier(DeviceContext& context, Transaction& transaction, const ClaimGuard& guard)
        : context_(context), transaction_(transaction), graph_(transaction.graph()), guard_(guard) {}

    /// Stops after the EDIDs if a receiver has no signal, and returns that.
    std::optional<NotYet> run(ProfileSettings settings) {
        checkSingleInputs(graph_, settings.changes, guard_);
        bool switched = false;
        for (const InputSetting& setting : settings.inputs)
            switched = selectInput(setting) || switched;
        // Drivers answer for the input and the standard that they have, so the rest can't be tried.
        if (switched && transaction_.which() == Which::Try)
            return std::nullopt;
        for (const DigitalVideoSetting& setting : settings.digitalVideo) {
            if (setting.edid)
                setEdid(entityOf(setting.entity), setting.pad.value_or(0), *setting.edid);
        }
        for (const DigitalVideoSetting& setting : settings.digitalVideo) {
            if (setting.detect && !graph_.pad(timingsPad(setting)).dv.value_or(DvState()).detected)
                return NotYet(ENOLINK, describe(graph_, timingsPad(setting)) + " detects no signal");
        }
        for (const DigitalVideoSetting& setting : settings.digitalVideo) {
            if (setting.timings)
                transaction_.setTimings(timingsPad(setting), *setting.timings);
            else if (setting.detect)
                takeSignal(timingsPad(setting));
        }

        const std::vector<EntityId> flipped = setFlips(settings);
        apply(transaction_, settings.changes);
        std::vector<EntityId> nodes;
        for (const ConfigureSetting& config : settings.configs)
            nodes.push_back(deviceWideNode(config.frames.node).id);
        for (const NodeSetting& node : settings.nodes)
            nodes.push_back(deviceWideNode(node.frames.node).id);
        for (const ConfigureSetting& config : settings.configs)
            fulfil(config, nodes);
        for (const NodeSetting& node : settings.nodes)
            setNode(node);
        for (const EntityId sensor : flipped)
            followBayerOrder(transaction_, sensor);
        // Last, since sensors reset their controls' ranges with their formats.
        for (const EntityControls& controls : settings.controls)
            wroteBeside_ = applyControls(context_, transaction_, guard_, controls) || wroteBeside_;
        return std::nullopt;
    }

    /// Whether it has changed what the transaction doesn't count.
    bool wroteBeside() const { return wroteBeside_; }

private:
    const Entity& entityOf(const std::string& id) const { return resolveEntity(graph_, id); }

    /// Returns whether anything changed.
    bool selectInput(const InputSetting& setting) {
        const Entity& entity = DeviceContext::controllable(entityOf(setting.entity));
        bool switched = false;
        if (setting.input) {
            const VideoInput input =
                resolveInput(transaction_.videoNode(entity.id), describe(entity), *setting.input);
            switched = transaction_.setInput(entity.id, input.index);
            if (switched && transaction_.which() == Which::Try) {
                if (setting.standard)
                    narrowStandard(*setting.standard, input.standards,
                                   fmt::format("input \"{}\" of {}", input.name, describe(entity)));
                return true;
            }
        }
        return (setting.standard && transaction_.setStandard(entity.id, *setting.standard)) || switched;
    }

    /// Flips come before the formats, whose Bayer order they decide. Returns the entities that have any.
    std::vector<EntityId> setFlips(ProfileSettings& settings) {
        std::vector<EntityId> flipped;
        for (const EntityControls& controls : settings.controls) {
            const EntityControls flips = layoutControlsOf(context_, controls);
            if (flips.values.empty())
                continue;
            flipped.push_back(entityOf(flips.entity).id);
            transaction_.rememberControls(flipped.back());
            wroteBeside_ = applyControls(context_, transaction_, guard_, flips) || wroteBeside_;
            refreshBayerOrder(transaction_, flipped.back());
        }
        if (!flipped.empty()) {
            apply(transaction_, {settings.changes.reset, settings.changes.links, settings.changes.routes});
            takeBayerOrders(transaction_, flipped, settings);
        }
        return flipped;
    }

    PadRef timingsPad(const DigitalVideoSetting& setting) {
        return timingsPadOf(transaction_.load(entityOf(setting.entity).id), setting);
    }

    /// No two measurements are quite the same, and that is no reason to wait for a stream.
    void takeSignal(PadRef pad) {
        const DvState state = graph_.pad(pad).dv.value_or(DvState());
        if (!state.current || !state.detected || !sameTimings(*state.current, *state.detected))
            applyDetectedTimings(transaction_, pad.entity, pad.index);
    }

    void setEdid(const Entity& entity, std::uint32_t pad, const std::vector<std::uint8_t>& edid) {
        const std::shared_ptr<Node> node = context_.openNode(entity);
        std::vector<std::uint8_t> before = node->edid(pad);
        if (before == edid)
            return;
        guard_.checkEntity(graph_, entity.id);
        wroteBeside_ = true;
        transaction_.onRollback("the EDID of " + describe(entity), [node, pad, old = std::move(before)] {
            if (node->edid(pad) != old)
                node->setEdid(pad, old);
        });
        if (transaction_.which() == Which::Active)
            node->setEdid(pad, edid);
    }

    const Entity& deviceWideNode(const std::string& id) const {
        const Entity& node = context_.resolveNode(id);
        if (node.memoryToMemory())
            fail(EINVAL, "{} is memory-to-memory, and keeps no format outside a session", describe(node));
        return node;
    }

    void fulfil(const ConfigureSetting& setting, std::span<const EntityId> companions) {
        const FrameSetting& frames = setting.frames;
        const Entity& node = deviceWideNode(frames.node);
        transaction_.rememberControls(node.id);
        StreamConfiguration config{.pixelFormat = frames.pixelFormat, .keepsCrops = true};
        // An error quotes it.
        if (setting.source)
            config.source = uniqueName(graph_, entityOf(*setting.source));
        if (frames.size) {
            config.width = frames.size->width;
            config.height = frames.size->height;
        }
        if (frames.interval)
            config.fps = static_cast<double>(frames.interval->denominator) / frames.interval->numerator;
        try {
            configure(transaction_, node.id, config, companions);
        } catch (const Error& error) {
            const std::vector<Path> paths = findPaths(LinkIndex(graph_), node.id);
            if (error.code() == EINVAL && !paths.empty() &&
                std::ranges::all_of(paths, [](const Path& path) { return path.kind == PathEnd::Open; }))
                throw NotYet(EAGAIN, describe(node) + " has no source");
            throw;
        }
    }

    void note(const Entity& node, const char* property, std::string requested, std::string actual) {
        if (requested != actual)
            transaction_.noteAdjustment({.entity = uniqueName(graph_, node),
                                         .property = property,
                                         .requested = std::move(requested),
                                         .actual = std::move(actual)});
    }

    void setNodeSelection(const Entity& node, SelectionTarget target, const char* property,
                          const std::optional<Rect>& rect) {
        if (!rect)
            return;
        transaction_.setNodeSelection(node.id, target, *rect);
        if (transaction_.which() == Which::Active)
            note(node, property, toSyntax(*rect),
                 toSyntax(transaction_.videoNode(node.id)
                              .selection(node.queue.value_or(QueueInfo()), target)
                              .value_or(*rect)));
    }

    void setNode(const NodeSetting& setting) {
        const FrameSetting& frames = setting.frames;
        const Entity& node = transaction_.load(deviceWideNode(frames.node).id);
        const QueueInfo queue = node.queue.value_or(QueueInfo());
        const VideoFormat present = node.format.value_or(VideoFormat());
        VideoFormat wanted{spelledAsOffered(transaction_.videoNode(node.id), queue,
                                            frames.pixelFormat.value_or(present.pixelFormat)),
                           frames.size.value_or(present.size),
                           setting.field.value_or(present.field),
                           {setting.colorspace.value_or(present.colorimetry.colorspace),
                            setting.transfer.value_or(present.colorimetry.transfer),
                            setting.encoding.value_or(present.colorimetry.encoding),
                            setting.quantization.value_or(present.colorimetry.quantization)}};
        wanted.convertColors = !isOutput(queue.kind) && wanted.colorimetry != present.colorimetry;
        for (const std::uint32_t stride : setting.strides)
            wanted.planes.push_back({.stride = stride});

        transaction_.rememberControls(node.id);
        const VideoFormat chosen = transaction_.setNodeFormat(node.id, wanted);
        if (frames.pixelFormat)
            note(node, "pixelformat", pixelFormatName(wanted.pixelFormat),
                 pixelFormatName(chosen.pixelFormat));
        if (frames.size)
            note(node, "size", toSyntax(wanted.size), toSyntax(chosen.size));
        if (setting.field && wanted.field != Field::Any)
            note(node, "field", fieldName(wanted.field), fieldName(chosen.field));
        for (std::size_t plane = 0; plane < std::min(setting.strides.size(), chosen.planes.size()); ++plane) {
            if (setting.strides[plane] != 0)
                note(node, "stride", std::to_string(setting.strides[plane]),
                     std::to_string(chosen.planes[plane].stride));
        }
        setNodeSelection(node, SelectionTarget::Crop, "crop", setting.crop);
        setNodeSelection(node, SelectionTarget::Compose, "compose", setting.compose);
        if (frames.interval) {
            const Fraction interval = transaction_.setNodeInterval(node.id, *frames.interval);
            if (!sameInterval(interval, *frames.interval))
                note(node, "fps", rateText(*frames.interval), rateText(interval));
        }
    }

    DeviceContext& context_;
    Transaction& transaction_;
    const Graph& graph_;
    const ClaimGuard& guard_;
    bool wroteBeside_ = false;
};

} // namespace

ProfileSettings resolveSettings(const Profile& profile, const Graph& graph) {
    try {
        ProfileSettings settings = EntityFinder(graph, profile.aliases).resolve(profile.settings);
        checkJoined(settings, graph);
        return settings;
    } catch (const Error& error) {
        if (error.code() == EAGAIN)
            throw NotYet(EAGAIN, error.what());
        throw;
    }
}

PadRef timingsPadOf(const Entity& entity, const DigitalVideoSetting& setting) {
    // On a video node, the number is that of an input, and is for the EDID alone.
    const bool chosen = setting.pad && entity.kind != EntityKind::Video;
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index) {
        if (entity.pads[index].dv && (!chosen || index == setting.pad))
            return {entity.id, index};
    }
    fail(ENOTTY, "{}{} takes no DV timings", describe(entity),
         chosen ? fmt::format(":{}", *setting.pad) : "");
}

PadSet mergingPadsOf(const Profile& profile, const Graph& graph) {
    const EntityFinder finder(graph, profile.aliases);
    PadSet pads;
    for (const PadName& pad : profile.settings.mergingPads) {
        try {
            pads.insert({finder.find(pad.entity).id, pad.pad});
        } catch (const Error&) {
            // resolveSettings() tells.
            continue;
        }
    }
    return pads;
}

ApplyReply applySettings(DeviceContext& context, const ProfileSettings& settings,
                         const ClaimGuard::Judge& judge, Which which, EarlierState* before) {
    PadSet merging = context.mergingPads;
    for (const PadName& name : settings.mergingPads) {
        const PadRef pad{resolveEntity(context.graph, name.entity).id, name.pad};
        if (context.graph.pad(pad).direction != PadDirection::Sink)
            fail(EINVAL, "{} is a source pad, and has no inputs to merge", describe(context.graph, pad));
        merging.insert(pad);
    }
    const ClaimGuard guard(context.arbiter, merging, judge);

    ApplyReply result;
    std::optional<NotYet> noSignal;
    const auto transact = [&] {
        Transaction transaction(*context.device, context.graph, guard, which);
        SettingsApplier applier(context, transaction, guard);
        const Outcome outcome = transaction.run([&] { noSignal = applier.run(settings); });
        result = outcome.applied;
        if (before != nullptr)
            before->extend(outcome.before);
        result.changed = !outcome.touched.empty() || applier.wroteBeside();
        std::erase_if(result.adjustments, [&](const Adjustment& adjustment) {
            return endsAsWanted(adjustment, settings.changes, outcome.graph);
        });
    };
    if (which == Which::Try)
        transact();
    else
        context.change(transact);
    if (noSignal)
        throw NotYet(*noSignal);
    return result;
}

} // namespace mg
