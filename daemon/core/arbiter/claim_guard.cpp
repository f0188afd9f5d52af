#include "daemon/core/arbiter/claim_guard.h"

#include "common/base/error.h"
#include "daemon/core/setup/refusal.h"

#include <algorithm>
#include <cerrno>

namespace mg {

void ClaimGuard::checkHolder(const Graph& graph, PadStreamRef stream, bool mayStream) const {
    const Claim* holder = arbiter_.holderOf(stream);
    if (holder == nullptr)
        return;
    const Standing standing = judge_(holder->session());
    if (standing == Standing::Foreign ||
        (standing == Standing::Own && !mayStream && holder->isStreaming(stream)))
        holder->failBusy(graph, stream);
}

void ClaimGuard::checkAllStreams(const Graph& graph, PadRef pad, bool mayStream) const {
    // Each request's controls come through here, so it allocates nothing.
    for (const Claim* claim : arbiter_.claims()) {
        const StreamSet& held = claim->reserved();
        for (auto stream = held.lower_bound(onPad(pad, 0)); stream != held.end() && stream->pad() == pad;
             ++stream)
            checkHolder(graph, *stream, mayStream);
    }
}

void ClaimGuard::checkAllPads(const Graph& graph, EntityId entity, bool mayStream) const {
    const std::size_t pads = std::max<std::size_t>(graph.entity(entity).pads.size(), 1);
    for (std::uint32_t index = 0; index < pads; ++index)
        checkAllStreams(graph, {entity, index}, mayStream);
}

void ClaimGuard::checkLink(const Graph& graph, const Link& link) const {
    // Only a program outside the daemon can have linked two reservations, and either owner may part them.
    const Claim* upstream = arbiter_.holderOf(onPad(link.source, 0));
    const Claim* downstream = arbiter_.holderOf(onPad(link.sink, 0));
    if (link.enabled && upstream != nullptr && downstream != nullptr && upstream != downstream &&
        (judge_(upstream->session()) == Standing::Own || judge_(downstream->session()) == Standing::Own))
        return;

    checkAllStreams(graph, link.sink, link.dynamic);
    checkAllStreams(graph, link.source, link.dynamic);
    for (const Claim* claim : arbiter_.claims())
        if (!link.dynamic && (claim->locks(link.source) || claim->locks(link.sink)) &&
            judge_(claim->session()) != Standing::Preemptible)
            failBesideStream("the link " + describe(graph, link), describe(claim->session()));
}

void ClaimGuard::checkPad(const Graph& graph, PadStreamRef stream) const {
    checkHolder(graph, stream, false);
    const Claim* holder = arbiter_.holderOf(stream);
    if (holder != nullptr && holder->hasBuffers(stream.entity) && judge_(holder->session()) == Standing::Own)
        fail(EBUSY, "{} has buffers of {}; free them first, with RequestBuffers and a count of 0",
             describe(graph.entity(stream.entity)), describe(holder->session()));
}

void ClaimGuard::checkEntity(const Graph& graph, EntityId entity) const {
    checkAllPads(graph, entity, false);
}

void ClaimGuard::checkControls(const Graph& graph, EntityId entity) const {
    checkAllPads(graph, entity, true);
    for (const AncillaryLink& link : graph.ancillaryLinks) {
        if (link.ancillary == entity)
            checkAllPads(graph, link.primary, true);
    }
}

void ClaimGuard::checkOutcome(const Graph& graph) const {
    if (arbiter_.claims().size() < 2)
        return;

    // Only its owner can move a pipeline. So an overlap that a program outside the daemon has made
    // blocks its owners, who can undo it, and nobody else.
    std::map<PadStreamRef, const Claim*> taken;
    for (const Claim* claim : arbiter_.claims()) {
        const Standing standing = judge_(claim->session());
        if (standing == Standing::Preemptible)
            continue;
        for (const PadStreamRef stream : claim->wanted(graph)) {
            const auto [entry, isNew] = taken.emplace(stream, claim);
            if (isNew)
                continue;
            const Claim* earlier = entry->second;
            if (standing == Standing::Own || judge_(earlier->session()) == Standing::Own)
                fail(EBUSY, "that would join the pipelines of {} and {} at {}", describe(earlier->session()),
                     describe(claim->session()), describe(graph, stream));
        }
    }
}

std::optional<std::string> ClaimGuard::streamerThrough(EntityId entity) const {
    for (const Claim* claim : arbiter_.claims())
        if (claim->locks(entity) && judge_(claim->session()) != Standing::Preemptible)
            return describe(claim->session());
    return std::nullopt;
}

bool ClaimGuard::inSession(EntityId node) const {
    return std::ranges::any_of(arbiter_.claims(), [&](const Claim* claim) {
        return claim->hasNode(node) && judge_(claim->session()) != Standing::Preemptible;
    });
}

} // namespace mg
