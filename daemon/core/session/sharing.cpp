#include "daemon/core/session/sharing.h"

#include "common/graph/cameras.h"
#include "common/graph/names.h"
#include "common/text/format_names.h"
#include "common/text/syntax.h"
#include "daemon/core/setup/frame_rate.h"
#include "daemon/core/setup/negotiation.h"
#include "daemon/core/setup/state.h"

#include <fmt/format.h>

#include <cerrno>

namespace mg {

std::vector<EntityId> captureNodes(DeviceContext& context, std::string_view name) {
    if (!name.empty()) {
        const Entity& node = context.resolveNode(name);
        if (node.memoryToMemory())
            fail(EINVAL, "{} is memory-to-memory and can't be shared; use OpenSession", describe(node));
        if (isOutput(node.queue.value_or(QueueInfo()).kind))
            fail(EINVAL, "{} is an output, and only capture can be shared; use OpenSession", describe(node));
        return {node.id};
    }
    // Formats tell cameras apart, and reading them opens every node.
    if (std::ranges::count_if(context.graph.entities, capturesVideo) > 1)
        readState(*context.device, context.graph);
    std::vector<EntityId> nodes = cameraNodes(context.graph);
    if (nodes.empty())
        fail(ENOENT, "\"{}\" has no node that captures video", context.id);
    return nodes;
}

Session& streamToWatch(DeviceContext& context, Session* holder, const Entity& node) {
    if (holder == nullptr) {
        if (const Claim* claim = context.arbiter.holderOf({node.id, 0}))
            claim->failBusy(context.graph, {node.id, 0});
        fail(ENOENT, "no session shares {}; open one with OpenSession", describe(node));
    }
    const std::string owner = describe(*holder->status());
    if (!holder->status()->options.shared)
        fail(EBUSY, "{} belongs to {}, which doesn't share it", describe(node), owner);
    const BufferQueue& queue = holder->stream().queue(node.id);
    if (isOutput(queue.info().kind))
        fail(EINVAL, "{} is an output, and only capture can be watched", describe(node));
    if (queue.failed())
        fail(EIO, "the stream of {} has failed, and {} has not restarted it", describe(node), owner);
    if (!queue.running())
        fail(EAGAIN, "{} is not streaming yet for {}", describe(node), owner);
    return *holder;
}

bool fitsStream(DeviceContext& context, Stream& stream, EntityId node, StreamConfiguration config) {
    if (config == StreamConfiguration())
        return true;
    const BufferQueue& queue = stream.queue(node);
    const NodeFormat now = queue.format();
    if (config.pixelFormat)
        config.pixelFormat = spelledAsOffered(queue.node(), queue.info(), *config.pixelFormat);
    if (!allows(config, now.format) || (config.fps && now.fps && !isNearRate(*now.fps, *config.fps)))
        return false;
    return !config.source || stream.claim().holds(resolveEntity(context.graph, *config.source).id);
}

std::string describeSharing(Stream& stream, EntityId node) {
    std::vector<std::string> sessions;
    stream.forEachSession([&](const SessionStatus& session) {
        if (!session.orphaned)
            sessions.push_back(describe(session));
    });
    const NodeFormat now = stream.queue(node).format();
    return fmt::format("it is shared as {} {}{} by {}", pixelFormatName(now.format.pixelFormat),
                       toSyntax(now.format.size), now.fps ? fmt::format(" at {:.4g} fps", *now.fps) : "",
                       fmt::join(sessions, " and "));
}

} // namespace mg
