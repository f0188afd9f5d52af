#include "daemon/core/setup/snapshot.h"

#include "common/graph/pipeline.h"
#include "common/graph/signals.h"
#include "common/text/format_names.h"
#include "common/text/syntax.h"
#include "daemon/core/setup/refusal.h"
#include "daemon/core/setup/state.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// A second pass mends what a later write of the first has undone, as a sensor's format does its crop.
constexpr int kRestorePasses = 2;

void restoreTimings(Node& node, const Entity& wanted) {
    for (std::uint32_t index = 0; index < wanted.pads.size(); ++index) {
        const std::optional<DvTimings> timings = wanted.pads[index].dv.value_or(DvState()).current;
        driverAccepts([&] {
            if (timings && node.dvState(index).value_or(DvState()).current != timings)
                node.setDvTimings(index, *timings);
        });
    }
}

void restoreStream(Subdevice& node, StreamRef at, PadDirection direction, const PadStream& wanted,
                   Which which) {
    const auto format = [&] {
        if (wanted.format && node.format(at, which) != wanted.format)
            node.setFormat(at, *wanted.format, which);
    };
    const auto selection = [&](SelectionTarget target, const std::optional<Rect>& rect) {
        if (rect && node.selection(at, target, which) != rect)
            node.setSelection(at, target, *rect, which);
    };
    if (direction == PadDirection::Sink)
        driverAccepts(format);
    driverAccepts([&] { selection(SelectionTarget::Crop, wanted.crop); });
    driverAccepts([&] { selection(SelectionTarget::Compose, wanted.compose); });
    if (direction == PadDirection::Source)
        driverAccepts(format);
    driverAccepts([&] {
        if (which == Which::Active && wanted.interval && node.interval(at) != wanted.interval)
            node.setInterval(at, *wanted.interval);
    });
}

std::string settingText(const VideoFormat& format) {
    return fmt::format("{}/{} field:{} colorspace:{} stride:{}", pixelFormatName(format.pixelFormat),
                       toSyntax(format.size), fieldName(format.field),
                       colorimetryName(ColorimetryPart::Colorspace, format.colorimetry.colorspace),
                       format.planes.empty() ? 0 : format.planes.front().stride);
}

std::string settingText(const DvTimings& timings) {
    return describe(timings);
}

template <typename Setting>
std::string settingText(const Setting& setting) {
    return toSyntax(setting);
}

} // namespace

void EarlierState::extend(const EarlierState& later) {
    for (const Link& link : later.links)
        if (std::ranges::none_of(links, [&](const Link& known) {
                return known.source == link.source && known.sink == link.sink;
            }))
            links.push_back(link);
    entities.insert(later.entities.begin(), later.entities.end());
    blanking.insert(later.blanking.begin(), later.blanking.end());
}

Snapshot snapshotVideoNode(VideoNode& node, Entity entity) {
    Snapshot snapshot{std::move(entity)};
    if (const std::optional<QueueInfo> queue = snapshot.entity.queue) {
        driverAccepts([&] { snapshot.interval = node.interval(*queue); });
        driverAccepts([&] { snapshot.crop = node.selection(*queue, SelectionTarget::Crop); });
        driverAccepts([&] { snapshot.compose = node.selection(*queue, SelectionTarget::Compose); });
    }
    return snapshot;
}

void restoreSubdevice(Subdevice& node, const Entity& wanted, Which which) {
    for (int pass = 0; pass < kRestorePasses; ++pass) {
        if (which == Which::Active)
            restoreTimings(node, wanted);
        driverAccepts([&] {
            if (wanted.routed && node.routes(which) != wanted.routes)
                node.setRoutes(wanted.routes, which);
        });
        for (const PadDirection direction : {PadDirection::Sink, PadDirection::Source})
            for (std::uint32_t index = 0; index < wanted.pads.size(); ++index)
                if (wanted.pads[index].direction == direction)
                    for (const PadStream& stream : wanted.pads[index].streams)
                        restoreStream(node, {index, stream.stream}, direction, stream, which);
    }
}

