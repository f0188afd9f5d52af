// sessions, who and release: who holds what.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/sessions.h"
#include "client/ctl/device/target.h"
#include "client/ctl/output/units.h"
#include "client/ctl/system/open_nodes.h"

#include <fmt/format.h>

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

NodeUsers outsideUsers(Context& context, const Graph& graph) {
    // A dump that the daemon serves may name nodes that are someone else's here.
    if (graph.info.isVirtual)
        return {};
    std::vector<std::string> nodes{graph.info.node};
    for (const Entity& entity : graph.entities)
        nodes.push_back(entity.node);
    for (const InterfaceLink& link : graph.interfaceLinks)
        nodes.push_back(link.node);
    NodeUsers found = findNodeUsers(nodes);
    std::erase_if(found.users, [daemon = context.connection().daemonPid()](const NodeUser& user) {
        return user.pid == daemon;
    });
    return found;
}

int runWho(Context& context, Arguments& arguments) {
    arguments.expectAtMost(1);
    const Target target = readTarget(takeDevice(context, arguments));
    const std::vector<Dict> sessions = sessionsOf(context, target.graph.info.id);
    const NodeUsers outside = outsideUsers(context, target.graph);
    const bool complete = outside.unreadable == 0 && !outside.hidden;

    std::vector<Dict> processes;
    Table table({{"PID", Align::Right}, {"UID", Align::Right}, {"USER"}, {"COMMAND"}, {"NODES"}});
    for (const NodeUser& user : outside.users) {
        processes.push_back(
            {{"pid", user.pid}, {"uid", user.uid}, {"command", user.command}, {"nodes", user.nodes}});
        table.add({std::to_string(user.pid), std::to_string(user.uid), userName(user.uid), user.command,
                   fmt::format("{}", fmt::join(user.nodes, ", "))});
    }
    if (context.json()) {
        context.printJson(Dict{{"sessions", sessions}, {"processes", processes}, {"complete", complete}});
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
    section("Programs that go around the daemon:", table, complete ? "none" : "none seen");
    if (!complete) {
        tell(fmt::format("Not all processes could be inspected, so there may be more.{}",
                         ::geteuid() == 0 ? "" : " Run this as root to see them."),
             Style::Warning);
    }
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
