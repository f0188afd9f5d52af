#include "client/ctl/text/graph_text.h"

#include "common/graph/names.h"
#include "common/text/format_names.h"
#include "common/text/syntax.h"
#include "common/wire/dict_reader.h"

namespace mg::ctl {

Cell linkState(const Link& link) {
    return {std::string(link.enabled ? "enabled" : "disabled") + (link.immutable ? ", immutable" : "") +
                (link.dynamic ? ", dynamic" : ""),
            link.enabled ? Style::Good : Style::Dim};
}

PadChange presentState(const Graph& graph, PadRef pad, const PadStream& stream) {
    PadChange state{.entity = uniqueName(graph, graph.entity(pad.entity)),
                    .pad = pad.index,
                    .stream = stream.stream,
                    .crop = stream.crop,
                    .compose = stream.compose,
                    .interval = stream.interval};
    if (!stream.format)
        return state;
    const PadFormat& format = *stream.format;
    const auto unlessDefault = [](std::uint32_t value) {
        return value != 0 ? std::optional(value) : std::nullopt;
    };
    state.code = format.code;
    state.size = format.size;
    if (format.field != Field::Any)
        state.field = format.field;
    state.colorspace = unlessDefault(format.colorimetry.colorspace);
    state.transfer = unlessDefault(format.colorimetry.transfer);
    state.encoding = unlessDefault(format.colorimetry.encoding);
    state.quantization = unlessDefault(format.colorimetry.quantization);
    return state;
}

std::string describeFormat(const VideoFormat& format) {
    return pixelFormatName(format.pixelFormat) + (format.size.width != 0 ? " " + toSyntax(format.size) : "");
}

Dict entityDict(const Dict& topology, EntityId id) {
    for (const Dict& entity : DictReader(topology).require<std::vector<Dict>>("entities")) {
        if (EntityId{DictReader(entity).get("id", 0U)} == id)
            return entity;
    }
    return {};
}

} // namespace mg::ctl
