#include "daemon/backend/virtual/pipelines.h"

#include "common/base/error.h"
#include "common/graph/drivers.h"
#include "common/video/pixel_formats.h"

#include <linux/media.h>

#include <algorithm>

namespace mg::virt {
namespace {

constexpr const char* kCannotStart = "can't start streaming";

bool nodeFits(const Board& board, const Entity& node, const Pad& remote) {
    if (!node.queue || !node.format ||
        (isMetadata(node.queue->kind) && !isLineBased(node.format->pixelFormat)) || remote.streams.empty())
        return true;
    const std::optional<PadFormat>& bus = remote.streams[0].format;
    if (!bus)
        return true;
    const auto& offers = board.models.at(node.id).formats;
    const auto offer = std::ranges::find(offers, node.format->pixelFormat, &PixelOffer::format);
    return (bus->size == node.format->size || board.models.at(node.id).scales) && offer != offers.end() &&
           (offer->codes.empty() || std::ranges::count(offer->codes, bus->code) != 0);
}

bool formatsAgree(const PadFormat& source, const PadFormat& sink) {
    // A dump has zero for a code that media-ctl had no name for.
    const bool unknown = source.code == BusCode{} || sink.code == BusCode{};
    return source.size == sink.size && (unknown || source.code == sink.code) &&
           (source.field == sink.field || sink.field == Field::None);
}

void validateLink(const Board& board, const Link& link) {
    const Entity& from = board.graph.entity(link.source.entity);
    const Entity& to = board.graph.entity(link.sink.entity);
    const Pad& source = board.graph.pad(link.source);
    const Pad& sink = board.graph.pad(link.sink);
    if (!nodeFits(board, to, source) || !nodeFits(board, from, sink))
        failSystem(factsOf(board.graph, to).mismatchError, kCannotStart);

    for (const PadStream& wanted : sink.streams) {
        const PadStream* offered = streamOf(source, wanted.stream);
        // The streams API refuses a sink stream that nothing feeds.
        if (!offered && (from.routed || (to.routed && wanted.stream != 0)))
            failSystem(EINVAL, kCannotStart);
        if (offered && offered->format && wanted.format && !formatsAgree(*offered->format, *wanted.format))
            failSystem(EPIPE, kCannotStart);
    }
}

void validatePad(const Board& board, PadRef pad) {
    // A node with no pads is in its pipeline all the same.
    if (board.graph.entity(pad.entity).pads.empty())
        return;
    bool connected = false;
    for (const Link& link : board.graph.links) {
        if (!link.enabled || (link.sink != pad && link.source != pad))
            continue;
        connected = true;
        if (link.sink == pad)
            validateLink(board, link);
    }
    if (!connected && board.graph.pad(pad).mustConnect)
        failSystem(ENOLINK, kCannotStart);
}

/// Drivers refuse a node whose links are all off, though older dumps don't show its MUST_CONNECT.
bool isCutOff(const Graph& graph, EntityId node) {
    bool linked = false;
    for (const Link& link : graph.links) {
        if (link.source.entity != node && link.sink.entity != node)
            continue;
        if (link.enabled)
            return false;
        linked = true;
    }
    return linked;
}

} // namespace

Pipelines::Claim Pipelines::start(const Board& board, EntityId node) {
    if (Claim running = holderOf({node, 0}))
        return running;
    if (isCutOff(board.graph, node))
        failSystem(ENOLINK, kCannotStart);
    auto pads = std::make_shared<const PadSet>(pipelineOf(board.graph, node));
    for (const PadRef pad : *pads) {
        if (isStreaming(pad))
            failSystem(EBUSY, kCannotStart);
        validatePad(board, pad);
    }
    for (const PadRef pad : *pads) {
        const auto feedsIt = [&](const Link& link) { return link.enabled && link.sink.entity == pad.entity; };
        if (board.graph.entity(pad.entity).function == MEDIA_ENT_F_VID_MUX &&
            std::ranges::none_of(board.graph.links, feedsIt))
            failSystem(EPIPE, kCannotStart);
    }
    std::erase_if(running_, [](const auto& pipeline) { return pipeline.expired(); });
    running_.push_back(pads);
    return pads;
}

Pipelines::Claim Pipelines::holderOf(PadRef pad) const {
    for (const auto& pipeline : running_)
        if (Claim pads = pipeline.lock(); pads && pads->contains(pad))
            return pads;
    return nullptr;
}

const Link* linkInto(const Graph& graph, PadRef sink) {
    for (const Link& link : graph.links)
        if (link.enabled && link.sink.entity == sink.entity && link.sink.index == sink.index)
            return &link;
    return nullptr;
}

const PadStream* streamOf(const Pad& pad, std::uint32_t stream) {
    const auto found = std::ranges::find(pad.streams, stream, &PadStream::stream);
    return found != pad.streams.end() ? &*found : nullptr;
}

PadStream* streamOf(Pad& pad, std::uint32_t stream) {
    return const_cast<PadStream*>(streamOf(std::as_const(pad), stream));
}

} // namespace mg::virt
