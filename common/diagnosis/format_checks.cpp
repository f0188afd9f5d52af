#include "common/diagnosis/format_checks.h"

#include "common/diagnosis/fixes.h"
#include "common/graph/drivers.h"
#include "common/graph/pipeline.h"
#include "common/text/format_names.h"
#include "common/text/syntax.h"
#include "common/video/pixel_formats.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <charconv>

namespace mg {
namespace {

/// Some parallel receivers shift the low bits of a Bayer sample away, and their drivers allow for it.
bool dropsLowBits(BusCode source, BusCode sink) {
    if (colorModelOf(source) != ColorModel::Bayer || colorModelOf(sink) != ColorModel::Bayer)
        return false;
    // As in "SGRBG12_1X12": the order, and then the depth.
    static constexpr std::size_t kOrderLength = 5;
    const std::string from = busCodeName(source);
    const std::string to = busCodeName(sink);
    const auto depth = [](const std::string& name) {
        unsigned bits = 0;
        std::from_chars(name.data() + std::min(kOrderLength, name.size()), name.data() + name.size(), bits);
        return bits;
    };
    return from.compare(0, kOrderLength, to, 0, kOrderLength) == 0 && depth(from) > depth(to);
}

/// Whether the entity turns Bayer samples into colours, and so can take nothing else.
bool demosaics(const Entity& entity, BusCode sinkCode) {
    return colorModelOf(sinkCode) == ColorModel::Bayer &&
           std::ranges::any_of(entity.pads, [](const Pad& pad) {
               const PadStream* stream = findStream(pad, 0);
               return pad.direction == PadDirection::Source && stream != nullptr && stream->format &&
                      colorModelOf(stream->format->code).value_or(ColorModel::Bayer) != ColorModel::Bayer;
           });
}

class LinkCheck {
public:
    LinkCheck(const Graph& graph, const Link& link, const Fixes& fixes, std::optional<EntityId> node)
        : graph_(graph), link_(link), fixes_(fixes), node_(node) {}

    void betweenSubdevices() {
        const std::vector<std::uint32_t> sent =
            streamsOf(graph_.entity(link_.source.entity), link_.source.index);
        for (const std::uint32_t stream : streamsOf(graph_.entity(link_.sink.entity), link_.sink.index)) {
            const std::optional<PadFormat> source = formatOf(graph_, link_.source, stream);
            const std::optional<PadFormat> sink = formatOf(graph_, link_.sink, stream);
            // An entity that a dump left out may have streams that we can't see.
            const bool known = graph_.entity(link_.source.entity).kind == EntityKind::Subdevice &&
                               graph_.entity(link_.sink.entity).kind == EntityKind::Subdevice;
            if (known && !std::ranges::binary_search(sent, stream))
                add({.kind = "stream-missing",
                     .error = EINVAL,
                     .message =
                         fmt::format("the sink expects stream {}, which the source doesn't send", stream),
                     .fix = configureFix()});
            else if (source && sink)
                compare(stream, *source, *sink);
            else if (source || sink)
                unchecked(fmt::format("the format of {} is not known",
                                      describe(graph_, source ? link_.sink : link_.source)));
        }
    }

    void withNode(const Entity& node, const NodeOffers& offers) {
        capture_ = node.id == link_.sink.entity;
        if (node.queue && isMetadata(node.queue->kind) &&
            !(node.format && isLineBased(node.format->pixelFormat)))
            return;
        error_ = factsOf(graph_, node).mismatchError;
        const std::optional<PadFormat> pad = firstFormat(graph_.pad(capture_ ? link_.source : link_.sink));
        if (!node.format) {
            const bool usable = pad && pad->size.height > 1;
            unchecked(fmt::format(
                "the format of the video node is not known{}",
                usable ? fmt::format("; it has to fit {}/{}", busCodeName(pad->code), toSyntax(pad->size))
                       : ""));
            return;
        }
        if (pad && pad->size != Size{})
            compareWithNode(*pad, node, *node.format, offers);
        else if (!pad && capture_)
            compareWithUpstream(node, *node.format);
    }

    std::vector<Finding> take() { return std::move(findings_); }

private:
    void add(Finding finding) { findings_.push_back(findingAt(graph_, link_, std::move(finding))); }

    void unchecked(std::string message) {
        add({.certainty = Certainty::NotChecked, .kind = "format-unknown", .message = std::move(message)});
    }

    std::string configureFix() const { return node_ ? fixes_.configure(*node_) : ""; }

    void differ(Certainty certainty, const char* kind, const std::string& field, const std::string& source,
                const std::string& sink, std::string fix, const std::string& remark = "") {
        add({.certainty = certainty,
             .kind = kind,
             .error = error_,
             .field = field,
             .sourceValue = source,
             .sinkValue = sink,
             .message =
                 fmt::format("{} is {} at the source and {} at the sink{}", field, source, sink, remark),
             .fix = std::move(fix)});
    }

