#include "client/ctl/device/outsiders.h"

#include "client/ctl/device/sessions.h"

#include <fmt/format.h>
#include <unistd.h>

namespace mg::ctl {

std::vector<std::string> nodesOf(const Graph& graph) {
    if (graph.info.isVirtual)
        return {};
    std::vector<std::string> nodes{graph.info.node};
    for (const Entity& entity : graph.entities)
        nodes.push_back(entity.node);
    for (const InterfaceLink& link : graph.interfaceLinks)
        nodes.push_back(link.node);
    return nodes;
}

NodeUsers outsideUsers(Context& context, std::span<const std::string> nodes) {
    if (context.isRemote())
        return {.hidden = true};
    NodeUsers found = findNodeUsers(nodes);
    std::erase_if(found.users, [daemon = context.connection().daemonPid()](const NodeUser& user) {
        return user.pid == daemon || (user.pid == 1 && user.command == "systemd");
    });
    return found;
}

Table processTable(const NodeUsers& found) {
    Table table({{"PID", Align::Right}, {"UID", Align::Right}, {"USER"}, {"COMMAND"}, {"NODES"}});
    for (const NodeUser& user : found.users)
        table.add({std::to_string(user.pid), std::to_string(user.uid), userName(user.uid), user.command,
                   fmt::format("{}", fmt::join(user.nodes, ", "))});
    return table;
}

std::vector<Dict> toDicts(const NodeUsers& found) {
    std::vector<Dict> processes;
    processes.reserve(found.users.size());
    for (const NodeUser& user : found.users)
        processes.push_back(
            {{"pid", user.pid}, {"uid", user.uid}, {"command", user.command}, {"nodes", user.nodes}});
    return processes;
}

void warnIfIncomplete(const NodeUsers& found) {
    if (!found.complete())
        tell(fmt::format("Not all processes could be inspected, so there may be more.{}",
                         ::geteuid() == 0 ? "" : " Run this as root to see them."),
             Style::Warning);
}

} // namespace mg::ctl
