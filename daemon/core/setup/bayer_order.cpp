#include "daemon/core/setup/bayer_order.h"

#include "common/graph/routing.h"
#include "common/video/pixel_formats.h"
#include "daemon/core/setup/refusal.h"

#include <algorithm>

namespace mg {
namespace {

/// The streams that leave the entity, or with `input` those that it makes of that one.
std::vector<PadStreamRef> outputsOf(const Graph& graph, const Entity& entity,
                                    std::optional<PadStreamRef> input = {}) {
    std::vector<PadStreamRef> outputs;
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index) {
        if (entity.pads[index].direction != PadDirection::Source)
            continue;
        for (const PadStream& each : entity.pads[index].streams) {
            const auto joins = [&](const Route& route) {
                return input && route.active && route.sinkPad == input->index &&
                       route.sinkStream == input->stream && route.sourcePad == index &&
                       route.sourceStream == each.stream;
            };
            if (!input || (entity.hasRoutes() ? std::ranges::any_of(entity.enforcedRoutes(), joins)
                                              : joinsPads(graph, entity, input->index, index)))
                outputs.push_back({entity.id, index, each.stream});
        }
    }
    return outputs;
}

/// Sets a stream as `was` had it, but in the order of `like`. A new format resets the rectangles after it.
void reorder(Transaction& transaction, const Entity& was, PadStreamRef at, BusCode like) {
    const PadStream* state = findStream(was.pads[at.index], at.stream);
    if (state == nullptr || !state->format)
        return;
    PadFormat format = *state->format;
    format.code = withBayerOrder(format.code, like);
    const auto select = [&](SelectionTarget target, const std::optional<Rect>& rect) {
        if (rect)
            unlessReadOnly([&] { transaction.setSelection(at.pad(), at.stream, target, *rect); });
    };
    transaction.setFormat(at.pad(), at.stream, format);
    select(SelectionTarget::Crop, state->crop);
    select(SelectionTarget::Compose, state->compose);
    if (was.pads[at.index].direction == PadDirection::Source)
        transaction.setFormat(at.pad(), at.stream, format);
}

} // namespace

bool refreshBayerOrder(Transaction& transaction, EntityId sensor) {
    const Entity was = transaction.load(sensor);
    if (was.kind != EntityKind::Subdevice)
        return false;
    bool stale = false;
    for (const PadStreamRef at : outputsOf(transaction.graph(), was)) {
        const BusCode code = formatOf(transaction.graph(), at.pad(), at.stream).value_or(PadFormat()).code;
        if (colorModelOf(code) != ColorModel::Bayer)
            continue;
        Subdevice& node = transaction.subdevice(sensor);
        const std::vector<BusCode> codes = node.listCodes({at.index, at.stream}, Which::Active);
        const auto flipped =
            std::ranges::find_if(codes, [&](BusCode each) { return withBayerOrder(code, each) == each; });
        if (flipped == codes.end() || std::ranges::count(codes, code) != 0)
            continue;
        stale = true;
        const ControlSnapshot controls = snapshotControls(node);
        reorder(transaction, was, at, *flipped);
        if (transaction.which() == Which::Active)
            restoreControls(node, controls);
    }
    return stale;
}

void followBayerOrder(Transaction& transaction, EntityId sensor) {
    refreshBayerOrder(transaction, sensor);
    const Graph& graph = transaction.graph();
    const LinkIndex links(graph);
    std::vector<PadStreamRef> pending = outputsOf(graph, transaction.load(sensor));
    for (StreamSet seen; !pending.empty();) {
        const PadStreamRef at = pending.back();
        pending.pop_back();
        const BusCode code = formatOf(graph, at.pad(), at.stream).value_or(PadFormat()).code;
        if (colorModelOf(code) != ColorModel::Bayer || !seen.insert(at).second)
            continue;
        for (const Link* link : links.at(at.pad())) {
            if (!link->enabled)
                continue;
            const Entity was = transaction.load(link->sink.entity);
            if (std::optional<VideoFormat> format = was.format) {
                format->pixelFormat = withBayerOrder(format->pixelFormat, code);
                transaction.setNodeFormat(was.id, *format);
            } else if (was.kind == EntityKind::Subdevice) {
                const PadStreamRef input = onPad(link->sink, at.stream);
                reorder(transaction, was, input, code);
                for (const PadStreamRef output : outputsOf(graph, was, input)) {
                    reorder(transaction, was, output, code);
                    pending.push_back(output);
                }
            }
        }
    }
}

} // namespace mg
