#include "daemon/core/setup/configure.h"

#include "common/graph/names.h"
#include "common/text/format_names.h"
#include "daemon/core/setup/bayer_order.h"
#include "daemon/core/setup/branches.h"
#include "daemon/core/setup/connect.h"
#include "daemon/core/setup/negotiation.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// Bounds the time that an impossible configuration takes on a board with a crossbar.
constexpr std::size_t kMostPaths = 12;

std::vector<std::string> describeEnds(const Graph& graph, std::span<const Path> paths) {
    std::vector<std::string> names;
    std::set<EntityId> seen;
    for (const Path& path : paths)
        if (path.kind != PathEnd::Open && seen.insert(path.end).second)
            names.push_back(describe(graph.entity(path.end)));
    return names;
}

std::string hiddenRoutesRemark(const Graph& graph) {
    const auto hiding =
        std::ranges::find_if(graph.entities, [](const Entity& each) { return !each.hiddenRoutes.empty(); });
    return hiding == graph.entities.end()
               ? ""
               : fmt::format(". This kernel hides the streams API, so the routes of {} can't be changed",
                             describe(*hiding));
}

ConfigureReply describeResult(Transaction& transaction, EntityId node, const Path& path,
                              std::optional<double> fps) {
    const Graph& graph = transaction.graph();
    const auto name = [&](EntityId id) { return uniqueName(graph, graph.entity(id)); };
    ConfigureReply reply{name(path.end), {}, transaction.load(node).format.value_or(VideoFormat()), fps};
    for (const Hop& hop : path.hops)
        reply.route.push_back({name(hop.link.source.entity), hop.link.source.index,
                               name(hop.link.sink.entity), hop.link.sink.index, true});
    return reply;
}

std::optional<ConfigureReply> tryPaths(Transaction& transaction, EntityId node, std::span<const Path> paths,
                                       const StreamConfiguration& config,
                                       std::span<const EntityId> companions, Possibilities& possibilities) {
    std::optional<ConfigureReply> reply;
    for (const Path& path : paths) {
        const auto step = [&] {
            connectPath(transaction, node, path, companions);
            if (refreshBayerOrder(transaction, path.end))
                followBayerOrder(transaction, path.end);
            followSignals(transaction, node, path);
            Negotiation negotiation(transaction, node, path, config, possibilities);
            if (!(path.connected() && negotiation.keep()) && !negotiation.search())
                return false;
            reply = describeResult(transaction, node, path, negotiation.fps());
            return true;
        };
        if (tryChoice(transaction, possibilities, step))
            break;
    }
    return reply;
}

} // namespace

std::vector<Path> candidatePaths(Transaction& transaction, const Entity& node,
                                 const StreamConfiguration& config, Possibilities& possibilities) {
    const Graph& graph = transaction.graph();
    const LinkIndex links(graph);
    const Entity* source = config.source ? &resolveEntity(graph, *config.source) : nullptr;
    if (links.at({node.id, 0}).empty()) {
        if (source != nullptr && source->id != node.id)
            fail(EINVAL, "no route leads from {} to {}, which has no links", describe(*source),
                 describe(node));
        return {Path{.end = node.id}};
    }

    // Formats tell a sensor's image from its embedded data.
    for (const Entity& entity : graph.entities)
        if (entity.routed && isFrameSource(links, entity))
            transaction.load(entity.id);
    // Timings tell a receiver from an entity that lacks its sensor, and formats tell parameters from images.
    for (const Path& path : findPaths(links, node.id))
        for (const Hop& hop : path.hops)
            if (path.kind != PathEnd::Device &&
                graph.entity(hop.link.sink.entity).kind == EntityKind::Subdevice)
                transaction.load(path.kind == PathEnd::Open ? path.end : hop.link.sink.entity);
    std::vector<Path> paths = findPaths(links, node.id);
    const std::vector<std::string> ends = describeEnds(graph, paths);
    for (const std::string& name : ends)
        possibilities.addSource(name);

    // A pipeline that begins nowhere is for test patterns: it has to be asked for, or be all there is.
    const bool openOnly = ends.empty() && unlinkedSources(links).empty();
    std::erase_if(paths, [&](const Path& path) {
        if (source != nullptr)
            return path.kind == PathEnd::Open ? path.end != source->id : !path.passes(source->id);
        return path.kind == PathEnd::Open && !(openOnly && path.connected());
    });
    if (paths.empty() && source != nullptr && !ends.empty())
        fail(EINVAL, "no route joins {} and {}; the possible sources are {}{}", describe(*source),
             describe(node), fmt::join(ends, ", "), hiddenRoutesRemark(graph));
    if (paths.empty()) {
        const std::string why = explain(diagnoseWithin(transaction, node.id));
        fail(EINVAL, "no route joins {} and {}{}{}{}", source != nullptr ? describe(*source) : "a source",
             describe(node), why.empty() ? "" : ": ", why, hiddenRoutesRemark(graph));
    }
    paths.resize(std::min(paths.size(), kMostPaths));
    return paths;
}

ConfigureReply configure(Transaction& transaction, EntityId id, StreamConfiguration config,
                         std::span<const EntityId> companions) {
    transaction.videoNode(id);
    const Entity& node = transaction.load(id);
    const std::vector<PixelFormat> offers = nodePixelFormats(transaction, id, std::nullopt);
    if (config.pixelFormat)
        config.pixelFormat = spelledAsOneOf(*config.pixelFormat, offers);
    Possibilities found;
    const std::vector<Path> paths = candidatePaths(transaction, node, config, found);
    Possibilities unhindered = found;

    // A pixel format that the node has never heard of is not worth a write to the hardware.
    const bool hopeless =
        config.pixelFormat && !offers.empty() && std::ranges::count(offers, *config.pixelFormat) == 0;
    if (!hopeless) {
        if (std::optional<ConfigureReply> reply = tryPaths(transaction, id, paths, config, companions, found))
            return std::move(*reply);
        if (!found.busy())
            throw found.refusal(node, config);
    }

    // Waiting for a busy pipeline, or preempting it, is in vain if the configuration is impossible anyway.
    Graph graph = transaction.graph();
    const NoSessions guard(transaction.guard());
    Transaction tried(transaction.device(), graph, guard, Which::Try);
    bool possible = false;
    tried.run([&] { possible = tryPaths(tried, id, paths, config, companions, unhindered).has_value(); });
    if (const std::optional<Error>& busy = found.busy(); busy && (possible || unhindered.busy()))
        throw Error(*busy);
    throw unhindered.refusal(node, config);
}

void configureSession(Transaction& transaction, std::span<const EntityId> nodes,
                      const StreamConfiguration& config) {
    const std::string source = configure(transaction, nodes.front(), config, nodes).source;
    const Graph& graph = transaction.graph();
    const LinkIndex links(graph);
    for (const EntityId id : nodes.subspan(1)) {
        if (graph.entity(id).queue.value_or(QueueInfo()).kind != QueueKind::MetaCapture)
            continue;
        const std::vector<Path> paths = findPaths(links, id);
        const auto path = std::ranges::find(paths, resolveEntity(graph, source).id, &Path::end);
        if (path != paths.end() && !path->connected())
            configure(transaction, id, {.source = source, .keepsCrops = true}, nodes);
    }
}

} // namespace mg