    void compare(std::uint32_t stream, const PadFormat& source, const PadFormat& sink) {
        // A dump prints "unknown" for a code that media-ctl has no name for. That may be any code.
        const bool named = source.code != BusCode{} && sink.code != BusCode{};
        if (!named)
            unchecked("a bus code is not known");
        if (formatsAgree(source, sink))
            return;

        // Formats flow downstream, unless the source has nothing that the sink could take.
        const bool atSource =
            source.size == Size{} || (colorModelOf(source.code) != ColorModel::Bayer &&
                                      demosaics(graph_.entity(link_.sink.entity), sink.code));
        PadFormat wanted = source.size == Size{} ? sink : source;
        if (atSource)
            wanted.code = sink.code;
        const std::string fix = fixes_.padFormat(atSource ? link_.source : link_.sink, stream, wanted);
        const std::string remark = stream != 0 ? fmt::format(", in stream {}", stream) : "";

        const std::size_t first = findings_.size();
        if (source.size != sink.size)
            differ(Certainty::Certain, "format-mismatch", "size", toSyntax(source.size), toSyntax(sink.size),
                   fix, remark);
        if (named && source.code != sink.code)
            differ(dropsLowBits(source.code, sink.code) ? Certainty::Likely : Certainty::Certain,
                   "format-mismatch", "code", busCodeName(source.code), busCodeName(sink.code), fix, remark);
        // Only the drivers know which formats their pads take.
        for (Finding& finding : std::span(findings_).subspan(first))
            if (source.size != Size{} && sink.size != Size{})
                finding.otherFix =
                    atSource ? fixes_.padFormat(link_.sink, stream, source)
                             : fixes_.padFormat(link_.source, stream, {sink.code, sink.size, source.field});
        if (source.field != sink.field && sink.field != Field::None) {
            // "Any" is no field order at all, so it is the source that needs one.
            PadFormat ordered = source;
            ordered.field = sink.field;
            differ(Certainty::Certain, "format-mismatch", "field", fieldName(source.field),
                   fieldName(sink.field),
                   source.field == Field::Any ? fixes_.padFormat(link_.source, stream, ordered) : fix,
                   remark);
        }
    }

    void differAtNode(Certainty certainty, const std::string& field, const std::string& pad,
                      const std::string& node, std::string fix, const std::string& remark = "") {
        differ(certainty, "node-format", field, capture_ ? pad : node, capture_ ? node : pad, std::move(fix),
               remark);
    }

    /// The kernel has no default check here. These are what drivers commonly do.
    void compareWithNode(const PadFormat& pad, const Entity& node, const VideoFormat& format,
                         const NodeOffers& offers) {
        const bool strict = node.queue && node.queue->mediaCentric;
        const auto offered = offers.find(node.id);
        const bool asked = offered != offers.end();
        const std::vector<PixelFormat> fitting = asked ? offered->second : pixelFormatsFor(pad.code);
        const bool fits = std::ranges::find(fitting, format.pixelFormat) != fitting.end();
        // Many DMA engines convert between RGB and YUV, but none to or from Bayer.
        const PixelFormatInfo* info = pixelFormatInfo(format.pixelFormat);
        const bool unusual =
            !fitting.empty() && !busCodesFor(format.pixelFormat).empty() &&
            (factsOf(graph_, node).convertsNothing || (info != nullptr && info->model == ColorModel::Bayer) ||
             colorModelOf(pad.code) == ColorModel::Bayer);
        const bool wrong = !fits && (asked || unusual);
        const auto fix = [&] {
            if (wrong && fitting.empty())
                return fixes_.configure(node_.value_or(node.id));
            return fixes_.nodeFormat(node.id, pad.size, wrong ? fitting.front() : format.pixelFormat);
        };

        if (!sizeFits(pad, format))
            compareSizes(pad, node, format.size, strict, fix());
        if (wrong)
            differAtNode(asked && !fitting.empty() ? Certainty::Certain : Certainty::Likely, "pixelformat",
                         busCodeName(pad.code), pixelFormatName(format.pixelFormat), fix(),
                         fitting.empty()
                             ? ", and the node offers nothing for that code"
                             : fmt::format(", where {} would fit", pixelFormatName(fitting.front())));
        else if (!fits)
            unchecked(fmt::format("whether the node converts between {} and {} is not known",
                                  busCodeName(pad.code), pixelFormatName(format.pixelFormat)));
        if (strict && !isLineBased(format.pixelFormat))
            compareDetails(pad, format, node_.value_or(node.id));
    }

