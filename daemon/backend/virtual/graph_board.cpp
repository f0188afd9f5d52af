// Makes a board of a bare graph, such as a dump's, with the little that is known of its driver.
#include "common/graph/drivers.h"
#include "common/graph/pipeline.h"
#include "common/graph/routing.h"
#include "daemon/backend/virtual/board.h"
#include "daemon/backend/virtual/layout.h"

#include <linux/media-bus-format.h>

#include <algorithm>

namespace mg::virt {
namespace {

constexpr SizeRange kAnyNodeSize{{1, 1}, {16384, 16384}};

/// The other end of a node's link, an enabled one for choice.
std::optional<PadRef> remotePad(const Graph& graph, EntityId node) {
    std::optional<PadRef> found;
    for (const Link& link : graph.links)
        if ((link.sink.entity == node || link.source.entity == node) && (!found || link.enabled))
            found = link.sink.entity == node ? link.source : link.sink;
    return found;
}

bool describesFrames(const Pad& pad) {
    const std::optional<PadFormat> format = firstFormat(pad);
    return format && format->size != Size{} && format->code != BusCode{MEDIA_BUS_FMT_FIXED};
}

/// A source whose code is on none of its entity's sinks is taken for a converter's.
std::vector<PadModel> guessPads(const Entity& entity) {
    std::vector<PadModel> models;
    for (const Pad& pad : entity.pads) {
        const auto passesOn = [format = firstFormat(pad)](const Pad& sink) {
            const std::optional<PadFormat> arriving = firstFormat(sink);
            return sink.direction == PadDirection::Sink && format && arriving &&
                   arriving->code == format->code;
        };
        models.push_back({.converts = !entity.routed && std::ranges::none_of(entity.pads, passesOn)});
    }
    return models;
}

/// Each known format, for the codes that carry it. Any format goes with a code that we know none for.
std::vector<PixelOffer> guessOffers(const QueueInfo& queue, const std::optional<PadFormat>& remote) {
    std::vector<PixelOffer> offers;
    for (const PixelFormatInfo& info : knownPixelFormats()) {
        if (info.memoryPlanes > 1 && !queue.multiplanar)
            continue;
        offers.push_back({info.pixelFormat, busCodesFor(info.pixelFormat)});
        // A DMA engine that is fed 4:4:4 drops chroma samples as its format needs.
        if (info.model == ColorModel::Yuv)
            for (const BusCode code : {BusCode{MEDIA_BUS_FMT_YUV8_1X24}, BusCode{MEDIA_BUS_FMT_VUY8_1X24},
                                       BusCode{MEDIA_BUS_FMT_AYUV8_1X32}})
                offers.back().codes.push_back(code);
        if (remote && pixelFormatsFor(remote->code).empty())
            offers.back().codes.push_back(remote->code);
    }
    return offers;
}

/// A pad with no picture has parameters or statistics if one beside it has a picture. Otherwise nobody has
/// set it yet, unless the node's name says more.
bool takesMetadata(const Graph& graph, const Entity& node, PadRef remote) {
    const Pad& pad = graph.pad(remote);
    const std::optional<PadFormat> format = firstFormat(pad);
    if (format && (format->code == BusCode{MEDIA_BUS_FMT_METADATA_FIXED} || isEmbeddedData(*format)))
        return true;
    if (node.format || describesFrames(pad))
        return false;
    for (const char* word : {"stat", "param", "meta", "embedded"})
        if (node.name.find(word) != std::string::npos)
            return true;
    // Receivers with a source pad for each channel often keep a format on one alone.
    return (format || pad.direction == PadDirection::Sink) &&
           std::ranges::any_of(graph.entity(remote.entity).pads, [&](const Pad& other) {
               return other.direction == pad.direction && describesFrames(other);
           });
}

QueueKind guessQueueKind(const Graph& graph, const Entity& node, std::optional<PadRef> remote) {
    if (node.pads.empty())
        return QueueKind::MetaCapture;
    const bool metadata = remote && takesMetadata(graph, node, *remote);
    if (node.pads[0].direction == PadDirection::Source)
        return metadata ? QueueKind::MetaOutput : QueueKind::Output;
    return metadata ? QueueKind::MetaCapture : QueueKind::Capture;
}

/// A crossbar passes formats on unchanged, so they show which input each output has.
std::vector<Route> guessHiddenRoutes(const LinkIndex& links, const Entity& entity) {
    std::vector<Route> routes;
    for (std::uint32_t source = 0; source < entity.pads.size(); ++source) {
        const std::optional<PadFormat> format = firstFormat(entity.pads[source]);
        if (entity.pads[source].direction != PadDirection::Source || !format)
            continue;
        std::optional<std::uint32_t> input;
        for (std::uint32_t sink = 0; sink < entity.pads.size(); ++sink)
            if (entity.pads[sink].direction == PadDirection::Sink &&
                firstFormat(entity.pads[sink]) == format &&
                (!input || (links.hasEnabled({entity.id, sink}) && !links.hasEnabled({entity.id, *input}))))
                input = sink;
        if (!input)
            return {};
        routes.push_back({*input, 0, source, 0, true, true});
    }
    return routes;
}

EntityModel equipNode(const Graph& graph, Entity& node) {
    const DriverFacts& facts = factsOf(graph, node);
    const std::optional<PadRef> pad = remotePad(graph, node.id);
    QueueInfo queue = node.queue.value_or(QueueInfo{});
    if (!isMetadata(queue.kind))
        queue.kind = guessQueueKind(graph, node, pad);
    std::optional<PadFormat> remote = pad ? firstFormat(graph.pad(*pad)) : std::nullopt;
    if (pad && queue.kind == QueueKind::Capture)
        if (const std::optional<PadFormat> upstream = formatReaching(graph, *pad))
            remote = upstream;
    queue.memoryToMemory = false;
    queue.mediaCentric = remote.has_value() && !facts.convertsNothing;
    node.queue = queue;

    if (remote && queue.kind == QueueKind::MetaCapture && isEmbeddedData(*remote)) {
        node.format = completeFormat({fourcc("MET8"), remote->size});
        return {.formats = {{fourcc("MET8")}}, .sizes = kAnyNodeSize};
    }
    if (isMetadata(queue.kind)) {
        const PixelFormat format = isOutput(queue.kind) ? kParametersFormat : kStatisticsFormat;
        node.format = completeFormat({format});
        return {.formats = {{format}}};
    }

    EntityModel model{.formats = guessOffers(queue, remote), .sizes = kAnyNodeSize};
    const auto offered = [&](PixelFormat format) {
        return std::ranges::count(model.formats, format, &PixelOffer::format) != 0;
    };
    VideoFormat format{fourcc("YUYV"), {640, 480}};
    if (node.format) {
        format = *node.format;
    } else if (remote) {
        format.size = remote->size;
        const std::vector<PixelFormat> fitting = pixelFormatsFor(remote->code);
        if (const auto best = std::ranges::find_if(fitting, offered); best != fitting.end())
            format.pixelFormat = *best;
    }
    if (!offered(format.pixelFormat))
        model.formats.push_back({format.pixelFormat});
    format.size = nearestSize({&kAnyNodeSize, 1}, format.size);
    node.format = completeFormat(format);
    return model;
}

} // namespace

Board boardFromGraph(Graph graph) {
    Board board{std::move(graph)};
    DeviceInfo& info = board.graph.info;
    info.isVirtual = true;
    if (info.driver.empty())
        info.driver = "virtual";

    const LinkIndex links(board.graph);
    unsigned scene = 0;
    for (Entity& entity : board.graph.entities) {
        entity.nodePending = false;
        EntityModel& model = board.models[entity.id];
        if (entity.kind == EntityKind::Video) {
            model = equipNode(board.graph, entity);
            continue;
        }
        entity.queue.reset();
        model.pads = guessPads(entity);
        model.oneLinkPerSource = factsOf(board.graph, entity).oneLinkPerSource;
        const auto unusedInput = [&](const Pad& pad) {
            return pad.mustConnect &&
                   !links.hasEnabled({entity.id, static_cast<std::uint32_t>(&pad - entity.pads.data())});
        };
        if (mayHideRoutes(links, entity) && std::ranges::any_of(entity.pads, unusedInput))
            entity.hiddenRoutes = guessHiddenRoutes(links, entity);
        if (!entity.pads.empty() && std::ranges::count(entity.pads, PadDirection::Sink, &Pad::direction) == 0)
            model.scene = scene++;
    }
    return board;
}

} // namespace mg::virt
