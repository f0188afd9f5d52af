#include "daemon/core/setup/transaction.h"

#include "common/graph/link_index.h"
#include "common/graph/names.h"
#include "daemon/core/setup/inputs.h"
#include "daemon/core/setup/links.h"
#include "daemon/core/setup/refusal.h"
#include "daemon/core/setup/state.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// Zeros and missing planes in `wanted` leave the choice to the driver.
bool nodeFormatSatisfies(const VideoFormat& present, VideoFormat wanted) {
    wanted.convertColors = present.convertColors;
    if (wanted.field == Field::Any)
        wanted.field = present.field;
    if (wanted.colorimetry == Colorimetry())
        wanted.colorimetry = present.colorimetry;
    wanted.planes.resize(std::max(wanted.planes.size(), present.planes.size()));
    for (std::size_t index = 0; index < present.planes.size(); ++index) {
        PlaneFormat& plane = wanted.planes[index];
        plane = {plane.stride != 0 ? plane.stride : present.planes[index].stride,
                 plane.size != 0 ? plane.size : present.planes[index].size};
    }
    return wanted == present;
}

void checkRoutes(const Graph& graph, const Entity& entity, std::span<const Route> routes) {
    if (!entity.routed)
        fail(ENOTTY, "{} has no routes: its driver or this kernel lacks the streams API", describe(entity));
    for (const Route& route : routes) {
        // A route that the driver lists is valid, whatever it looks like.
        if (std::ranges::any_of(entity.routes, [&](const Route& known) {
                return known.sinkPad == route.sinkPad && known.sourcePad == route.sourcePad;
            }))
            continue;
        const PadRef sink{entity.id, route.sinkPad};
        const PadRef source{entity.id, route.sourcePad};
        if (graph.pad(sink).direction != PadDirection::Sink)
            fail(EINVAL, "a route can't begin at {}, which is a source pad", describe(graph, sink));
        if (graph.pad(source).direction != PadDirection::Source)
            fail(EINVAL, "a route can't end at {}, which is a sink pad", describe(graph, source));
    }
}

/// The entity with the state of no stream but those on `routes`.
Entity withStreamsOf(Entity entity, std::vector<Route> routes) {
    entity.routes = std::move(routes);
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index) {
        const std::vector<std::uint32_t> streams = streamsOf(entity, index);
        std::erase_if(entity.pads[index].streams, [&](const PadStream& each) {
            return !std::ranges::binary_search(streams, each.stream);
        });
    }
    return entity;
}

} // namespace

RollbackError::RollbackError(const Error& cause, const std::string& left)
    : Error(cause.code(), fmt::format("{}; and undoing the change failed, so now {}", cause.what(), left)),
      cause_(cause) {}

Transaction::Transaction(MediaDevice& device, Graph& graph, const Guard& guard, Which which)
    : device_(device), guard_(guard), which_(which), tryGraph_(which == Which::Try ? graph : Graph()),
      graph_(which == Which::Try ? tryGraph_ : graph), nodes_(device, graph_, which) {
    readRoutes(device_, graph_);
}

Outcome Transaction::run(const std::function<void()>& body) {
    Outcome outcome;
    try {
        attempt([&] {
            body();
            nodes_.reload();
            outcome = {graph_, touched_, relinked_, {.adjustments = adjustments_}};
            for (const Link& before : scopes_.front().links)
                if (graph_.findLink(before.source, before.sink)->enabled != before.enabled)
                    outcome.applied.links.push_back({uniqueName(graph_, graph_.entity(before.source.entity)),
                                                     before.source.index,
                                                     uniqueName(graph_, graph_.entity(before.sink.entity)),
                                                     before.sink.index, !before.enabled});
            outcome.before.links = scopes_.front().links;
            for (const auto& [id, before] : scopes_.front().entities)
                if (before.entity.kind == EntityKind::Video || before.entity != graph_.entity(id))
                    outcome.before.entities.emplace(id, before);
            for (const auto& [id, controls] : scopes_.front().controls)
                if (ControlSnapshot blanking = blankingIn(controls); !blanking.empty())
                    outcome.before.blanking.emplace(id, std::move(blanking));
        });
    } catch (...) {
        nodes_.close();
        throw;
    }
    nodes_.close();
    return outcome;
}

