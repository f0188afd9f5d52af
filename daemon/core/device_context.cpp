#include "daemon/core/device_context.h"

#include "common/graph/names.h"
#include "daemon/core/setup/restore.h"
#include "daemon/core/setup/state.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {

DeviceContext::DeviceContext(EventLoop& eventLoop, SharedState& sharedState, std::string deviceId,
                             std::unique_ptr<MediaDevice> opened, EventSink sink, Scheduler& deviceScheduler,
                             std::function<void()> onRestructured)
    : loop(eventLoop), shared(sharedState), id(std::move(deviceId)), device(std::move(opened)),
      emit(std::move(sink)), scheduler(deviceScheduler), lock(device),
      pausePolicy(sharedState.switches, device, graph, deviceScheduler),
      onRestructured_(std::move(onRestructured)) {}

void DeviceContext::refresh() {
    const bool restructured = device->refresh(graph);
    graph.info.id = id;
    if (restructured)
        onRestructured_();
    readRoutes(*device, graph);
    arbiter.follow(graph);
}

void DeviceContext::change(const std::function<void()>& body) {
    const DeviceLock::Hold hold(lock);
    const std::vector<Link> before = graph.links;
    std::vector<std::pair<Claim*, std::set<EntityId>>> sources;
    for (Claim* claim : arbiter.claims())
        sources.emplace_back(claim, claim->sources(graph));
    try {
        body();
    } catch (const Error&) {
        announce(before);
        if (graph.links != before)
            scheduler.wake();
        throw;
    }
    for (const auto& [claim, had] : sources)
        if (claim->sources(graph) != had)
            claim->acceptLinks(graph);
    announce(before);
    scheduler.wake();
}

Outcome DeviceContext::transact(const Client& client, Which which,
                                const std::function<void(Transaction&)>& body) {
    const ClaimGuard clients = guardFor(client);
    Outcome outcome;
    const auto run = [&] {
        Transaction transaction(*device, graph, clients, which);
        outcome = transaction.run([&] { body(transaction); });
    };
    if (which == Which::Try) {
        run();
        return outcome;
    }
    change(run);
    for (Claim* claim : arbiter.claims())
        if (claim->earlier && claim->session().isOwnedBy(client))
            claim->earlier->extend(outcome.before);
    return outcome;
}

void DeviceContext::restore(const EarlierState& earlier) {
    if (earlier.links.empty() && earlier.entities.empty())
        return;
    try {
        refresh();
        const ClaimGuard others = guard([](const SessionStatus&) { return Standing::Foreign; });
        change([&] { restoreEarlierState(*device, graph, others, earlier); });
    } catch (const Error& error) {
        log(LogLevel::Debug, {.device = id}, "what a stream has changed stays: " + error.describe());
    }
}

void DeviceContext::announce(const std::vector<Link>& before) {
    arbiter.follow(graph);

    // Disabled ones first, so that a listener never sees two enabled links into one pad.
    for (const bool enabled : {false, true}) {
        for (std::size_t i = 0; i < before.size(); ++i) {
            const Link& old = before[i];
            if (old.enabled == enabled || (i < graph.links.size() && graph.links[i] == old))
                continue;
            const Link* link = graph.findLink(old.source, old.sink);
            if (link == nullptr || link->enabled != enabled)
                continue;
            emit(LinkChanged{{uniqueName(graph, graph.entity(old.source.entity)), old.source.index,
                              uniqueName(graph, graph.entity(old.sink.entity)), old.sink.index, enabled}});
        }
    }
}

ClaimGuard DeviceContext::guardFor(const Client& client) const {
    return guard([&client](const SessionStatus& session) {
        return session.isOwnedBy(client) ? Standing::Own : Standing::Foreign;
    });
}

const Entity& DeviceContext::resolveNode(std::string_view name) const {
    const Entity& entity = resolveEntity(graph, name);
    if (entity.queue)
        return entity;
    if (entity.kind == EntityKind::Video) {
        if (entity.nodePending)
            fail(EAGAIN, "{} has no device node yet", describe(entity));
        // If its queue is unknown because it can't be opened, this says why.
        device->openVideoNode(entity);
        fail(EOPNOTSUPP, "{} has no video or metadata queue; VBI, radio and touch are not supported",
             describe(entity));
    }

    std::vector<std::string> nodes;
    for (const Entity& each : graph.entities) {
        if (each.queue)
            nodes.push_back(describe(each));
    }
    if (nodes.empty())
        fail(EINVAL, "{} is not a video node, and this device has none", describe(entity));
    fail(EINVAL, "{} is not a video node; the nodes are {}", describe(entity), fmt::join(nodes, ", "));
}

const Entity& DeviceContext::resolveControllable(std::string_view name) const {
    const std::vector<const Entity*> matches = matchEntities(graph, name);
    const bool oneNode = !matches.empty() && std::ranges::all_of(matches, [&](const Entity* each) {
        return !each->node.empty() && each->node == matches.front()->node;
    });
    return controllable(oneNode ? *matches.front() : resolveEntity(graph, name));
}

const Entity& DeviceContext::controllable(const Entity& entity) {
    if (entity.node.empty() || entity.kind == EntityKind::Other)
        fail(EINVAL, "{} has no device node of its own; try the video node of its pipeline",
             describe(entity));
    return entity;
}

std::unique_ptr<Node> DeviceContext::openNode(const Entity& entity) const {
    if (entity.kind == EntityKind::Video)
        return device->openVideoNode(entity);
    return device->openSubdevice(entity);
}

} // namespace mg
