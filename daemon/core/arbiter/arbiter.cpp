#include "daemon/core/arbiter/arbiter.h"

#include "common/base/error.h"
#include "common/graph/paths.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <utility>

namespace mg {

StreamSet pipelinesOf(const Graph& graph, std::span<const EntityId> nodes) {
    const LinkIndex links(graph);
    StreamSet streams;
    for (const EntityId id : nodes) {
        const Entity* node = graph.find(id);
        if (node != nullptr && !node->memoryToMemory())
            streams.merge(streamsThrough(links, {id, 0}));
    }
    return streams;
}

std::optional<PadStreamRef> commonStream(const StreamSet& one, const StreamSet& other) {
    for (const PadStreamRef stream : one) {
        if (other.contains(stream))
            return stream;
    }
    return std::nullopt;
}

Claim::Claim(Arbiter& arbiter, const Graph& graph, SessionStatus& session, std::vector<EntityId> nodes)
    : arbiter_(arbiter), session_(&session), nodes_(std::move(nodes)) {
    StreamSet streams = wanted(graph);
    arbiter_.checkFree(graph, streams);
    reserve(std::move(streams));
    if (session.options.restore)
        earlier.emplace();
    acceptLinks(graph);
    arbiter_.claims_.push_back(this);
}

Claim::~Claim() {
    std::erase(arbiter_.claims_, this);
}

void Claim::reserve(StreamSet streams) {
    if (streams == reserved_)
        return;
    session_->setStreams(streams);
    reserved_ = std::move(streams);
}

void Claim::setSession(SessionStatus& session) {
    if (&session == session_)
        return;
    session.setStreams(reserved_);
    std::exchange(session_, &session)->setStreams({});
}

bool Claim::holds(EntityId entity) const {
    const auto first = reserved_.lower_bound({entity, 0});
    return first != reserved_.end() && first->entity == entity;
}

bool Claim::hasNode(EntityId node) const {
    return std::ranges::count(nodes_, node) != 0;
}

StreamSet Claim::wanted(const Graph& graph) const {
    StreamSet streams = pipelinesOf(graph, nodes_);
    for (const auto& [node, running] : streaming_)
        streams.insert(running.streams.begin(), running.streams.end());
    std::erase_if(streams, [&](PadStreamRef stream) { return graph.find(stream.entity) == nullptr; });
    return streams;
}

bool Claim::isStreaming(PadStreamRef stream) const {
    return std::ranges::any_of(streaming_,
                               [&](const auto& entry) { return entry.second.streams.contains(stream); });
}

bool Claim::locks(PadRef pad) const {
    return std::ranges::any_of(streaming_,
                               [&](const auto& entry) { return entry.second.pads.contains(pad); });
}

bool Claim::locks(EntityId entity) const {
    return std::ranges::any_of(streaming_, [&](const auto& entry) {
        return std::ranges::count(entry.second.pads, entity, &PadRef::entity) != 0;
    });
}

void Claim::startStreaming(const Graph& graph, EntityId node) {
    StreamSet streams = pipelinesOf(graph, {&node, 1});
    PadSet pads = streams.empty() ? PadSet() : pipelineOf(graph, node);
    streaming_[node] = {std::move(streams), std::move(pads)};
}

void Claim::setHasBuffers(EntityId node, bool has) {
    if (has)
        buffered_.insert(node);
    else
        buffered_.erase(node);
}

std::set<EntityId> Claim::sources(const Graph& graph) const {
    const LinkIndex links(graph);
    std::set<EntityId> found;
    for (const PadStreamRef stream : pipelinesOf(graph, nodes_))
        if (const Entity& entity = graph.entity(stream.entity);
            entity.kind == EntityKind::Subdevice && isFrameSource(links, entity))
            found.insert(entity.id);
    return found;
}

void Claim::acceptLinks(const Graph& graph) {
    acceptedSources_ = sources(graph);
    acceptedLinks_ = graph.links;
}

void Claim::checkSources(const Graph& graph) const {
    const std::set<EntityId> now = sources(graph);
    if (acceptedSources_.empty() || std::ranges::includes(acceptedSources_, now))
        return;
    const auto named = [&](const std::set<EntityId>& ids) {
        std::vector<std::string> names;
        for (const EntityId id : ids)
            if (const Entity* entity = graph.find(id))
                names.push_back(describe(*entity));
        return fmt::format("{}", fmt::join(names, " and "));
    };
    std::vector<std::string> changes;
    for (const Link& before : acceptedLinks_)
        if (const Link* link = graph.findLink(before.source, before.sink);
            link != nullptr && link->enabled != before.enabled)
            changes.push_back((link->enabled ? "enabled " : "disabled ") + describe(graph, *link));
    if (changes.empty())
        changes.emplace_back("changed the routes");
    fail(EPIPE,
         "the frames would come from {}, and the session had {}: a program outside the daemon has {}; "
         "call Configure with the source that you want",
         named(now), named(acceptedSources_), fmt::join(changes, ", "));
}

void Claim::failBusy(const Graph& graph, PadStreamRef stream) const {
    fail(EBUSY, "{} is {} {}", describe(graph, stream), isStreaming(stream) ? "streaming for" : "reserved by",
         describe(*session_));
}

const Claim* Arbiter::holderOf(PadStreamRef stream) const {
    for (const Claim* claim : claims_) {
        if (claim->reserved_.contains(stream))
            return claim;
    }
    return nullptr;
}

void Arbiter::checkFree(const Graph& graph, const StreamSet& streams, const Claim* except) const {
    for (const Claim* claim : claims_) {
        if (claim == except)
            continue;
        if (const std::optional<PadStreamRef> stream = commonStream(streams, claim->reserved_))
            claim->failBusy(graph, *stream);
    }
}

void Arbiter::follow(const Graph& graph) {
    // All let go before any takes, so that a pad can pass from one claim to another in one change.
    std::vector<StreamSet> configs;
    for (Claim* claim : claims_) {
        configs.push_back(claim->wanted(graph));
        StreamSet kept = claim->reserved_;
        std::erase_if(kept, [&](PadStreamRef stream) { return !configs.back().contains(stream); });
        claim->reserve(std::move(kept));
    }
    for (std::size_t i = 0; i < claims_.size(); ++i) {
        std::erase_if(configs[i], [&](PadStreamRef stream) {
            const Claim* holder = holderOf(stream);
            return holder != nullptr && holder != claims_[i];
        });
        claims_[i]->reserve(std::move(configs[i]));
    }
}

} // namespace mg
