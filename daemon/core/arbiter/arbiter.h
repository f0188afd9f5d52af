// Who holds which streams of which pads of one device. No stream of a pad ever has two holders.
#pragma once

#include "daemon/core/session_status.h"
#include "daemon/core/setup/snapshot.h"

#include <map>
#include <span>

namespace mg {

class Arbiter;

/// One session's reservation, which lasts as long as this object.
class Claim {
public:
    /// Throws EBUSY if another claim has any part of the nodes' pipelines.
    Claim(Arbiter& arbiter, const Graph& graph, SessionStatus& session, std::vector<EntityId> nodes);
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;
    ~Claim();

    const SessionStatus& session() const { return *session_; }
    /// The reservation passes to another session of the same stream.
    void setSession(SessionStatus& session);
    const StreamSet& reserved() const { return reserved_; }
    bool holds(EntityId entity) const;
    bool hasNode(EntityId node) const;

    /// What the claim would hold in `graph`. The kernel fixes a pipeline when it starts, so pads that
    /// stream stay even when a dynamic link has cut them off.
    StreamSet wanted(const Graph& graph) const;

    bool isStreaming(PadStreamRef stream) const;
    /// Whether the kernel counts the pad as streaming for this claim. It knows nothing of streams there, so
    /// this goes for the pads of every camera that shares a link with the claim's.
    bool locks(PadRef pad) const;
    bool locks(EntityId entity) const;
    void startStreaming(const Graph& graph, EntityId node);
    void stopStreaming(EntityId node) { streaming_.erase(node); }

    bool hasBuffers(EntityId node) const { return buffered_.contains(node); }
    void setHasBuffers(EntityId node, bool has);

    /// The sensors and receivers that its nodes get their frames from.
    std::set<EntityId> sources(const Graph& graph) const;
    /// Takes the links of `graph` for those that its session means to have.
    void acceptLinks(const Graph& graph);
    /// Throws EPIPE if another program has since led its nodes to other sources.
    void checkSources(const Graph& graph) const;

    /// With the option `restore`: what is to come back when it ends.
    std::optional<EarlierState> earlier;

    /// Throws EBUSY for `stream`, naming the session.
    [[noreturn]] void failBusy(const Graph& graph, PadStreamRef stream) const;

private:
    friend class Arbiter;
    struct Running {
        StreamSet streams;
        PadSet pads;
    };

    void reserve(StreamSet streams);

    Arbiter& arbiter_;
    SessionStatus* session_;
    std::vector<EntityId> nodes_;
    StreamSet reserved_;
    std::map<EntityId, Running> streaming_;
    std::set<EntityId> buffered_;
    std::vector<Link> acceptedLinks_;
    std::set<EntityId> acceptedSources_;
};

class Arbiter {
public:
    /// Oldest first.
    std::span<Claim* const> claims() const { return claims_; }
    /// Null if the stream is free.
    const Claim* holderOf(PadStreamRef stream) const;
    /// Throws EBUSY if a claim other than `except` has any of `streams`.
    void checkFree(const Graph& graph, const StreamSet& streams, const Claim* except = nullptr) const;

    /// Moves each reservation to where its links now lead. When a program outside the daemon has joined
    /// two pipelines, each pad stays with the claim that had it.
    void follow(const Graph& graph);

private:
    friend class Claim;
    std::vector<Claim*> claims_;
};

/// The streams of the nodes' pipelines. Memory-to-memory nodes have none, as each open is a context.
StreamSet pipelinesOf(const Graph& graph, std::span<const EntityId> nodes);

/// One that is in both.
std::optional<PadStreamRef> commonStream(const StreamSet& one, const StreamSet& other);

} // namespace mg
