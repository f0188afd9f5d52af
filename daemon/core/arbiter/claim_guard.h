// The arbiter's answer to the changes that one party wants to make.
#pragma once

#include "daemon/core/arbiter/arbiter.h"
#include "daemon/core/setup/guard.h"

#include <functional>

namespace mg {

/// How a claim stands to the party that makes the change.
enum class Standing {
    /// Untouchable.
    Foreign,
    /// The party may change its pipeline, short of what streaming forbids.
    Own,
    /// About to be preempted, and so as good as gone.
    Preemptible,
};

class ClaimGuard final : public Guard {
public:
    using Judge = std::function<Standing(const SessionStatus&)>;

    /// `mergingPads` are the sink pads that may have several enabled links.
    ClaimGuard(const Arbiter& arbiter, const PadSet& mergingPads, Judge judge)
        : arbiter_(arbiter), mergingPads_(mergingPads), judge_(std::move(judge)) {}

    void checkLink(const Graph& graph, const Link& link) const override;
    void checkPad(const Graph& graph, PadStreamRef stream) const override;
    void checkEntity(const Graph& graph, EntityId entity) const override;
    void checkOutcome(const Graph& graph) const override;
    std::optional<std::string> streamerThrough(EntityId entity) const override;
    bool inSession(EntityId node) const override;
    bool mergesInputs(PadRef sink) const override { return mergingPads_.contains(sink); }

    /// Controls may change while streaming, and a lens or flash goes with its sensor.
    void checkControls(const Graph& graph, EntityId entity) const;

private:
    void checkHolder(const Graph& graph, PadStreamRef stream, bool mayStream) const;
    void checkAllStreams(const Graph& graph, PadRef pad, bool mayStream) const;
    void checkAllPads(const Graph& graph, EntityId entity, bool mayStream) const;

    const Arbiter& arbiter_;
    const PadSet& mergingPads_;
    Judge judge_;
};

} // namespace mg
