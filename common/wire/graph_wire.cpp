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

template <typename T>
void putIfKnown(Dict& dict, const char* key, const std::optional<T>& value) {
    if (value)
        dict[key] = toDict(*value);
}

Dict streamToDict(const PadStream& stream) {
    Dict dict{{"stream", stream.stream}};
    if (stream.format) {
        Dict format{{"code", busCodeName(stream.format->code)}, {"field", fieldName(stream.format->field)}};
        writeSize(format, stream.format->size);
        writeColorimetry(format, stream.format->colorimetry);
        dict["format"] = std::move(format);
    }
    putIfKnown(dict, "interval", stream.interval);
    putIfKnown(dict, "crop", stream.crop);
    putIfKnown(dict, "crop_bounds", stream.cropBounds);
    putIfKnown(dict, "compose", stream.compose);
    putIfKnown(dict, "compose_bounds", stream.composeBounds);
    return dict;
}

PadFormat padFormatFromDict(const Dict& dict) {
    DictReader reader(dict);
    return {parseBusCode(reader.require<std::string>("code")), readSize(reader),
            parseField(reader.get<std::string>("field", "any")), readColorimetry(reader)};
}

PadStream streamFromDict(const Dict& dict) {
    DictReader reader(dict);
    return {reader.get("stream", 0U),
            decodeIfPresent(reader, "format", padFormatFromDict),
            decodeIfPresent(reader, "interval", fractionFromDict),
            decodeIfPresent(reader, "crop", rectFromDict),
            decodeIfPresent(reader, "crop_bounds", rectFromDict),
            decodeIfPresent(reader, "compose", rectFromDict),
            decodeIfPresent(reader, "compose_bounds", rectFromDict)};
}

Dict routeToDict(const Route& route) {
    return {{"sink_pad", route.sinkPad},     {"sink_stream", route.sinkStream},
            {"source_pad", route.sourcePad}, {"source_stream", route.sourceStream},
            {"active", route.active},        {"immutable", route.immutable}};
}

Route routeFromDict(const Dict& dict) {
    DictReader reader(dict);
    return {reader.require<std::uint32_t>("sink_pad"),
            reader.get("sink_stream", 0U),
            reader.require<std::uint32_t>("source_pad"),
            reader.get("source_stream", 0U),
            reader.get("active", true),
            reader.get("immutable", false)};
}

QueueInfo queueFromDict(const Dict& dict) {
    DictReader reader(dict);
    return {fromWireName(kQueueKindWireNames, reader.require<std::string>("type"), QueueKind::Capture),
            reader.get("multiplanar", false), reader.get("memory_to_memory", false),
            reader.get("media_centric", false)};
}

Dict entityToDict(const Entity& entity) {
    std::vector<std::string> flags;
    for (std::uint32_t bit = 1; bit != 0; bit <<= 1)
        if ((entity.flags & bit) != 0)
            flags.push_back(toWireName(kEntityFlagWireNames, bit));
    std::vector<Dict> pads;
    for (const Pad& pad : entity.pads) {
        pads.push_back(toDict(pad));
        pads.back()["index"] = static_cast<std::uint32_t>(pads.size() - 1);
    }

    Dict dict{{"id", static_cast<std::uint32_t>(entity.id)},
              {"name", entity.name},
              {"type", toWireName(kEntityKindWireNames, entity.kind)},
              {"function", toWireName(kFunctionWireNames, entity.function)},
              {"flags", std::move(flags)},
              {"node", entity.node}};
    dict["pads"] = std::move(pads);
    if (entity.nodePending)
        dict["node_pending"] = true;
    if (entity.routed)
        dict["routes"] = encodeEach(entity.routes, routeToDict);
    if (!entity.hiddenRoutes.empty())
        dict["hidden_routes"] = encodeEach(entity.hiddenRoutes, routeToDict);
    if (entity.queue)
        dict["queue"] = Dict{{"type", toWireName(kQueueKindWireNames, entity.queue->kind)},
                             {"multiplanar", entity.queue->multiplanar},
                             {"memory_to_memory", entity.queue->memoryToMemory},
                             {"media_centric", entity.queue->mediaCentric}};
    putIfKnown(dict, "format", entity.format);
    return dict;
}

Entity entityFromDict(const Dict& dict) {
    DictReader reader(dict);
    Entity entity{
        .id = EntityId{reader.require<std::uint32_t>("id")},
        .name = reader.require<std::string>("name"),
        .kind = fromWireName(kEntityKindWireNames, reader.get<std::string>("type", ""), EntityKind::Other),
        .function = fromWireName(kFunctionWireNames, reader.get<std::string>("function", ""), 0U),
        .node = reader.get<std::string>("node", ""),
        .nodePending = reader.get("node_pending", false),
        .pads = decodeEach(reader, "pads", padFromDict),
        .routed = dict.contains("routes"),
        .routes = decodeEach(reader, "routes", routeFromDict),
        .hiddenRoutes = decodeEach(reader, "hidden_routes", routeFromDict),
        .queue = decodeIfPresent(reader, "queue", queueFromDict),
        .format = decodeIfPresent(reader, "format", videoFormatFromDict),
    };
    for (const std::string& flag : reader.get<std::vector<std::string>>("flags", {}))
        entity.flags |= fromWireName(kEntityFlagWireNames, flag, 0U);
    return entity;
}

