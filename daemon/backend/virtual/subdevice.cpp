// A virtual subdevice: pads adjust what is set to their model, and a sink's format reaches the sources.
#include "daemon/backend/virtual/node_base.h"
#include "daemon/backend/virtual/sensor.h"

#include <algorithm>

namespace mg::virt {
namespace {

constexpr SizeRange kAnyPadSize{{1, 1}, {16384, 16384}};

/// Makes the rectangles after the crop cover `size`.
void resetCompose(PadStream& stream, Size size) {
    if (stream.compose)
        stream.compose = Rect{0, 0, size};
    if (stream.composeBounds)
        stream.composeBounds = Rect{0, 0, size};
}

void resetSelections(PadStream& stream, Size size) {
    if (stream.crop)
        stream.crop = Rect{0, 0, size};
    if (stream.cropBounds)
        stream.cropBounds = Rect{0, 0, size};
    resetCompose(stream, size);
}

class VirtualSubdevice final : public NodeBase<Subdevice> {
public:
    VirtualSubdevice(Hardware& hardware, EntityId id)
        : NodeBase(hardware, id), tryState_(hardware.defaults(id)) {}

    std::optional<PadFormat> format(StreamRef at, Which which) override {
        const PadStream* stream = find(at, which);
        return stream ? stream->format : std::nullopt;
    }

    PadFormat setFormat(StreamRef at, const PadFormat& wanted, Which which) override {
        PadStream& stream = require(at, which);
        if (!stream.format)
            fail(EINVAL, "the pad has no format");
        beginChange(at.pad, which, "can't set the format");
        if (padModel(at.pad).derived)
            return *stream.format;
        const PadFormat chosen = adjust(at.pad, wanted);
        stream.format = chosen;
        if (which == Which::Active) {
            clampLinkFrequency(chosen.size);
            resetBlanking(*controls_, chosen.size);
        }
        if (isSink(at.pad)) {
            resetSelections(stream, chosen.size);
            propagate(at, chosen, which);
        }
        return chosen;
    }

    std::optional<Rect> selection(StreamRef at, SelectionTarget target, Which which) override {
        const PadStream* stream = find(at, which);
        if (!stream)
            return std::nullopt;
        switch (target) {
        case SelectionTarget::Crop:
            return stream->crop;
        case SelectionTarget::CropDefault:
        case SelectionTarget::CropBounds:
            return stream->cropBounds;
        case SelectionTarget::Compose:
            return stream->compose;
        case SelectionTarget::ComposeBounds:
            return stream->composeBounds;
        default:
            return std::nullopt;
        }
    }

    Rect setSelection(StreamRef at, SelectionTarget target, const Rect& wanted, Which which) override {
        PadStream& stream = require(at, which);
        const bool crop = target == SelectionTarget::Crop;
        std::optional<Rect>& rect = crop ? stream.crop : stream.compose;
        if (!rect || (!crop && target != SelectionTarget::Compose))
            fail(EINVAL, "the pad has no such rectangle to set");
        beginChange(at.pad, which, "can't set the selection");

        const Rect anywhere{0, 0, kAnyPadSize.max};
        const Rect chosen = fitInside(wanted, crop ? stream.cropBounds.value_or(anywhere) : anywhere);
        rect = chosen;
        if (crop)
            resetCompose(stream, chosen.size);
        if (stream.format && isSink(at.pad)) {
            PadFormat format = *stream.format;
            format.size = chosen.size;
            propagate(at, format, which);
        }
        return chosen;
    }

    std::optional<Fraction> interval(StreamRef at) override {
        const PadStream* stream = find(at, Which::Active);
        return stream ? stream->interval : std::nullopt;
    }

    Fraction setInterval(StreamRef at, Fraction wanted) override {
        PadStream& stream = require(at, Which::Active);
        if (!stream.interval)
            fail(ENOTTY, "the pad has no frame interval");
        hardware_.faults.countCall("can't set the frame interval");
        return stream.interval.emplace(possibleInterval(stream, wanted));
    }

