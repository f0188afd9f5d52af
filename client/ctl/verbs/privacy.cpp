// privacy: the switch that stops every camera, and what it can't stop.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/outsiders.h"
#include "client/ctl/device/target.h"
#include "common/graph/cameras.h"

#include <fmt/format.h>
#include <grp.h>
#include <mediagraph/error.h>
#include <sys/stat.h>
#include <sys/xattr.h>

namespace mg::ctl {
namespace {

std::vector<std::string> allCameraNodes(Context& context) {
    std::vector<std::string> nodes;
    for (const mediagraph::DeviceEntry& entry : context.connection().listDevices()) {
        try {
            const Graph graph = readTarget(entry.device).graph;
            for (const Entity& entity : graph.entities)
                if (!graph.info.isVirtual && !entity.node.empty() && isFedByCamera(graph, entity))
                    nodes.push_back(entity.node);
        } catch (const mediagraph::Error& error) {
            tell(fmt::format("{} is left out: {}", entry.id, error.what()), Style::Warning);
        }
    }
    return nodes;
}

/// Whether its owner, group, mode or ACL lets in anyone but root and the daemon.
bool isOpenToPrograms(const std::string& node) {
    struct stat status {};
    if (::stat(node.c_str(), &status) < 0)
        return false;
    const group* daemons = ::getgrnam("mediagraph");
    const bool ours = status.st_gid == 0 || (daemons != nullptr && daemons->gr_gid == status.st_gid);
    return status.st_uid != 0 || (status.st_mode & S_IRWXO) != 0 ||
           (!ours && (status.st_mode & S_IRWXG) != 0) ||
           ::getxattr(node.c_str(), "system.posix_acl_access", nullptr, 0) > 0;
}

int runPrivacy(Context& context, Arguments& arguments) {
    arguments.expectAtMost(1);
    if (!arguments.operands.empty()) {
        const std::string word = arguments.take("on|off");
        if (word != "on" && word != "off")
            failUsage(R"(the switch is "on" or "off", not "{}")", word);
        context.connection().setPrivacy(word == "on");
    }
    const bool on = context.connection().privacy();
    std::vector<std::string> nodes =
        on || context.json() ? allCameraNodes(context) : std::vector<std::string>();
    const NodeUsers outside = outsideUsers(context, nodes);
    std::erase_if(nodes,
                  [&](const std::string& node) { return context.isRemote() || !isOpenToPrograms(node); });
    if (context.json()) {
        context.printJson(Dict{{"privacy", on},
                               {"open_nodes", nodes},
                               {"processes", toDicts(outside)},
                               {"complete", outside.complete()}});
        return kExitSuccess;
    }

    context.print(on ? "Privacy is on: no camera streams through mediagraph.\n" : "Privacy is off.\n");
    if (!nodes.empty())
        context.print(
            context.paint(fmt::format("Programs can still open {} themselves.", fmt::join(nodes, ", ")),
                          Style::Warning) +
            "\nThe udev rule 72-mediagraph-exclusive.rules ends that: see mediagraphd(8).\n");
    if (!outside.users.empty()) {
        context.print(context.paint("These have a camera open now:", Style::Warning) + "\n");
        context.print(processTable(outside), "  ");
    }
    warnIfIncomplete(outside);
    return kExitSuccess;
}

const VerbRegistration kPrivacyVerb({
    .name = "privacy",
    .group = VerbGroup::Stream,
    .summary = "Turn all cameras off, or on again",
    .forms = {"[on|off]"},
    .description = "While privacy is on, streams are paused and none starts, also after a reboot.\n"
                   "It names the programs that go around the daemon, which it can't stop.",
    .examples = {"on", "off", ""},
    .run = runPrivacy,
});

} // namespace
} // namespace mg::ctl