std::vector<Dict> linksToDicts(const Graph& graph) {
    std::vector<Dict> links;
    const auto addEnd = [&](const std::string& end, EntityId id) {
        links.back()[end] = graph.entity(id).name;
        links.back()[end + "_id"] = static_cast<std::uint32_t>(id);
    };
    for (const Link& link : graph.links) {
        links.push_back({{"type", std::string("data")},
                         {"source_pad", link.source.index},
                         {"sink_pad", link.sink.index},
                         {"enabled", link.enabled},
                         {"immutable", link.immutable},
                         {"dynamic", link.dynamic}});
        addEnd("source", link.source.entity);
        addEnd("sink", link.sink.entity);
    }
    for (const AncillaryLink& link : graph.ancillaryLinks) {
        links.push_back({{"type", std::string("ancillary")}});
        addEnd("source", link.primary);
        addEnd("sink", link.ancillary);
    }
    for (const InterfaceLink& link : graph.interfaceLinks) {
        links.push_back({{"type", std::string("interface")},
                         {"interface", toWireName(kInterfaceWireNames, link.type)},
                         {"node", link.node}});
        addEnd("sink", link.entity);
    }
    return links;
}

void addLinkFromDict(Graph& graph, const Dict& dict) {
    DictReader reader(dict);
    const auto entity = [&](std::string_view key) {
        return graph.entity(EntityId{reader.require<std::uint32_t>(key)}).id;
    };
    const auto pad = [&](std::string_view idKey, std::string_view padKey) {
        const PadRef ref{entity(idKey), reader.require<std::uint32_t>(padKey)};
        graph.pad(ref);
        return ref;
    };

    const auto type = reader.require<std::string>("type");
    if (type == "data")
        graph.links.push_back({pad("source_id", "source_pad"), pad("sink_id", "sink_pad"),
                               reader.get("enabled", false), reader.get("immutable", false),
                               reader.get("dynamic", false)});
    else if (type == "ancillary")
        graph.ancillaryLinks.push_back({entity("source_id"), entity("sink_id")});
    else if (type == "interface")
        graph.interfaceLinks.push_back(
            {fromWireName(kInterfaceWireNames, reader.require<std::string>("interface"), 0U),
             reader.get<std::string>("node", ""), entity("sink_id")});
}

} // namespace

Dict toDict(const Pad& pad) {
    Dict dict{{"direction", toWireName(kDirectionWireNames, pad.direction)},
              {"must_connect", pad.mustConnect},
              {"internal", pad.internal}};
    dict["streams"] = encodeEach(pad.streams, streamToDict);
    putIfKnown(dict, "timings", pad.dv);
    return dict;
}

Pad padFromDict(const Dict& dict) {
    DictReader reader(dict);
    return {fromWireName(kDirectionWireNames, reader.require<std::string>("direction"), PadDirection::Sink),
            reader.get("must_connect", false), reader.get("internal", false),
            decodeEach(reader, "streams", streamFromDict),
            decodeIfPresent(reader, "timings", dvStateFromDict)};
}

Dict toDict(const Graph& graph) {
    const DeviceInfo& info = graph.info;
    Dict dict{{"id", info.id},
              {"driver", info.driver},
              {"model", info.model},
              {"serial", info.serial},
              {"bus_info", info.busInfo},
              {"node", info.node},
              {"hardware_revision", info.hardwareRevision},
              {"driver_version", versionToWire(info.driverVersion)},
              {"api_version", versionToWire(info.apiVersion)},
              {"virtual", info.isVirtual},
              {"supports_requests", info.supportsRequests}};
    dict["entities"] = encodeEach(graph.entities, entityToDict);
    dict["links"] = linksToDicts(graph);
    return dict;
}

Graph graphFromDict(const Dict& dict) {
    DictReader reader(dict);
    const auto text = [&](std::string_view key) { return reader.get<std::string>(key, ""); };
    Graph graph;
    graph.info = {.id = text("id"),
                  .driver = text("driver"),
                  .model = text("model"),
                  .serial = text("serial"),
                  .busInfo = text("bus_info"),
                  .node = text("node"),
                  .hardwareRevision = reader.get("hardware_revision", 0U),
                  .driverVersion = versionFromWire(text("driver_version")),
                  .apiVersion = versionFromWire(text("api_version")),
                  .isVirtual = reader.get("virtual", false),
                  .supportsRequests = reader.get("supports_requests", false)};
    graph.entities = decodeEach(reader, "entities", entityFromDict);
    std::ranges::sort(graph.entities, {}, &Entity::id);
    for (const Dict& link : reader.get<std::vector<Dict>>("links", {}))
        addLinkFromDict(graph, link);
    return graph;
}

} // namespace mg
