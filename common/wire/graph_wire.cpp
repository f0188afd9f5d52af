#include "common/wire/graph_wire.h"

#include "common/base/error.h"
#include "common/text/format_names.h"
#include "common/wire/format_wire.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <span>

namespace mg {
namespace {

struct WireName {
    std::uint32_t number;
    std::string_view name;
};

/// MEDIA_ENT_F_*, MEDIA_ENT_FL_* and MEDIA_INTF_T_*.
constexpr auto kFunctionWireNames = std::to_array<WireName>({
    {0x0, "unknown"},
    {0x20000, "unknown-subdevice"},
    {0x1, "dtv-demodulator"},
    {0x2, "ts-demux"},
    {0x3, "dtv-conditional-access"},
    {0x4, "dtv-net-decapsulation"},
    {0x10001, "io-v4l"},
    {0x1001, "io-dtv"},
    {0x1002, "io-vbi"},
    {0x1003, "io-software-radio"},
    {0x20001, "camera-sensor"},
    {0x20002, "flash"},
    {0x20003, "lens"},
    {0x20004, "analog-video-decoder"},
    {0x20005, "tuner"},
    {0x2001, "if-video-decoder"},
    {0x2002, "if-audio-decoder"},
    {0x3001, "audio-capture"},
    {0x3002, "audio-playback"},
    {0x3003, "audio-mixer"},
    {0x4001, "composer"},
    {0x4002, "pixel-formatter"},
    {0x4003, "pixel-encoding-converter"},
    {0x4004, "lookup-table"},
    {0x4005, "scaler"},
    {0x4006, "statistics"},
    {0x4007, "encoder"},
    {0x4008, "decoder"},
    {0x4009, "isp"},
    {0x5001, "video-mux"},
    {0x5002, "interface-bridge"},
    {0x6001, "digital-video-decoder"},
    {0x6002, "digital-video-encoder"},
    {0x30001, "rf-connector"},
    {0x30002, "svideo-connector"},
    {0x30003, "composite-connector"},
});
constexpr auto kEntityFlagWireNames = std::to_array<WireName>({{1, "default"}, {2, "connector"}});
constexpr auto kInterfaceWireNames = std::to_array<WireName>({
    {0x100, "dvb-frontend"},
    {0x101, "dvb-demux"},
    {0x102, "dvb-dvr"},
    {0x103, "dvb-ca"},
    {0x104, "dvb-net"},
    {0x200, "v4l-video"},
    {0x201, "v4l-vbi"},
    {0x202, "v4l-radio"},
    {0x203, "v4l-subdevice"},
    {0x204, "v4l-software-radio"},
    {0x205, "v4l-touch"},
    {0x300, "alsa-capture"},
    {0x301, "alsa-playback"},
    {0x302, "alsa-control"},
});

/// In the order of their enumerations.
constexpr auto kEntityKindWireNames = std::to_array<WireName>({{0, "subdevice"}, {1, "video"}, {2, "other"}});
constexpr auto kDirectionWireNames = std::to_array<WireName>({{0, "sink"}, {1, "source"}});
constexpr auto kQueueKindWireNames =
    std::to_array<WireName>({{0, "capture"}, {1, "output"}, {2, "meta-capture"}, {3, "meta-output"}});

/// A number with no name travels in hexadecimal.
template <typename Number>
std::string toWireName(std::span<const WireName> names, Number value) {
    const auto number = static_cast<std::uint32_t>(value);
    const auto found = std::ranges::find(names, number, &WireName::number);
    return found != names.end() ? std::string(found->name) : fmt::format("{:#x}", number);
}

/// A name from a later daemon gives `fallback`.
template <typename Number>
Number fromWireName(std::span<const WireName> names, std::string_view name, Number fallback) {
    if (const auto found = std::ranges::find(names, name, &WireName::name); found != names.end())
        return static_cast<Number>(found->number);
    if constexpr (std::is_integral_v<Number>)
        if (name.starts_with("0x"))
            std::from_chars(name.data() + 2, name.data() + name.size(), fallback, 16);
    return fallback;
}

std::string versionToWire(std::uint32_t version) {
    return fmt::format("{}.{}.{}", version >> 16, (version >> 8) & 0xff, version & 0xff);
}

std::uint32_t versionFromWire(std::string_view text) {
    std::uint32_t version = 0;
    for (int part = 0; part < 3; ++part) {
        std::uint32_t number = 0;
        std::from_chars(text.data(), text.data() + text.size(), number);
        version = (version << 8) | number;
        text.remove_prefix(text.find('.') + 1);
    }
    return version;
}

reply::PadStream streamToReply(const PadStream& stream) {
    return {stream.stream,
            convertIfKnown(stream.format, padFormatToReply),
            convertIfKnown(stream.interval, fractionToReply),
            convertIfKnown(stream.crop, rectToReply),
            convertIfKnown(stream.cropBounds, rectToReply),
            convertIfKnown(stream.compose, rectToReply),
            convertIfKnown(stream.composeBounds, rectToReply)};
}

PadStream streamFromReply(const reply::PadStream& stream) {
    return {stream.stream,
            convertIfKnown(stream.format, padFormatFromReply),
            convertIfKnown(stream.interval, fractionFromReply),
            convertIfKnown(stream.crop, rectFromReply),
            convertIfKnown(stream.cropBounds, rectFromReply),
            convertIfKnown(stream.compose, rectFromReply),
            convertIfKnown(stream.composeBounds, rectFromReply)};
}

reply::Pad padToReply(const Pad& pad) {
    return {.direction = toWireName(kDirectionWireNames, pad.direction),
            .mustConnect = pad.mustConnect,
            .internal = pad.internal,
            .streams = convertEach(pad.streams, streamToReply),
            .timings = convertIfKnown(pad.dv, timingsToReply)};
}

Pad padFromReply(const reply::Pad& pad) {
    return {fromWireName(kDirectionWireNames, pad.direction, PadDirection::Sink), pad.mustConnect,
            pad.internal, convertEach(pad.streams, streamFromReply),
            convertIfKnown(pad.timings, timingsFromReply)};
}

template <typename To, typename From>
std::vector<To> convertRoutes(const std::vector<From>& routes) {
    return convertEach(routes, [](const From& route) {
        return To{route.sinkPad,      route.sinkStream, route.sourcePad,
                  route.sourceStream, route.active,     route.immutable};
    });
}

reply::QueueType queueToReply(const QueueInfo& queue) {
    return {toWireName(kQueueKindWireNames, queue.kind), queue.multiplanar, queue.memoryToMemory,
            queue.mediaCentric};
}

QueueInfo queueFromReply(const reply::QueueType& queue) {
    return {fromWireName(kQueueKindWireNames, queue.type, QueueKind::Capture), queue.multiplanar,
            queue.memoryToMemory, queue.mediaCentric};
}

reply::Entity entityToReply(const Entity& entity) {
    reply::Entity result{.id = static_cast<std::uint32_t>(entity.id),
                         .name = entity.name,
                         .type = toWireName(kEntityKindWireNames, entity.kind),
                         .function = toWireName(kFunctionWireNames, entity.function),
                         .node = entity.node,
                         .nodePending = onlyIf(entity.nodePending, true),
                         .pads = convertEach(entity.pads, padToReply),
                         .routes = onlyIf(entity.routed, convertRoutes<reply::Route>(entity.routes)),
                         .hiddenRoutes = onlyIf(!entity.hiddenRoutes.empty(),
                                                convertRoutes<reply::Route>(entity.hiddenRoutes)),
                         .queue = convertIfKnown(entity.queue, queueToReply),
                         .format = convertIfKnown(entity.format, formatToReply)};
    for (std::uint32_t bit = 1; bit != 0; bit <<= 1)
        if ((entity.flags & bit) != 0)
            result.flags.push_back(toWireName(kEntityFlagWireNames, bit));
    for (std::uint32_t index = 0; index < result.pads.size(); ++index)
        result.pads[index].index = index;
    return result;
}

Entity entityFromReply(const reply::Entity& entity) {
    const std::vector<reply::Route> none;
    Entity result{.id = EntityId{entity.id},
                  .name = entity.name,
                  .kind = fromWireName(kEntityKindWireNames, entity.type, EntityKind::Other),
                  .function = fromWireName(kFunctionWireNames, entity.function, 0U),
                  .node = entity.node,
                  .nodePending = entity.nodePending.value_or(false),
                  .pads = convertEach(entity.pads, padFromReply),
                  .routed = entity.routes.has_value(),
                  .routes = convertRoutes<Route>(entity.routes.value_or(none)),
                  .hiddenRoutes = convertRoutes<Route>(entity.hiddenRoutes.value_or(none)),
                  .queue = convertIfKnown(entity.queue, queueFromReply),
                  .format = convertIfKnown(entity.format, formatFromReply)};
    for (const std::string& flag : entity.flags)
        result.flags |= fromWireName(kEntityFlagWireNames, flag, 0U);
    return result;
}

std::vector<reply::Link> linksToReply(const Graph& graph) {
    std::vector<reply::Link> links;
    const auto add = [&](std::optional<EntityId> source, EntityId sink, reply::Link link) {
        if (source) {
            link.source = graph.entity(*source).name;
            link.sourceId = static_cast<std::uint32_t>(*source);
        }
        link.sink = graph.entity(sink).name;
        link.sinkId = static_cast<std::uint32_t>(sink);
        links.push_back(std::move(link));
    };
    for (const Link& link : graph.links)
        add(link.source.entity, link.sink.entity,
            {.type = "data",
             .sourcePad = link.source.index,
             .sinkPad = link.sink.index,
             .enabled = link.enabled,
             .immutable = link.immutable,
             .dynamic = link.dynamic});
    for (const AncillaryLink& link : graph.ancillaryLinks)
        add(link.primary, link.ancillary, {.type = "ancillary"});
    for (const InterfaceLink& link : graph.interfaceLinks)
        add(std::nullopt, link.entity,
            {.type = "interface",
             .interface = toWireName(kInterfaceWireNames, link.type),
             .node = link.node});
    return links;
}

void addLinkFromReply(Graph& graph, const reply::Link& link) {
    const auto entity = [&](std::optional<std::uint32_t> id) {
        return graph.entity(EntityId{id.value_or(0)}).id;
    };
    const auto pad = [&](std::optional<std::uint32_t> id, std::optional<std::uint32_t> index) {
        const PadRef ref{entity(id), index.value_or(UINT32_MAX)};
        graph.pad(ref);
        return ref;
    };
    if (link.type == "data")
        graph.links.push_back({pad(link.sourceId, link.sourcePad), pad(link.sinkId, link.sinkPad),
                               link.enabled.value_or(false), link.immutable.value_or(false),
                               link.dynamic.value_or(false)});
    else if (link.type == "ancillary")
        graph.ancillaryLinks.push_back({entity(link.sourceId), entity(link.sinkId)});
    else if (link.type == "interface")
        graph.interfaceLinks.push_back({fromWireName(kInterfaceWireNames, link.interface.value_or(""), 0U),
                                        link.node.value_or(""), entity(link.sinkId)});
}

} // namespace

Dict toDict(const Pad& pad) {
    return pack(padToReply(pad));
}

Dict toDict(const Graph& graph) {
    const DeviceInfo& info = graph.info;
    return pack(reply::Topology{.id = info.id,
                                .driver = info.driver,
                                .model = info.model,
                                .serial = info.serial,
                                .busInfo = info.busInfo,
                                .node = info.node,
                                .hardwareRevision = info.hardwareRevision,
                                .driverVersion = versionToWire(info.driverVersion),
                                .apiVersion = versionToWire(info.apiVersion),
                                .isVirtual = info.isVirtual,
                                .supportsRequests = info.supportsRequests,
                                .entities = convertEach(graph.entities, entityToReply),
                                .links = linksToReply(graph)});
}

Graph graphFromDict(const Dict& dict) {
    const auto topology = reply::unpack<reply::Topology>(dict);
    Graph graph;
    graph.info = {.id = topology.id,
                  .driver = topology.driver,
                  .model = topology.model,
                  .serial = topology.serial,
                  .busInfo = topology.busInfo,
                  .node = topology.node,
                  .hardwareRevision = topology.hardwareRevision,
                  .driverVersion = versionFromWire(topology.driverVersion),
                  .apiVersion = versionFromWire(topology.apiVersion),
                  .isVirtual = topology.isVirtual,
                  .supportsRequests = topology.supportsRequests};
    graph.entities = convertEach(topology.entities, entityFromReply);
    std::ranges::sort(graph.entities, {}, &Entity::id);
    for (const reply::Link& link : topology.links)
        addLinkFromReply(graph, link);
    return graph;
}

} // namespace mg