void Transaction::attempt(const std::function<void()>& body) {
    scopes_.push_back({.undos = undos_.size(),
                       .adjustments = adjustments_.size(),
                       .touched = touched_,
                       .relinked = relinked_});
    const auto undo = [this](const Error& cause) {
        const Scope scope = std::move(scopes_.back());
        scopes_.pop_back();
        if (cause.code() == ENODEV && !device_.present())
            return;
        if (const std::vector<std::string> left = rollBack(scope); !left.empty())
            throw RollbackError(cause, fmt::format("{}", fmt::join(left, ", and ")));
    };
    try {
        body();
    } catch (const RollbackError& error) {
        // What an inner attempt left behind is part of this scope too, so it gets another chance.
        undo(error.cause());
        throw error.cause();
    } catch (...) {
        undo(currentError());
        throw;
    }
    scopes_.pop_back();
}

std::vector<std::string> Transaction::restoreLinks(const Scope& scope) {
    std::vector<std::string> left;
    // Disabling comes first, since drivers refuse a second input.
    for (const bool enable : {false, true}) {
        for (auto before = scope.links.rbegin(); before != scope.links.rend(); ++before) {
            Link& link = *graph_.findLink(before->source, before->sink);
            if (before->enabled != enable || link.enabled == enable)
                continue;
            try {
                if (which_ == Which::Active)
                    device_.setupLink(link, enable);
                link.enabled = enable;
                nodes_.wrote(link.sink.entity);
            } catch (const Error& error) {
                if (error.code() == ENODEV)
                    throw;
                left.push_back(
                    fmt::format("{} is {}", describe(graph_, link),
                                enable ? "disabled instead of enabled" : "enabled instead of disabled"));
            }
        }
    }
    return left;
}

std::vector<std::string> Transaction::rollBack(const Scope& scope) {
    std::vector<std::string> left;
    for (std::size_t index = undos_.size(); index-- > scope.undos;) {
        try {
            undos_[index].action();
            undos_.erase(undos_.begin() + static_cast<std::ptrdiff_t>(index));
        } catch (...) {
            left.push_back(fmt::format("{} may have the new value ({})", undos_[index].subject,
                                       currentError().describe()));
        }
    }
    // The caller's steps went past the nodes, and a control can change a format.
    nodes_.distrust();
    for (std::string& clause : restoreLinks(scope))
        left.push_back(std::move(clause));

    // A driver can pass a write on to another entity, so it takes a pass that finds nothing to be sure.
    // Video nodes go first, since theirs are the drivers that do so.
    std::vector<std::string> differences;
    for (int pass = 0; pass < 2; ++pass) {
        differences.clear();
        for (const bool video : {true, false})
            for (const auto& [id, snapshot] : scope.entities)
                if ((snapshot.entity.kind == EntityKind::Video) == video)
                    for (std::string& clause : nodes_.restore(snapshot))
                        differences.push_back(std::move(clause));
    }
    // Last, since the old values may be out of range until the old formats are back.
    for (const auto& [id, controls] : scope.controls)
        for (const std::string& clause : restoreControls(nodes_.node(id), controls))
            differences.push_back(fmt::format("{} has {}", describe(graph_.entity(id)), clause));
    nodes_.distrust();
    // Drivers boot with formats that they won't take back, such as 0x0. That need not end a search; the
    // outermost scope reports it if the search fails.
    if (scopes_.empty())
        left.insert(left.end(), differences.begin(), differences.end());
    adjustments_.resize(scope.adjustments);
    touched_ = scope.touched;
    relinked_ = scope.relinked;
    return left;
}

void Transaction::remember(EntityId entity) {
    if (scopes_.empty())
        throw std::logic_error("a transaction changes things only within run()");
    if (scopes_.back().entities.contains(entity))
        return;
    const Snapshot snapshot = nodes_.snapshot(entity);
    for (Scope& scope : scopes_)
        scope.entities.emplace(entity, snapshot);
}

void Transaction::rememberControls(EntityId entity) {
    remember(entity);
    if (which_ == Which::Try || scopes_.back().controls.contains(entity))
        return;
    const ControlSnapshot controls = snapshotControls(nodes_.node(entity));
    for (Scope& scope : scopes_)
        scope.controls.emplace(entity, controls);
}

void Transaction::rememberAround(PadRef pad) {
    if (which_ == Which::Try)
        return;
    for (const PadRef member : pipelineOf(LinkIndex(graph_), pad))
        if (graph_.entity(member.entity).kind == EntityKind::Subdevice)
            remember(member.entity);
}

