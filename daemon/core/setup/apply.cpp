#include "daemon/core/setup/apply.h"

#include "common/graph/names.h"
#include "common/text/format_names.h"
#include "common/text/syntax.h"
#include "daemon/core/setup/links.h"
#include "daemon/core/setup/refusal.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

struct ResolvedPadChange {
    PadRef pad;
    const PadChange* change;
};

void applyLinks(Transaction& transaction, const Changes& changes) {
    // The wanted state of each link, on a copy, so that a link that is reset and enabled again stays
    // untouched.
    Graph wanted = transaction.graph();
    if (changes.reset)
        for (Link& link : wanted.links)
            link.enabled = link.enabled && link.immutable;
    std::vector<const Link*> order;
    for (const LinkChange& change : changes.links) {
        Link& link = resolveLink(wanted, change);
        link.enabled = change.enable;
        order.push_back(&link);
    }

    const std::vector<Link>& present = transaction.graph().links;
    for (std::size_t index = 0; index < present.size(); ++index)
        if (present[index].enabled && !wanted.links[index].enabled)
            transaction.setLink(present[index].source, present[index].sink, false);
    for (const Link* link : order)
        if (link->enabled)
            transaction.setLink(link->source, link->sink, true);
}

void applyRoutes(Transaction& transaction, const RouteChange& change) {
    const Entity& entity = resolveEntity(transaction.graph(), change.entity);
    const std::vector<Route> chosen = transaction.setRoutes(entity.id, change.routes);
    if (!sameRoutes(chosen, change.routes))
        transaction.noteAdjustment({.entity = uniqueName(transaction.graph(), entity),
                                    .property = "routes",
                                    .requested = describe(change.routes),
                                    .actual = describe(chosen)});
}

bool namesFormat(const PadChange& change) {
    return change.code || change.size || change.field || change.colorspace || change.transfer ||
           change.encoding || change.quantization;
}

/// One change of a list. `rest` is it and those after it.
class PadApplier {
public:
    PadApplier(Transaction& transaction, std::span<const ResolvedPadChange> rest)
        : transaction_(transaction), graph_(transaction.graph()), rest_(rest), pad_(rest.front().pad),
          change_(*rest.front().change) {}

    void run() {
        const bool sink = graph_.pad(pad_).direction == PadDirection::Sink;
        if (sink)
            setFormat();
        setSelection(SelectionTarget::Crop, "crop", change_.crop);
        setSelection(SelectionTarget::Compose, "compose", change_.compose);
        if (!sink)
            setFormat();
        if (change_.interval) {
            interval_ = transaction_.setInterval(pad_, change_.stream, *change_.interval);
            if (!sameInterval(*interval_, *change_.interval))
                note(pad_, "interval", toSyntax(*change_.interval), toSyntax(*interval_));
        }
        if (!sink && change_.propagates)
            for (const Link& link : graph_.links)
                if (link.enabled && link.source == pad_)
                    passOn(link.sink);
    }

private:
    void note(PadRef pad, const char* property, std::string requested, std::string actual) {
        if (requested != actual)
            transaction_.noteAdjustment({uniqueName(graph_, graph_.entity(pad.entity)), pad.index,
                                         change_.stream, property, std::move(requested), std::move(actual)});
    }

    void setSelection(SelectionTarget target, const char* property, const std::optional<Rect>& rect) {
        if (rect)
            note(pad_, property, toSyntax(*rect),
                 toSyntax(transaction_.setSelection(pad_, change_.stream, target, *rect)));
    }

    void setFormat() {
        if (!namesFormat(change_))
            return;
        transaction_.load(pad_.entity);
        const PadFormat present = formatOf(graph_, pad_, change_.stream).value_or(PadFormat());
        PadFormat wanted{change_.code.value_or(present.code), change_.size.value_or(present.size),
                         change_.field.value_or(present.field), present.colorimetry};
        // As with media-ctl, a whole new format doesn't inherit the colours of the old one.
        if (change_.code && change_.size)
            wanted.colorimetry = {};
        const auto part = [&](std::uint32_t Colorimetry::*member, std::optional<std::uint32_t> value) {
            wanted.colorimetry.*member = value.value_or(wanted.colorimetry.*member);
        };
        part(&Colorimetry::colorspace, change_.colorspace);
        part(&Colorimetry::transfer, change_.transfer);
        part(&Colorimetry::encoding, change_.encoding);
        part(&Colorimetry::quantization, change_.quantization);
        const PadFormat chosen = write(pad_, wanted);
        format_ = chosen;

        if (change_.code)
            note(pad_, "code", busCodeName(wanted.code), busCodeName(chosen.code));
        if (change_.size)
            note(pad_, "size", toSyntax(wanted.size), toSyntax(chosen.size));
        if (change_.field && wanted.field != Field::Any)
            note(pad_, "field", fieldName(wanted.field), fieldName(chosen.field));
        const auto notePart = [&](const char* property, ColorimetryPart which,
                                  std::optional<std::uint32_t> value, std::uint32_t actual) {
            if (value && *value != 0)
                note(pad_, property, colorimetryName(which, *value), colorimetryName(which, actual));
        };
        notePart("colorspace", ColorimetryPart::Colorspace, change_.colorspace,
                 chosen.colorimetry.colorspace);
        notePart("xfer", ColorimetryPart::Transfer, change_.transfer, chosen.colorimetry.transfer);
        notePart("ycbcr", ColorimetryPart::Encoding, change_.encoding, chosen.colorimetry.encoding);
        notePart("quantization", ColorimetryPart::Quantization, change_.quantization,
                 chosen.colorimetry.quantization);
    }