    /// The driver has no format to check here, so the stream starts, and its frames are wrong or never come.
    void compareWithUpstream(const Entity& node, const VideoFormat& format) {
        const std::optional<PadFormat> upstream = formatReaching(graph_, link_.source);
        // Where the entity has formats on other source pads, this one has no stream.
        if (!upstream || std::ranges::any_of(graph_.entity(link_.source.entity).pads, [](const Pad& pad) {
                return pad.direction == PadDirection::Source && firstFormat(pad);
            }))
            return;
        compareWithNode(*upstream, node, format, {});
        for (Finding& finding : findings_) {
            finding.certainty = std::max(finding.certainty, Certainty::Likely);
            finding.error = 0;
        }
    }

    /// Only its rectangles tell that a node crops, scales or pads, and so needn't have the pad's size.
    void compareSizes(const PadFormat& pad, const Entity& node, Size size, bool strict, std::string fix) {
        const PadStream* rectangles = findStream(node.pads[0], 0);
        if (rectangles == nullptr)
            return differAtNode(strict ? Certainty::Certain : Certainty::Likely, "size", toSyntax(pad.size),
                                toSyntax(size), std::move(fix));

        const std::optional<Rect>& onBus = capture_ ? rectangles->crop : rectangles->compose;
        const std::optional<Rect>& inMemory = capture_ ? rectangles->compose : rectangles->crop;
        const Rect part = onBus.value_or(inMemory.value_or(Rect{.size = size}));
        if (sizeFits(pad, {.size = part.size}))
            return;
        differAtNode(Certainty::Likely, "size", toSyntax(pad.size), toSyntax(size), std::move(fix),
                     fmt::format("; the node crops or scales, but is set for {} and not for the whole frame",
                                 toSyntax(part)));
        findings_.back().error = 0;
    }

    void compareDetails(const PadFormat& pad, const VideoFormat& format, EntityId node) {
        const char* remark = ", which some drivers refuse";
        if (capture_ && pad.field != format.field && format.field != Field::None &&
            pad.field != Field::Alternate && pad.field != Field::Any)
            differAtNode(Certainty::Likely, "field", fieldName(pad.field), fieldName(format.field),
                         fixes_.configure(node), remark);

        // A node that converts the pixels has a colorimetry of its own.
        const PixelFormatInfo* info = pixelFormatInfo(format.pixelFormat);
        const bool converts = info != nullptr && colorModelOf(pad.code).value_or(info->model) != info->model;
        if (converts || pad.colorimetry.colorspace == 0 || format.colorimetry.colorspace == 0)
            return;
        const auto part = [&](const char* field, ColorimetryPart which, std::uint32_t Colorimetry::*member) {
            const std::uint32_t atPad = pad.colorimetry.*member;
            const std::uint32_t atNode = format.colorimetry.*member;
            if (atPad != 0 && atNode != 0 && atPad != atNode)
                differAtNode(Certainty::Likely, field, colorimetryName(which, atPad),
                             colorimetryName(which, atNode), fixes_.configure(node), remark);
        };
        part("colorspace", ColorimetryPart::Colorspace, &Colorimetry::colorspace);
        part("xfer", ColorimetryPart::Transfer, &Colorimetry::transfer);
        part("ycbcr", ColorimetryPart::Encoding, &Colorimetry::encoding);
        part("quantization", ColorimetryPart::Quantization, &Colorimetry::quantization);
    }

    const Graph& graph_;
    const Link& link_;
    const Fixes& fixes_;
    std::optional<EntityId> node_;
    bool capture_ = true;
    int error_ = EPIPE;
    std::vector<Finding> findings_;
};

} // namespace

bool formatsAgree(const PadFormat& source, const PadFormat& sink) {
    return source.size == sink.size && source.code == sink.code &&
           (source.field == sink.field || sink.field == Field::None);
}

bool sizeFits(const PadFormat& pad, const VideoFormat& node) {
    return pad.size == node.size ||
           (pad.field == Field::Alternate && node.size == Size{pad.size.width, 2 * pad.size.height});
}

Finding findingAt(const Graph& graph, const Link& link, Finding finding) {
    finding.link = LinkRef{link.source, link.sink};
    finding.location = describe(graph, link);
    return finding;
}

Finding findingAt(const Graph& graph, PadRef pad, Finding finding) {
    finding.pad = pad;
    finding.location = describe(graph, pad);
    return finding;
}

std::vector<Finding> checkLinkFormats(const Graph& graph, const Link& link, const NodeOffers& offers,
                                      const Fixes& fixes, std::optional<EntityId> node) {
    const Entity& source = graph.entity(link.source.entity);
    const Entity& sink = graph.entity(link.sink.entity);
    LinkCheck check(graph, link, fixes, node);
    if (sink.kind == EntityKind::Video)
        check.withNode(sink, offers);
    else if (source.kind == EntityKind::Video)
        check.withNode(source, offers);
    else
        check.betweenSubdevices();
    return check.take();
}

} // namespace mg
