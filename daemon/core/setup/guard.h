// What arbitration says to a change. Each check throws EBUSY, naming who is in the way.
#pragma once

#include "common/graph/graph.h"

namespace mg {

class Guard {
public:
    virtual ~Guard() = default;

    /// Before a link really changes.
    virtual void checkLink(const Graph& graph, const Link& link) const = 0;
    /// Before the format, selection, interval or timings of a pad, or of a video node's pad 0, change, and
    /// before a route to or from that stream comes or goes.
    virtual void checkPad(const Graph& graph, PadStreamRef stream) const = 0;
    /// Before what concerns all of an entity changes: its EDID, or its whole table of routes.
    virtual void checkEntity(const Graph& graph, EntityId entity) const = 0;
    /// With a graph as a link or route change would leave it: no session's pipeline may run into another's.
    virtual void checkOutcome(const Graph& graph) const = 0;

    /// A session for which the kernel has the entity in a running pipeline, if only for another camera's
    /// sake.
    virtual std::optional<std::string> streamerThrough(EntityId entity) const = 0;
    /// Whether a session was opened on this very node.
    virtual bool inSession(EntityId node) const = 0;
    /// Whether several links into this sink pad may be enabled at once.
    virtual bool mergesInputs(PadRef sink) const = 0;
};

/// Stands for a device that no session is in the way on.
class NoSessions final : public Guard {
public:
    explicit NoSessions(const Guard& real) : real_(real) {}
    void checkLink(const Graph&, const Link&) const override {}
    void checkPad(const Graph&, PadStreamRef) const override {}
    void checkEntity(const Graph&, EntityId) const override {}
    void checkOutcome(const Graph&) const override {}
    std::optional<std::string> streamerThrough(EntityId) const override { return std::nullopt; }
    bool inSession(EntityId node) const override { return real_.inSession(node); }
    bool mergesInputs(PadRef sink) const override { return real_.mergesInputs(sink); }

private:
    const Guard& real_;
};

} // namespace mg