void Transaction::write(PadStreamRef at, const std::string& subject, const std::function<void()>& action) {
    const PadRef pad = at.pad();
    remember(pad.entity);
    rememberAround(pad);
    if (graph_.entity(pad.entity).kind == EntityKind::Subdevice)
        rememberControls(pad.entity);
    try {
        action();
    } catch (const Error& error) {
        nodes_.wrote(pad.entity);
        if (const auto streamer = error.code() == EBUSY ? guard_.streamerThrough(pad.entity) : std::nullopt;
            streamer && graph_.entity(pad.entity).hasRoutes())
            failBesideStream(subject, *streamer);
        failRefused(error, subject);
    }
    nodes_.wrote(pad.entity);
    touched_.insert(at);
    nodes_.load(pad.entity);
}

const PadStream& Transaction::stream(PadRef pad, std::uint32_t stream) {
    const Entity& entity = load(pad.entity);
    const PadStream* state = findStream(graph_.pad(pad), stream);
    // This explains what is wrong with the entity, if anything is.
    subdevice(pad.entity);
    const std::vector<std::uint32_t> streams = streamsOf(entity, pad.index);
    if (!std::ranges::binary_search(streams, stream))
        fail(EINVAL, "{} has no stream {}{}", describe(graph_, pad), stream,
             entity.routed        ? "; an active route has to make it first"
             : entity.hasRoutes() ? "; its driver's routes don't lead there, and this kernel hides the "
                                    "streams API that would change them"
                                  : "");
    static const PadStream kUnknown;
    return state != nullptr ? *state : kUnknown;
}

void Transaction::setLink(PadRef source, PadRef sink, bool enable) {
    Link* link = graph_.findLink(source, sink);
    if (link == nullptr)
        fail(EINVAL, "there is no link {} -> {}", describe(graph_, source), describe(graph_, sink));
    if (link->enabled == enable)
        return;
    checkLinkChange(graph_, guard_, *link, enable);
    rememberAround(source);
    rememberAround(sink);
    for (Scope& scope : scopes_)
        if (std::ranges::none_of(
                scope.links, [&](const Link& each) { return each.source == source && each.sink == sink; }))
            scope.links.push_back(*link);

    if (which_ == Which::Active)
        changeLink(device_, graph_, guard_, *link, enable);
    link->enabled = enable;
    nodes_.wrote(sink.entity);
    touched_.merge(allStreams(graph_, source));
    touched_.merge(allStreams(graph_, sink));
    if (!link->dynamic)
        relinked_.insert({source, sink});
}

void Transaction::writeRoutes(Entity kept, PadStreamRef at, std::span<const Route> routes) {
    const std::string subject = "the routes of " + describe(kept);
    if (const std::optional<std::string> streamer = guard_.streamerThrough(kept.id))
        failBesideStream(subject, *streamer);
    const std::vector<Route> wanted(routes.begin(), routes.end());
    Graph outcome = graph_;
    outcome.entity(kept.id).routes = wanted;
    guard_.checkOutcome(outcome);

    Subdevice& node = subdevice(kept.id);
    write(at, subject, [&] {
        node.setRoutes(wanted, which_);
        kept.routes = node.routes(which_);
        restoreSubdevice(node, kept, which_);
    });
    if (const auto lost = describeDifferences({graph_.entity(kept.id)}, {kept}); !lost.empty())
        fail(EINVAL, "new routes would disturb another stream: {}", lost.front());
    for (std::uint32_t index = 0; index < kept.pads.size(); ++index)
        relinked_.insert({kept.id, index});
}

std::vector<Route> Transaction::setRoutes(EntityId id, std::span<const Route> routes) {
    const Entity& entity = nodes_.load(id);
    checkRoutes(graph_, entity, routes);
    if (sameRoutes(entity.routes, routes))
        return entity.routes;
    guard_.checkEntity(graph_, id);
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index)
        touched_.merge(allStreams(graph_, {id, index}));
    writeRoutes(withStreamsOf(entity, {}), {id, 0}, routes);
    return entity.routes;
}

