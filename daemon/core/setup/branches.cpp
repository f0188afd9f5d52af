#include "daemon/core/setup/branches.h"

#include "common/diagnosis/fixes.h"
#include "common/diagnosis/format_checks.h"
#include "common/graph/drivers.h"
#include "common/graph/signals.h"
#include "common/video/pixel_formats.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// Images and line-based metadata have to fit the pad that they come from.
bool followsPad(const Entity& entity) {
    return entity.queue && entity.format && !entity.queue->memoryToMemory &&
           (!isMetadata(entity.queue->kind) || isLineBased(entity.format->pixelFormat));
}

/// What the driver of the node on `link` offers, if there is a node and it can be asked.
void addOffers(Transaction& transaction, const Link& link, NodeOffers& offers) {
    for (const PadRef end : {link.source, link.sink}) {
        const Entity& entity = transaction.graph().entity(end.entity);
        const std::optional<PadFormat> pad = firstFormat(transaction.graph().pad(otherEnd(link, end)));
        if (entity.queue && followsPad(entity) && entity.queue->mediaCentric && pad && pad->code != BusCode{})
            offers[entity.id] = nodePixelFormats(transaction, entity.id, pad->code);
    }
}

bool linkHasFault(Transaction& transaction, const Link& link, Certainty atLeast) {
    transaction.load(link.source.entity);
    transaction.load(link.sink.entity);
    NodeOffers offers;
    addOffers(transaction, link, offers);
    const Graph& graph = transaction.graph();
    return std::ranges::any_of(checkLinkFormats(graph, link, offers, Fixes(graph), std::nullopt),
                               [&](const Finding& finding) { return finding.certainty <= atLeast; });
}

void settleLink(Transaction& transaction, const Link& link, const StreamSet& settled) {
    const Graph& graph = transaction.graph();
    const bool fromNode = graph.entity(link.source.entity).kind == EntityKind::Video;
    const PadRef follower = fromNode ? link.source : link.sink;
    if (std::ranges::includes(settled, allStreams(graph, follower)) ||
        !linkHasFault(transaction, link, Certainty::Likely))
        return;

    if (graph.entity(follower.entity).kind == EntityKind::Video) {
        if (const std::optional<PadFormat> pad = firstFormat(graph.pad(otherEnd(link, follower))))
            fitNode(transaction, follower.entity, *pad, std::nullopt);
    } else {
        for (const std::uint32_t stream : streamsOf(graph.entity(link.sink.entity), link.sink.index)) {
            const std::optional<PadFormat> source = formatOf(graph, link.source, stream);
            const std::optional<PadFormat> sink = formatOf(graph, link.sink, stream);
            if (source && sink && !formatsAgree(*source, *sink) &&
                !settled.contains(onPad(link.sink, stream)))
                transaction.setFormat(link.sink, stream, *source);
        }
    }
    if (linkHasFault(transaction, link, Certainty::Certain))
        fail(EPIPE, "the link {} can't carry that format", describe(graph, link));
}

} // namespace

void followSignals(Transaction& transaction, EntityId node, const Path& path) {
    std::vector<PadRef> pads;
    pads.reserve(path.hops.size() + 1);
    for (const Hop& hop : path.hops)
        pads.push_back(hop.link.source);
    if (!transaction.graph().entity(node).pads.empty())
        pads.push_back({node, 0});
    for (const PadRef pad : pads) {
        transaction.load(pad.entity);
        const DvState state = transaction.graph().pad(pad).dv.value_or(DvState());
        if (state.detected && !(state.current && sameSignal(*state.detected, *state.current)))
            transaction.setTimings(pad, *state.detected);
    }
}

std::vector<PixelFormat> nodePixelFormats(Transaction& transaction, EntityId node,
                                          std::optional<BusCode> code) {
    const QueueInfo queue = transaction.graph().entity(node).queue.value_or(QueueInfo());
    if (code == BusCode{})
        code.reset();
    std::vector<PixelFormat> formats;
    for (const FormatOffer& offer : transaction.videoNode(node).listFormats(queue, code))
        formats.push_back(offer.pixelFormat);
    if (!code)
        return formats;

    std::vector<PixelFormat> usual = pixelFormatsFor(*code);
    if (!queue.mediaCentric) {
        // The driver ignored the code, and some of these list nothing at all.
        if (formats.empty())
            return usual;
        const bool converts = !factsOf(transaction.graph(), transaction.graph().entity(node)).convertsNothing;
        std::erase_if(formats, [&](PixelFormat format) {
            const PixelFormatInfo* info = pixelFormatInfo(format);
            return !usual.empty() && !busCodesFor(format).empty() && std::ranges::count(usual, format) == 0 &&
                   (!converts || (info != nullptr && info->model == ColorModel::Bayer) ||
                    colorModelOf(*code) == ColorModel::Bayer);
        });
    }
    std::ranges::stable_sort(
        formats, {}, [&](PixelFormat format) { return std::ranges::find(usual, format) - usual.begin(); });
    return formats;
}

bool surelyFits(const Entity& node, BusCode code, PixelFormat format) {
    return (node.queue && node.queue->mediaCentric) || std::ranges::count(busCodesFor(format), code) != 0;
}

VideoFormat fitNode(Transaction& transaction, EntityId node, const PadFormat& pad,
                    std::optional<PixelFormat> pixelFormat) {
    const VideoFormat present = transaction.load(node).format.value_or(VideoFormat());
    if (!pixelFormat) {
        const std::vector<PixelFormat> offers = nodePixelFormats(transaction, node, pad.code);
        const bool keep =
            offers.empty() || (std::ranges::count(offers, present.pixelFormat) != 0 &&
                               (surelyFits(transaction.graph().entity(node), pad.code, present.pixelFormat) ||
                                !surelyFits(transaction.graph().entity(node), pad.code, offers.front())));
        pixelFormat = keep ? present.pixelFormat : offers.front();
    }
    return transaction.setNodeFormat(node, {*pixelFormat, pad.size, pad.field, pad.colorimetry});
}

void settleBranches(Transaction& transaction, EntityId node, const StreamSet& settled) {
    const LinkIndex links(transaction.graph());
    PadSet pipeline = pipelineOf(links, {node, 0});
    for (const EntityId entity : flowOrder(links, pipeline)) {
        for (std::uint32_t index = 0; index < transaction.graph().entity(entity).pads.size(); ++index) {
            const PadRef pad{entity, index};
            for (const Link* link : links.at(pad)) {
                if (!link->enabled || link->sink != pad || !pipeline.contains(pad))
                    continue;
                try {
                    transaction.attempt([&] { settleLink(transaction, *link, settled); });
                } catch (const RollbackError&) {
                    throw;
                } catch (const Error& error) {
                    if (error.code() != EPIPE || link->immutable ||
                        std::ranges::any_of(settled, [&](PadStreamRef each) { return each.pad() == pad; }))
                        throw;
                    transaction.setLink(link->source, link->sink, false);
                    pipeline = pipelineOf(links, {node, 0});
                }
            }
        }
    }
}

std::vector<Finding> diagnoseWithin(Transaction& transaction, EntityId node) {
    const Graph& graph = transaction.graph();
    const LinkIndex links(graph);
    const PadSet pipeline = pipelineOf(links, {node, 0});
    for (const PadRef pad : pipeline)
        transaction.load(pad.entity);
    NodeOffers offers;
    for (const PadRef pad : pipeline)
        for (const Link* link : links.at(pad))
            if (link->enabled && link->sink == pad)
                addOffers(transaction, *link, offers);
    return diagnose(graph, node, offers);
}

} // namespace mg
