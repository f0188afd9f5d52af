#include "daemon/core/stream/explain.h"

#include "common/diagnosis/diagnosis.h"
#include "common/diagnosis/driver_checks.h"
#include "common/diagnosis/fixes.h"
#include "daemon/core/setup/state.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

std::string faultsOf(DeviceContext& context, EntityId node) {
    try {
        return explain(diagnoseDevice(*context.device, context.graph, node));
    } catch (const Error&) {
        // The driver's own error is still the answer.
        return {};
    }
}

} // namespace

Error explainQueueError(DeviceContext& context, EntityId node, const Error& error, bool starting) {
    const int code = error.code();
    const Entity* entity = context.graph.find(node);
    if (entity == nullptr || code == ENODEV)
        return error;
    const std::string label = describe(*entity);
    const bool ownContext = entity->memoryToMemory();

    if (code == EBUSY && !ownContext)
        return {code, fmt::format("{} or its pipeline is in use by a program outside the daemon; "
                                  "`mediagraphctl who {}` shows which ({})",
                                  label, context.id, error.what())};

    if (code == ENOSPC && starting && context.graph.info.busInfo.starts_with("usb-"))
        return {code,
                fmt::format("{}: its USB bus has too little bandwidth left; ask for a smaller size, a lower "
                            "frame rate or a compressed format, or use another controller ({})",
                            label, error.what())};

    const std::string faults = starting && !ownContext ? faultsOf(context, node) : "";
    if (faults.empty())
        return {code, fmt::format("{}: {}", label, error.what())};
    if (code == EPIPE || code == ENOLINK)
        return {code, faults};
    return {code, fmt::format("{}: {}; {}", label, error.what(), faults)};
}

bool isSureToFail(DeviceContext& context, EntityId node) {
    const auto isSubdevice = [&](PadRef pad) {
        return !context.graph.entity(pad.entity).node.empty() && pad.entity != node;
    };
    const auto certain = [](const Finding& finding) {
        return finding.certainty == Certainty::Certain && finding.error != 0;
    };
    return std::ranges::any_of(pipelineOf(context.graph, node), isSubdevice) &&
           std::ranges::any_of(diagnoseDevice(*context.device, context.graph, node), certain);
}

bool isPipelineFault(DeviceContext& context, EntityId node, const Error& error) {
    const int code = error.code();
    return code == EPIPE || code == ENOLINK ||
           (code != EBUSY && code != ENODEV && code != EDQUOT && !isShortage(code) &&
            !faultsOf(context, node).empty());
}

void checkNoNodeIsAwaited(const DeviceContext& context, EntityId node) {
    const Graph& graph = context.graph;
    const ClaimGuard guard = context.guard([](const SessionStatus&) { return Standing::Foreign; });
    for (const Link& link : awaitedLinks(graph, graph.entity(node)))
        if (const Entity& other = nodeOn(graph, link); !guard.inSession(other.id))
            fail(EPIPE,
                 "the driver gives {} no frame until {} streams too; add that node to the session, or "
                 "disconnect it with `{}`",
                 describe(graph.entity(node)), describe(other), Fixes(graph).configure(node));
}

} // namespace mg