void Transaction::changeRoutes(EntityId id, std::span<const Route> routes) {
    const Entity& entity = nodes_.load(id);
    checkRoutes(graph_, entity, routes);
    std::vector<Route> staying;
    StreamSet changed;
    const auto compare = [&](std::span<const Route> these, std::span<const Route> those) {
        for (const Route& route : these) {
            const auto same = [&](const Route& other) { return sameRoutes({&route, 1}, {&other, 1}); };
            if (route.active && std::ranges::any_of(those, same))
                staying.push_back(route);
            else if (route.active)
                changed.insert(
                    {{id, route.sinkPad, route.sinkStream}, {id, route.sourcePad, route.sourceStream}});
        }
    };
    compare(entity.routes, routes);
    compare(routes, entity.routes);
    if (changed.empty())
        return;
    for (const PadStreamRef stream : changed)
        guard_.checkPad(graph_, stream);
    writeRoutes(withStreamsOf(entity, staying), *changed.begin(), routes);
    touched_.merge(changed);
}

PadFormat Transaction::setFormat(PadRef pad, std::uint32_t number, const PadFormat& format) {
    if (stream(pad, number).format == format)
        return format;
    guard_.checkPad(graph_, onPad(pad, number));
    PadFormat chosen;
    write(onPad(pad, number), "the format of " + describe(graph_, pad), [&] {
        chosen = subdevice(pad.entity).setFormat({pad.index, number}, format, which_);
    });
    return formatOf(graph_, pad, number).value_or(chosen);
}

void Transaction::rewriteFormat(PadRef pad, std::uint32_t number) {
    const std::optional<PadFormat> format = stream(pad, number).format;
    if (!format)
        return;
    guard_.checkPad(graph_, onPad(pad, number));
    write(onPad(pad, number), "the format of " + describe(graph_, pad), [&] {
        subdevice(pad.entity).setFormat({pad.index, number}, *format, which_);
    });
}

Rect Transaction::setSelection(PadRef pad, std::uint32_t number, SelectionTarget target, const Rect& rect) {
    const bool crop = target == SelectionTarget::Crop;
    const PadStream& state = stream(pad, number);
    if ((crop ? state.crop : state.compose) == rect)
        return rect;
    guard_.checkPad(graph_, onPad(pad, number));
    Rect chosen;
    write(onPad(pad, number),
          fmt::format("the {} rectangle of {}", crop ? "crop" : "compose", describe(graph_, pad)), [&] {
              chosen = subdevice(pad.entity).setSelection({pad.index, number}, target, rect, which_);
          });
    return chosen;
}

Fraction Transaction::setInterval(PadRef pad, std::uint32_t number, Fraction interval) {
    const std::optional<Fraction> present = stream(pad, number).interval;
    if (present && sameInterval(*present, interval) && !touched_.contains(onPad(pad, number)))
        return *present;
    if (!present && which_ == Which::Try)
        fail(ENOTTY, "{} has no frame interval", describe(graph_, pad));
    guard_.checkPad(graph_, onPad(pad, number));
    write(onPad(pad, number), "the frame interval of " + describe(graph_, pad), [&] {
        if (which_ == Which::Active) {
            interval = subdevice(pad.entity).setInterval({pad.index, number}, interval);
            return;
        }
        interval = subdevice(pad.entity).tryInterval({pad.index, number}, interval).value_or(interval);
        for (PadStream& each : graph_.pad(pad).streams)
            if (each.stream == number)
                each.interval = interval;
    });
    return interval;
}

void Transaction::setControl(PadStreamRef stream, const std::string& label, RawControl control) {
    guard_.checkPad(graph_, stream);
    write(stream, fmt::format("the control \"{}\" of {}", label, describe(graph_.entity(stream.entity))),
          [&] {
              if (which_ == Which::Active)
                  subdevice(stream.entity).setControls({&control, 1}, nullptr);
          });
}

VideoFormat Transaction::setNodeFormat(EntityId id, const VideoFormat& format) {
    VideoNode& node = videoNode(id);
    Entity& entity = nodes_.load(id);
    const QueueInfo queue = entity.queue.value_or(QueueInfo());
    if (entity.format && nodeFormatSatisfies(*entity.format, format))
        return *entity.format;
    guard_.checkPad(graph_, {id, 0});
    VideoFormat chosen;
    write({id, 0}, "the format of " + describe(entity), [&] {
        chosen = which_ == Which::Active ? node.setFormat(queue, format) : node.tryFormat(queue, format);
        entity.format = chosen;
    });
    return chosen;
}