    /// Scripts count on a sink's format to reset the crop and the source pads, even if it is the same
    /// format as before. That is a change only where the list doesn't go on to set those itself.
    PadFormat write(PadRef pad, const PadFormat& format) {
        const Entity& entity = transaction_.load(pad.entity);
        if (graph_.pad(pad).direction != PadDirection::Sink ||
            formatOf(graph_, pad, change_.stream) != format)
            return transaction_.setFormat(pad, change_.stream, format);

        bool selects = false;
        bool formats = false;
        for (const ResolvedPadChange& later : rest_) {
            if (later.pad.entity != pad.entity)
                continue;
            selects = selects || later.change->crop || later.change->compose;
            formats = formats || (later.pad != pad && namesFormat(*later.change));
        }
        if (!selects) {
            const Resets resets = probeResets(transaction_.device(), entity, {pad.index, change_.stream});
            if (resets.selections || (resets.formats && !formats))
                transaction_.rewriteFormat(pad, change_.stream);
        }
        return format;
    }

    /// As in media-ctl, a sink that won't have it is no failure. It is reported, and Diagnose explains it.
    void passOn(PadRef sink) {
        if (graph_.entity(sink.entity).kind != EntityKind::Subdevice)
            return;
        transaction_.load(sink.entity);
        const PadStream* state = findStream(graph_.pad(sink), change_.stream);
        if (state == nullptr)
            return;
        const bool hasInterval = state->interval.has_value();
        if (format_ && state->format) {
            const PadFormat chosen = write(sink, *format_);
            note(sink, "code", busCodeName(format_->code), busCodeName(chosen.code));
            note(sink, "size", toSyntax(format_->size), toSyntax(chosen.size));
        }
        if (!interval_ || !hasInterval)
            return;
        unlessReadOnly([&] { transaction_.setInterval(sink, change_.stream, *interval_); });
    }

    Transaction& transaction_;
    const Graph& graph_;
    std::span<const ResolvedPadChange> rest_;
    PadRef pad_;
    const PadChange& change_;
    std::optional<PadFormat> format_;
    std::optional<Fraction> interval_;
};

} // namespace

void apply(Transaction& transaction, const Changes& changes) {
    // A misspelt name fails before anything is written.
    const Graph& graph = transaction.graph();
    for (const RouteChange& change : changes.routes)
        resolveEntity(graph, change.entity);
    std::vector<ResolvedPadChange> formats;
    for (const PadChange& change : changes.formats) {
        formats.push_back({{resolveEntity(graph, change.entity).id, change.pad}, &change});
        graph.pad(formats.back().pad);
    }

    if (changes.reset || !changes.links.empty())
        applyLinks(transaction, changes);
    for (const RouteChange& change : changes.routes)
        applyRoutes(transaction, change);
    for (std::size_t index = 0; index < formats.size(); ++index)
        PadApplier(transaction, std::span(formats).subspan(index)).run();
}

DvTimings applyDetectedTimings(Transaction& transaction, EntityId id, std::optional<std::uint32_t> index) {
    const Graph& graph = transaction.graph();
    const Entity& entity = transaction.load(id);
    if (!index) {
        auto found =
            std::ranges::find_if(entity.pads, [](const Pad& pad) { return pad.dv && pad.dv->detected; });
        if (found == entity.pads.end())
            found = std::ranges::find_if(entity.pads, [](const Pad& pad) { return pad.dv.has_value(); });
        if (found == entity.pads.end())
            fail(ENOTTY, "{} takes no DV timings", describe(entity));
        index = static_cast<std::uint32_t>(found - entity.pads.begin());
    }
    const PadRef pad{id, *index};
    const std::optional<DvState> state = graph.pad(pad).dv;
    if (!state)
        fail(ENOTTY, "{} takes no DV timings", describe(graph, pad));
    if (!state->detected)
        fail(ENOLINK, "{} detects no signal; check the cable, and that it has an EDID", describe(graph, pad));
    transaction.setTimings(pad, *state->detected);
    return *state->detected;
}

} // namespace mg