    std::optional<Fraction> tryInterval(StreamRef at, Fraction wanted) override {
        return interval(at) ? std::optional(possibleInterval(require(at, Which::Try), wanted)) : std::nullopt;
    }

    std::vector<Route> routes(Which which) override { return stateOf(which).routes; }

    std::vector<Route> setRoutes(std::span<const Route> wanted, Which which) override {
        Entity& state = stateOf(which);
        if (!state.routed)
            fail(ENOTTY, "the entity has no routes");
        std::vector<Route> table = validRoutes(state, wanted);
        for (std::uint32_t pad = 0; pad < state.pads.size(); ++pad)
            checkNotStreaming(pad, which, "can't set the routes");
        if (which == Which::Active)
            hardware_.faults.countCall("can't set the routes");

        // As in the kernel, new routes start from the default formats.
        state.routes = std::move(table);
        for (Pad& pad : state.pads)
            pad.streams.clear();
        for (const Route& route : state.routes) {
            if (route.active) {
                addStream(state, {route.sinkPad, route.sinkStream});
                addStream(state, {route.sourcePad, route.sourceStream});
            }
        }
        return state.routes;
    }

    std::vector<BusCode> listCodes(StreamRef at, Which which) override {
        const std::optional<PadFormat> now = format(at, which);
        if (!now)
            return {};
        const PadModel& model = padModel(at.pad);
        std::vector<BusCode> codes = model.derived ? std::vector{now->code} : model.codes;
        for (BusCode& code : codes)
            code = flippedCode(*controls_, code);
        return codes;
    }

    std::vector<SizeRange> listSizes(StreamRef at, BusCode code, Which which) override {
        const std::optional<PadFormat> now = format(at, which);
        if (!now || std::ranges::count(listCodes(at, which), code) == 0)
            return {};
        const PadModel& model = padModel(at.pad);
        return model.derived ? std::vector<SizeRange>{{now->size, now->size}} : model.sizes;
    }

private:
    Entity& stateOf(Which which) {
        Entity& active = entity();
        return which == Which::Active ? active : tryState_;
    }

    bool isSink(std::uint32_t pad) const {
        return pad < tryState_.pads.size() && tryState_.pads[pad].direction == PadDirection::Sink;
    }

    const PadModel& padModel(std::uint32_t pad) const {
        static const PadModel anything;
        const std::vector<PadModel>& pads = hardware_.model(id_).pads;
        return pad < pads.size() ? pads[pad] : anything;
    }

    PadStream* find(StreamRef at, Which which) {
        std::vector<Pad>& pads = stateOf(which).pads;
        return at.pad < pads.size() ? streamOf(pads[at.pad], at.stream) : nullptr;
    }

    PadStream& require(StreamRef at, Which which) {
        PadStream* stream = find(at, which);
        if (!stream)
            fail(EINVAL, "there is nothing to set on pad {}, stream {}", at.pad, at.stream);
        return *stream;
    }

    void checkNotStreaming(std::uint32_t pad, Which which, const char* action) const {
        if (which == Which::Active && hardware_.pipelines.isStreaming({id_, pad}))
            failSystem(EBUSY, action);
    }

    void beginChange(std::uint32_t pad, Which which, const char* action) {
        checkNotStreaming(pad, which, action);
        if (which == Which::Active)
            hardware_.faults.countCall(action);
    }

    PadFormat adjust(std::uint32_t pad, PadFormat format) const {
        const PadModel& model = padModel(pad);
        const auto flipped = [&](BusCode code) { return flippedCode(*controls_, code); };
        format.code = flipped(format.code);
        if (!model.codes.empty() && std::ranges::count(model.codes, format.code, flipped) == 0)
            format.code = flipped(model.codes[0]);
        format.size = model.sizes.empty() ? nearestSize({&kAnyPadSize, 1}, format.size)
                                          : nearestSize(model.sizes, format.size);
        if (format.field == Field::Any || !model.sizes.empty())
            format.field = Field::None;
        return format;
    }