void Transaction::setNodeSelection(EntityId id, SelectionTarget target, const Rect& rect) {
    VideoNode& node = videoNode(id);
    const QueueInfo queue = load(id).queue.value_or(QueueInfo());
    if (which_ == Which::Active && node.selection(queue, target) == rect)
        return;
    const bool crop = target == SelectionTarget::Crop;
    guard_.checkPad(graph_, {id, 0});
    write({id, 0},
          fmt::format("the {} rectangle of {}", crop ? "crop" : "compose", describe(graph_.entity(id))), [&] {
              if (which_ == Which::Active) {
                  node.setSelection(queue, target, rect);
                  return;
              }
              for (Pad& pad : graph_.entity(id).pads) {
                  pad.streams.resize(1);
                  (crop ? pad.streams[0].crop : pad.streams[0].compose) = rect;
              }
          });
}

Fraction Transaction::setNodeInterval(EntityId id, Fraction interval) {
    VideoNode& node = videoNode(id);
    const Entity& entity = load(id);
    const QueueInfo queue = entity.queue.value_or(QueueInfo());
    const std::optional<Fraction> present = node.interval(queue);
    if (!present)
        fail(ENOTTY, "{} has no frame rate", describe(entity));
    if (sameInterval(*present, interval))
        return *present;
    guard_.checkPad(graph_, {id, 0});
    write({id, 0}, "the frame rate of " + describe(entity), [&] {
        if (which_ == Which::Active)
            interval = node.setInterval(queue, interval);
    });
    return interval;
}

void Transaction::setTimings(PadRef pad, const DvTimings& timings) {
    Entity& entity = nodes_.load(pad.entity);
    std::optional<DvState>& state = graph_.pad(pad).dv;
    if (!state)
        fail(ENOTTY, "{} takes no DV timings", describe(graph_, pad));
    if (state->current == timings)
        return;
    guard_.checkPad(graph_, onPad(pad, 0));
    Node& node = nodes_.node(pad.entity);
    rememberControls(pad.entity);
    write(onPad(pad, 0), "the DV timings of " + describe(graph_, pad), [&] {
        if (which_ == Which::Active) {
            node.setDvTimings(pad.index, timings);
            return;
        }
        state = DvState{timings, state.value_or(DvState()).detected};
        nodes_.pinSize(pad.entity, timings.size);
        if (entity.format)
            entity.format->size = timings.size;
    });
}

bool Transaction::setInput(EntityId id, std::uint32_t index) {
    VideoNode& node = videoNode(id);
    const std::optional<std::uint32_t> before = node.input();
    if (before == index)
        return false;
    guard_.checkPad(graph_, {id, 0});
    rememberControls(id);
    const std::string subject = "the input of " + describe(graph_.entity(id));
    write({id, 0}, subject, [&] {
        if (which_ == Which::Try)
            return;
        node.setInput(index);
        // Each input has timings of its own, and the snapshot has those of the old one.
        const auto timingsNow = [&node] { return node.dvState(0).value_or(DvState()).current; };
        onRollback(subject, [&node, before, timingsNow, timings = unlessRefused(timingsNow)] {
            if (timings && timingsNow() != timings)
                node.setDvTimings(0, *timings);
            node.setInput(before.value_or(0));
        });
    });
    return true;
}

bool Transaction::setStandard(EntityId id, StandardId standard) {
    Node& node = nodes_.node(id);
    const std::string label = describe(graph_.entity(id));
    const StandardId before = requireStandard(node, label);
    standard = narrowStandard(standard, supportedStandards(node).value_or(standard), label);
    if (before == standard)
        return false;
    if (graph_.entity(id).kind == EntityKind::Video)
        guard_.checkPad(graph_, {id, 0});
    else
        guard_.checkEntity(graph_, id);
    rememberControls(id);
    const std::string subject = "the TV standard of " + label;
    write({id, 0}, subject, [&] {
        if (which_ == Which::Try)
            return;
        node.setStandard(standard);
        onRollback(subject, [&node, before] { node.setStandard(before); });
    });
    return true;
}

void Transaction::onRollback(std::string subject, std::function<void()> undo) {
    if (which_ == Which::Active)
        undos_.push_back({std::move(subject), std::move(undo)});
    nodes_.distrust();
}

void Transaction::noteAdjustment(Adjustment adjustment) {
    adjustments_.push_back(std::move(adjustment));
}

} // namespace mg
