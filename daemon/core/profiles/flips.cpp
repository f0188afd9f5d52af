#include "daemon/core/profiles/flips.h"

#include "common/graph/names.h"
#include "common/graph/paths.h"
#include "common/video/pixel_formats.h"

#include <algorithm>

namespace mg {

void takeBayerOrders(Transaction& transaction, std::span<const EntityId> flipped, ProfileSettings& settings) {
    const Graph& graph = transaction.graph();
    const LinkIndex links(graph);
    for (const EntityId sensor : flipped) {
        const std::vector<Pad>& pads = transaction.load(sensor).pads;
        const auto pad = std::ranges::find(pads, PadDirection::Source, &Pad::direction);
        if (pad == pads.end())
            continue;
        const BusCode code = firstFormat(*pad).value_or(PadFormat()).code;
        const StreamSet reached =
            streamsThrough(links, {sensor, static_cast<std::uint32_t>(pad - pads.begin())});
        const auto reorder = [&](FrameSetting& frames, const std::optional<std::string>& source) {
            const std::vector<Path> paths = findPaths(links, resolveEntity(graph, frames.node).id);
            const auto path = std::ranges::find_if(paths, [&](const Path& each) {
                return !source || each.passes(resolveEntity(graph, *source).id);
            });
            if (frames.pixelFormat && path != paths.end() && path->end == sensor)
                frames.pixelFormat = withBayerOrder(*frames.pixelFormat, code);
        };

        for (PadChange& change : settings.changes.formats)
            if (change.code &&
                reached.contains({resolveEntity(graph, change.entity).id, change.pad, change.stream}))
                change.code = withBayerOrder(*change.code, code);
        for (ConfigureSetting& config : settings.configs)
            reorder(config.frames, config.source);
        for (NodeSetting& node : settings.nodes)
            reorder(node.frames, std::nullopt);
    }
}

} // namespace mg
