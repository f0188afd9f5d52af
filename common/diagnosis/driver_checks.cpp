#include "common/diagnosis/driver_checks.h"

#include "common/diagnosis/fixes.h"
#include "common/diagnosis/format_checks.h"
#include "common/graph/drivers.h"
#include "common/graph/routing.h"
#include "common/video/pixel_formats.h"

#include <fmt/format.h>

#include <algorithm>

namespace mg {
namespace {

/// A crossbar passes formats on unchanged, so they show where an output comes from.
std::optional<std::uint32_t> unlinkedInputLike(const LinkIndex& links, const Entity& entity, PadRef output) {
    const std::optional<PadFormat> format = firstFormat(entity.pads[output.index]);
    std::optional<std::uint32_t> found;
    for (std::uint32_t index = 0; format && index < entity.pads.size(); ++index) {
        const std::optional<PadFormat> input = firstFormat(entity.pads[index]);
        if (entity.pads[index].direction != PadDirection::Sink || !input || !formatsAgree(*input, *format))
            continue;
        if (links.hasEnabled({entity.id, index}))
            return std::nullopt;
        found = found.value_or(index);
    }
    return found;
}

} // namespace

bool mayBeUnrouted(const LinkIndex& links, PadRef pad) {
    const Entity& entity = links.graph().entity(pad.entity);
    if (entity.pads[pad.index].direction != PadDirection::Sink || !mayHideRoutes(links, entity))
        return false;
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index)
        if (entity.pads[index].direction == PadDirection::Sink && links.hasEnabled({entity.id, index}))
            return true;
    return false;
}

std::vector<Finding> checkHiddenRoutes(const LinkIndex& links, const PadSet& pads) {
    const Graph& graph = links.graph();
    std::vector<Finding> findings;
    for (const PadRef pad : pads) {
        const Entity& entity = graph.entity(pad.entity);
        if (entity.pads.empty() || entity.pads[pad.index].direction != PadDirection::Source)
            continue;
        const bool known = !entity.hiddenRoutes.empty();
        if (!known && !mayHideRoutes(links, entity))
            continue;
        if (const auto input = known ? std::nullopt : unlinkedInputLike(links, entity, pad))
            findings.push_back(findingAt(
                graph, pad,
                {.certainty = Certainty::Likely,
                 .kind = "routes-hidden",
                 .message =
                     fmt::format("the node may be fed by input {}, which has no enabled link: this pad "
                                 "has that input's format, and the kernel doesn't show the routes",
                                 *input)}));
        for (std::uint32_t index = 0; index < entity.pads.size(); ++index) {
            const PadRef input{entity.id, index};
            if (!entity.pads[index].mustConnect || links.hasEnabled(input) ||
                (known ? joinsPads(graph, entity, index, pad.index) : !mayBeUnrouted(links, input)))
                continue;
            findings.push_back(findingAt(
                graph, input,
                {.certainty = Certainty::NotChecked,
                 .kind = "routes-hidden",
                 .message =
                     fmt::format("this input has no enabled link, which matters only if it is routed to "
                                 "the node; the kernel doesn't show the routes{}",
                                 known ? ", and by the driver's defaults it is not" : "")}));
        }
    }
    return findings;
}

std::vector<Link> awaitedLinks(const Graph& graph, const Entity& node) {
    std::vector<Link> awaited;
    if (!factsOf(graph, node).waitsForAllNodes)
        return awaited;
    for (const Link& link : graph.links)
        if (isFed(graph, link) && link.source.entity != node.id && link.sink.entity != node.id &&
            (graph.entity(link.source.entity).kind == EntityKind::Video ||
             graph.entity(link.sink.entity).kind == EntityKind::Video))
            awaited.push_back(link);
    return awaited;
}

const Entity& nodeOn(const Graph& graph, const Link& awaited) {
    const Entity& sink = graph.entity(awaited.sink.entity);
    return sink.kind == EntityKind::Video ? sink : graph.entity(awaited.source.entity);
}

std::optional<Finding> checkAwaitedNodes(const Graph& graph, const Entity& node, const Fixes& fixes) {
    std::vector<std::string> names;
    for (const Link& link : awaitedLinks(graph, node))
        names.push_back(describe(nodeOn(graph, link)));
    if (names.empty())
        return std::nullopt;
    return findingAt(graph, PadRef{node.id, 0},
                     {.certainty = Certainty::NotChecked,
                      .kind = "waits-for-node",
                      .message = fmt::format("the driver gives no frame until every connected node streams, "
                                             "so {} must stream too, or be disconnected",
                                             fmt::join(names, " and ")),
                      .fix = fixes.configure(node.id)});
}

bool garblesBayer(const Graph& graph, const Entity& entity) {
    if (entity.pads.size() != 2 || entity.pads[0].streams.empty() || entity.pads[1].streams.empty())
        return false;
    const PadStream& sink = entity.pads[0].streams.front();
    const PadStream& source = entity.pads[1].streams.front();
    if (!sink.format || !source.format || colorModelOf(source.format->code) != ColorModel::Bayer)
        return false;
    const Size cropped = sink.crop ? sink.crop->size : sink.format->size;
    const Size scaled = sink.compose ? sink.compose->size : source.format->size;
    return scaled != cropped && factsOf(graph, entity).garblesScaledBayer;
}

} // namespace mg