void restoreVideoNode(VideoNode& node, const Snapshot& wanted) {
    if (!wanted.entity.queue)
        return;
    const QueueInfo queue = *wanted.entity.queue;
    const auto selection = [&](SelectionTarget target, const std::optional<Rect>& rect) {
        if (rect && node.selection(queue, target) != rect)
            node.setSelection(queue, target, *rect);
    };
    for (int pass = 0; pass < kRestorePasses; ++pass) {
        restoreTimings(node, wanted.entity);
        driverAccepts([&] {
            if (wanted.entity.format && node.format(queue) != wanted.entity.format)
                node.setFormat(queue, *wanted.entity.format);
        });
        driverAccepts([&] { selection(SelectionTarget::Crop, wanted.crop); });
        driverAccepts([&] { selection(SelectionTarget::Compose, wanted.compose); });
        driverAccepts([&] {
            if (wanted.interval && node.interval(queue) != wanted.interval)
                node.setInterval(queue, *wanted.interval);
        });
    }
}

std::vector<std::string> describeDifferences(const Snapshot& actual, const Snapshot& wanted) {
    std::vector<std::string> clauses;
    std::string where = describe(wanted.entity);
    const auto compare = [&](std::string_view what, const auto& now, const auto& before) {
        if (before && now != before)
            clauses.push_back(fmt::format("{} has {} {} instead of {}", where, what,
                                          now ? settingText(*now) : "unknown", settingText(*before)));
    };
    if (!sameRoutes(actual.entity.routes, wanted.entity.routes))
        clauses.push_back(fmt::format("{} has routes {} instead of {}", where, describe(actual.entity.routes),
                                      describe(wanted.entity.routes)));
    compare("format", actual.entity.format, wanted.entity.format);
    compare("interval", actual.interval, wanted.interval);
    compare("crop", actual.crop, wanted.crop);
    compare("compose", actual.compose, wanted.compose);

    for (std::uint32_t index = 0; index < wanted.entity.pads.size(); ++index) {
        const Pad& pad = actual.entity.pads.at(index);
        where = toSyntax(PadName{wanted.entity.name, index});
        compare("timings", pad.dv.value_or(DvState()).current,
                wanted.entity.pads[index].dv.value_or(DvState()).current);
        // A video node's rectangles were compared above.
        if (wanted.entity.kind == EntityKind::Video)
            continue;
        for (const PadStream& before : wanted.entity.pads[index].streams) {
            const PadStream* found = findStream(pad, before.stream);
            const PadStream now = found != nullptr ? *found : PadStream();
            where = toSyntax(PadName{wanted.entity.name, index, before.stream});
            compare("format", now.format, before.format);
            compare("crop", now.crop, before.crop);
            compare("compose", now.compose, before.compose);
            compare("interval", now.interval, before.interval);
        }
    }
    return clauses;
}

Resets probeResets(MediaDevice& device, const Entity& entity, StreamRef at) {
    Entity before = entity;
    Entity after = entity;
    driverAccepts([&] {
        const std::unique_ptr<Subdevice> node = device.openSubdevice(entity);
        restoreSubdevice(*node, entity, Which::Try);
        const std::optional<PadFormat> format = node->format(at, Which::Try);
        if (!format)
            return;
        Entity seeded = entity;
        readSubdevice(*node, seeded, Which::Try);
        node->setFormat(at, *format, Which::Try);
        readSubdevice(*node, after, Which::Try);
        before = std::move(seeded);
    });

    Resets resets;
    for (std::size_t index = 0; index < entity.pads.size(); ++index)
        for (const PadStream& was : before.pads[index].streams)
            if (const PadStream* now = findStream(after.pads[index], was.stream)) {
                resets.selections = resets.selections || now->crop != was.crop || now->compose != was.compose;
                resets.formats = resets.formats || now->format != was.format;
            }
    return resets;
}

bool sameRoutes(std::span<const Route> a, std::span<const Route> b) {
    const auto active = [](std::span<const Route> routes) {
        std::vector<Route> kept;
        for (const Route& route : routes)
            if (route.active)
                kept.push_back({route.sinkPad, route.sinkStream, route.sourcePad, route.sourceStream});
        return kept;
    };
    return std::ranges::is_permutation(active(a), active(b));
}

bool sameInterval(Fraction a, Fraction b) {
    return a == b ||
           (a.denominator != 0 && b.denominator != 0 &&
            std::uint64_t{a.numerator} * b.denominator == std::uint64_t{b.numerator} * a.denominator);
}

std::string describe(std::span<const Route> routes) {
    std::vector<std::string> texts;
    for (const Route& route : routes)
        texts.push_back(fmt::format("{}/{} -> {}/{} [{:d}]", route.sinkPad, route.sinkStream, route.sourcePad,
                                    route.sourceStream, route.active));
    return fmt::format("[{}]", fmt::join(texts, ", "));
}

} // namespace mg
