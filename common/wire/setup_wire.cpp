#include "common/wire/setup_wire.h"

#include "common/base/error.h"
#include "common/text/format_names.h"
#include "common/text/syntax.h"
#include "common/wire/format_wire.h"
#include "common/wire/graph_wire.h"

#include <array>
#include <cerrno>
#include <cmath>

namespace mg {
namespace {

struct ColorimetryKey {
    const char* key;
    ColorimetryPart part;
    std::optional<std::uint32_t> PadChange::*member;
};

constexpr std::array<ColorimetryKey, 4> kColorimetryKeys{{
    {"colorspace", ColorimetryPart::Colorspace, &PadChange::colorspace},
    {"xfer", ColorimetryPart::Transfer, &PadChange::transfer},
    {"ycbcr", ColorimetryPart::Encoding, &PadChange::encoding},
    {"quantization", ColorimetryPart::Quantization, &PadChange::quantization},
}};

template <typename Change>
void writeSyntax(Dict& dict, const char* key, const std::vector<Change>& changes) {
    std::vector<std::string> texts;
    texts.reserve(changes.size());
    for (const Change& change : changes)
        texts.push_back(toSyntax(change));
    if (!texts.empty())
        dict[key] = std::move(texts);
}

template <typename Change>
std::vector<Change> readSyntax(DictReader& reader, std::string_view key,
                               std::vector<Change> (*parse)(std::string_view)) {
    const auto texts = reader.get<std::vector<std::string>>(key, {});
    std::vector<Change> changes;
    for (std::size_t item = 0; item < texts.size(); ++item) {
        try {
            for (Change& change : parse(texts[item]))
                changes.push_back(std::move(change));
        } catch (const Error& error) {
            fail(error.code(), "{}{}: {}", key, texts.size() > 1 ? fmt::format(", item {}", item + 1) : "",
                 error.what());
        }
    }
    return changes;
}

/// A nested a{sv} of a request, in which a key that the struct doesn't have is a mistake.
template <typename T, typename Struct>
std::optional<T> readStrictly(DictReader& reader, std::string_view key, T (*convert)(const Struct&)) {
    const std::optional<Dict> dict = reader.get<Dict>(key);
    if (!dict)
        return std::nullopt;
    try {
        const Dict known = pack(Struct{});
        DictReader keys(*dict);
        for (const auto& entry : known)
            keys.find(entry.first);
        keys.rejectUnknown();
        return convert(reply::unpack<Struct>(*dict));
    } catch (const Error& error) {
        fail(error.code(), "{}: {}", key, error.what());
    }
}

reply::LinkChange linkChangeToReply(const LinkChange& link) {
    return {link.source, link.sourcePad, link.sink, link.sinkPad, link.enable};
}

LinkChange linkChangeFromReply(const reply::LinkChange& link) {
    return {link.source, link.sourcePad, link.sink, link.sinkPad, link.enabled};
}

template <typename To, typename From>
To convertAdjustment(const From& from) {
    return {from.entity, from.pad, from.stream, from.property, from.requested, from.actual};
}

Finding findingFromDict(const Dict& dict) {
    const auto sent = reply::unpack<reply::Finding>(dict);
    const auto pad = [](std::optional<std::uint32_t> id, std::optional<std::uint32_t> index) {
        return PadRef{EntityId{id.value_or(0)}, index.value_or(0)};
    };
    Finding finding{.certainty = Certainty::Likely,
                    .kind = sent.kind,
                    .error = errnoFromName(sent.errnoName.value_or("")).value_or(0),
                    .link = onlyIf(sent.sourceId.has_value(), LinkRef{pad(sent.sourceId, sent.sourcePad),
                                                                      pad(sent.sinkId, sent.sinkPad)}),
                    .pad = onlyIf(sent.entityId.has_value(), pad(sent.entityId, sent.pad)),
                    .location = sent.location,
                    .field = sent.field.value_or(""),
                    .sourceValue = sent.sourceValue.value_or(""),
                    .sinkValue = sent.sinkValue.value_or(""),
                    .message = sent.message,
                    .fix = sent.fix.value_or(""),
                    .otherFix = sent.otherFix.value_or("")};
    for (const Certainty certainty : {Certainty::Certain, Certainty::NotChecked})
        if (sent.certainty == certaintyName(certainty))
            finding.certainty = certainty;
    return finding;
}

} // namespace

Dict toDict(const Changes& changes) {
    Dict dict;
    if (changes.reset)
        dict["reset"] = true;
    writeSyntax(dict, "links", changes.links);
    writeSyntax(dict, "routes", changes.routes);
    writeSyntax(dict, "formats", changes.formats);
    return dict;
}

Changes readChanges(DictReader& reader) {
    return {reader.get("reset", false), readSyntax(reader, "links", parseLinks),
            readSyntax(reader, "routes", parseRoutes), readSyntax(reader, "formats", parseFormats)};
}

Dict toDict(const StreamConfiguration& config) {
    Dict dict;
    if (config.source)
        dict["source"] = *config.source;
    if (config.width)
        dict["width"] = *config.width;
    if (config.height)
        dict["height"] = *config.height;
    if (config.pixelFormat)
        dict["pixelformat"] = pixelFormatName(*config.pixelFormat);
    if (config.fps)
        dict["fps"] = *config.fps;
    return dict;
}

StreamConfiguration readConfiguration(DictReader& reader) {
    StreamConfiguration config{.source = reader.get<std::string>("source"),
                               .width = reader.get<std::uint32_t>("width"),
                               .height = reader.get<std::uint32_t>("height")};
    if (const auto name = reader.get<std::string>("pixelformat"))
        config.pixelFormat = parsePixelFormat(*name);
    config.fps = reader.get<double>("fps");
    if (config.width == 0U || config.height == 0U)
        fail(EINVAL, "\"{}\" must not be 0; leave it out to let the driver choose",
             config.width == 0U ? "width" : "height");
    if (config.fps && !(std::isfinite(*config.fps) && *config.fps > 0))
        fail(EINVAL, "\"fps\" is {}, but must be a number above 0", *config.fps);
    return config;
}

Dict toDict(const PadChange& change) {
    Dict dict;
    if (change.stream != 0)
        dict["stream"] = change.stream;
    if (change.code)
        dict["code"] = busCodeName(*change.code);
    if (change.size)
        dict.insert({{"width", change.size->width}, {"height", change.size->height}});
    if (change.field)
        dict["field"] = fieldName(*change.field);
    for (const ColorimetryKey& each : kColorimetryKeys)
        if (const std::optional<std::uint32_t> value = change.*each.member)
            dict[each.key] = colorimetryName(each.part, *value);
    if (change.crop)
        dict["crop"] = toDict(*change.crop);
    if (change.compose)
        dict["compose"] = toDict(*change.compose);
    if (change.interval)
        dict["interval"] = toDict(*change.interval);
    return dict;
}

PadChange readPadChange(std::string entity, std::uint32_t pad, DictReader& reader) {
    PadChange change{.entity = std::move(entity), .pad = pad, .stream = reader.get("stream", 0U)};
    if (const auto code = reader.get<std::string>("code"))
        change.code = parseBusCode(*code);
    const auto width = reader.get<std::uint32_t>("width");
    const auto height = reader.get<std::uint32_t>("height");
    if (width && height)
        change.size = Size{*width, *height};
    else if (width || height)
        fail(EINVAL, R"("width" and "height" go together)");
    if (const auto field = reader.get<std::string>("field"))
        change.field = parseField(*field);
    for (const ColorimetryKey& each : kColorimetryKeys)
        if (const auto name = reader.get<std::string>(each.key))
            change.*each.member = parseColorimetry(each.part, *name);
    change.crop = readStrictly(reader, "crop", rectFromReply);
    change.compose = readStrictly(reader, "compose", rectFromReply);
    change.interval = readStrictly(reader, "interval", fractionFromReply);
    change.propagates = reader.get("propagate", true);
    return change;
}

DvTimings readDvTimings(const Dict& timings) {
    const Dict wrapped{{"timings", timings}};
    DictReader reader(wrapped);
    return readStrictly(reader, "timings", dvTimingsFromReply).value_or(DvTimings());
}

Dict toDict(const Finding& finding) {
    const bool differs = !finding.field.empty();
    reply::Finding sent{.certainty = std::string(certaintyName(finding.certainty)),
                        .kind = finding.kind,
                        .errnoName = onlyIf(finding.error != 0, std::string(errnoName(finding.error))),
                        .location = finding.location,
                        .field = onlyIf(differs, finding.field),
                        .sourceValue = onlyIf(differs, finding.sourceValue),
                        .sinkValue = onlyIf(differs, finding.sinkValue),
                        .message = finding.message,
                        .fix = onlyIf(!finding.fix.empty(), finding.fix),
                        .otherFix = onlyIf(!finding.otherFix.empty(), finding.otherFix)};
    const auto numbers = [](PadRef pad) {
        return std::pair(static_cast<std::uint32_t>(pad.entity), pad.index);
    };
    if (finding.link) {
        std::tie(sent.sourceId, sent.sourcePad) = numbers(finding.link->source);
        std::tie(sent.sinkId, sent.sinkPad) = numbers(finding.link->sink);
    }
    if (finding.pad)
        std::tie(sent.entityId, sent.pad) = numbers(*finding.pad);
    return pack(std::move(sent));
}

std::vector<Dict> toDicts(std::span<const Finding> findings) {
    return convertEach(findings, [](const Finding& finding) { return toDict(finding); });
}

std::vector<Finding> findingsFromDicts(std::span<const Dict> dicts) {
    return convertEach(dicts, findingFromDict);
}

Dict toDict(const ApplyReply& applied) {
    return pack(reply::Applied{
        convertEach(applied.links, linkChangeToReply),
        convertEach(applied.adjustments, convertAdjustment<reply::Adjustment, Adjustment>), applied.changed});
}

ApplyReply applyReplyFromDict(const Dict& dict) {
    const auto applied = reply::unpack<reply::Applied>(dict);
    return {convertEach(applied.links, linkChangeFromReply),
            convertEach(applied.adjustments, convertAdjustment<Adjustment, reply::Adjustment>),
            applied.changed};
}

Dict toDict(const ConfigureReply& configured) {
    reply::Configured sent{formatToReply(configured.format), configured.source,
                           convertEach(configured.route, linkChangeToReply)};
    sent.base.fps = configured.fps;
    return pack(std::move(sent));
}

ConfigureReply configureReplyFromDict(const Dict& dict) {
    const auto sent = reply::unpack<reply::Configured>(dict);
    return {sent.source, convertEach(sent.route, linkChangeFromReply), formatFromReply(sent.base),
            sent.base.fps};
}

} // namespace mg