    Fraction possibleInterval(const PadStream& stream, Fraction wanted) const {
        return reachableInterval(*controls_, stream.format.value_or(PadFormat()).size,
                                 nearestInterval(wanted));
    }

    /// As in real sensors, a mode narrows a control's range, and going back doesn't bring the value back.
    void clampLinkFrequency(Size size) {
        constexpr std::uint32_t kWidestOnSlowLink = 1280;
        const RawControl fast{.id = cid::kLinkFrequency, .value = 1};
        if (size.width > kWidestOnSlowLink && controls_->indexOf(fast.id))
            controls_->write({&fast, 1});
    }

    /// Of several inputs, an idle one leaves the sources to the one in use.
    bool feedsSources(std::uint32_t sink) const {
        const Graph& graph = hardware_.board.graph;
        return linkInto(graph, {id_, sink}) || std::ranges::none_of(graph.links, [&](const Link& link) {
                   return link.enabled && link.sink.entity == id_ && !graph.pad(link.sink).streams.empty();
               });
    }

    void propagate(StreamRef from, const PadFormat& format, Which which) {
        const auto reach = [&](StreamRef to) {
            PadStream* stream = find(to, which);
            if (!stream || !stream->format)
                return;
            PadFormat arriving = format;
            if (padModel(to.pad).converts)
                arriving.code = stream->format->code;
            stream->format = adjust(to.pad, arriving);
            resetSelections(*stream, format.size);
        };
        const Entity& state = stateOf(which);
        for (const Route& route : state.enforcedRoutes())
            if (route.active && route.sinkPad == from.pad && route.sinkStream == from.stream)
                reach({route.sourcePad, route.sourceStream});
        if (state.hasRoutes() || (which == Which::Active && !feedsSources(from.pad)))
            return;
        for (std::uint32_t pad = 0; pad < state.pads.size(); ++pad)
            if (!isSink(pad))
                reach({pad, 0});
    }

    std::vector<Route> validRoutes(const Entity& state, std::span<const Route> wanted) const {
        constexpr std::uint32_t kMostStreams = 64;
        std::vector<Route> table;
        for (Route route : wanted) {
            if (!isSink(route.sinkPad) || route.sourcePad >= state.pads.size() || isSink(route.sourcePad) ||
                route.sinkStream >= kMostStreams || route.sourceStream >= kMostStreams)
                fail(EINVAL, "a route must lead from a sink pad to a source pad");
            const auto sameSource = [&](const Route& other) {
                return other.active && other.sourcePad == route.sourcePad &&
                       other.sourceStream == route.sourceStream;
            };
            if (route.active && std::ranges::any_of(table, sameSource))
                fail(ENXIO, "two routes lead to one stream");
            route.immutable = true;
            route.immutable = std::ranges::count(state.routes, route) != 0;
            table.push_back(route);
        }
        for (const Route& route : state.routes)
            if (route.immutable && std::ranges::count(table, route) == 0)
                fail(EINVAL, "an immutable route can't be changed");
        return table;
    }

    void addStream(Entity& state, StreamRef at) const {
        Pad& pad = state.pads[at.pad];
        if (streamOf(pad, at.stream))
            return;
        const std::vector<Pad>& defaults = hardware_.defaults(id_).pads;
        const PadStream* model = streamOf(defaults[at.pad], at.stream);
        for (auto other = defaults.begin(); !model && other != defaults.end(); ++other)
            model = other->streams.empty() ? nullptr : other->streams.data();
        constexpr PadFormat kFallback{BusCode{0x200f}, {640, 480}, Field::None}; // UYVY8_1X16
        pad.streams.push_back(model ? *model : PadStream{.format = kFallback});
        pad.streams.back().stream = at.stream;
        std::ranges::sort(pad.streams, {}, &PadStream::stream);
    }

    Entity tryState_;
};

} // namespace

std::unique_ptr<Subdevice> openVirtualSubdevice(Hardware& hardware, EntityId id) {
    return std::make_unique<VirtualSubdevice>(hardware, id);
}

} // namespace mg::virt
