// sessions, who and release: who holds what.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/outsiders.h"
#include "client/ctl/device/sessions.h"
#include "client/ctl/device/target.h"
#include "client/ctl/output/units.h"

namespace mg::ctl {
namespace {

int runSessions(Context& context, Arguments& arguments) {
    arguments.expectAtMost(1);
    const std::string device = arguments.operands.empty() ? "" : takeDevice(context, arguments).info().id;
    const std::vector<Dict> sessions = sessionsOf(context, device);
    if (context.json()) {
        context.printJson(sessions);
    } else if (sessions.empty()) {
        tell("No sessions.");
    } else {
        context.print(sessionTable(sessions, device.empty()));
        context.print(stallsOf(sessions));
        context.printFooter(counted(sessions.size(), "session") + " listed.");
    }
    return kExitSuccess;
}

int runWho(Context& context, Arguments& arguments) {
    arguments.expectAtMost(1);
    const Target target = readTarget(takeDevice(context, arguments));
    const std::vector<Dict> sessions = sessionsOf(context, target.graph.info.id);
    const NodeUsers outside = outsideUsers(context, nodesOf(target.graph));
    const bool complete = outside.complete();

    if (context.json()) {
        context.printJson(
            Dict{{"sessions", sessions}, {"processes", toDicts(outside)}, {"complete", complete}});
        return kExitSuccess;
    }

    const auto section = [&](std::string_view heading, const Table& rows, std::string_view none) {
        context.print(context.paint(heading, Style::Bold) + "\n");
        if (rows.empty())
            context.print(fmt::format("  {}\n", none));
        else
            context.print(rows, "  ");
    };
    section("Sessions:", sessionTable(sessions, false), "none");
    context.print(stallsOf(sessions));
    context.print("\n");
    section("Programs that go around the daemon:", processTable(outside), complete ? "none" : "none seen");
    warnIfIncomplete(outside);
    return kExitSuccess;
}

int runRelease(Context& context, Arguments& arguments) {
    const std::uint32_t id = arguments.takeNumber("ID");
    arguments.expectAtMost(0);
    context.connection().releaseSession(id);
    return kExitSuccess;
}

const VerbRegistration kSessionsVerb({
    .name = "sessions",
    .group = VerbGroup::Stream,
    .summary = "List the sessions of all devices, or of one",
    .forms = {"[DEVICE]"},
    .examples = {"", "vimc --json"},
    .operands = Offer::Devices,
    .run = runSessions,
});

const VerbRegistration kWhoVerb({
    .name = "who",
    .group = VerbGroup::Stream,
    .summary = "Show who uses a device, through the daemon or around it",
    .forms = {"[DEVICE]"},
    .description = "It lists the sessions, and the other processes that have one of the device's\n"
                   "nodes open. Only root sees the processes of other users.",
    .examples = {"/dev/video0"},
    .operands = Offer::Devices,
    .run = runWho,
});

const VerbRegistration kReleaseVerb({
    .name = "release",
    .group = VerbGroup::Stream,
    .summary = "End a session",
    .forms = {"ID"},
    .description = "'sessions' lists the ids. This needs an administrator's authorization.",
    .examples = {"4"},
    .operands = Offer::Sessions,
    .run = runRelease,
});

} // namespace
} // namespace mg::ctl
