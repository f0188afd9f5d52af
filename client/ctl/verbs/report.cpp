// report: one file for a bug report.
#include "client/ctl/command/help.h"
#include "client/ctl/device/values.h"
#include "client/ctl/diagnosis/no_frames.h"
#include "client/ctl/diagnosis/survey.h"
#include "client/ctl/output/output_file.h"
#include "client/ctl/v4l2_ctl/listings.h"
#include "common/diagnosis/fixes.h"
#include "common/text/dump.h"

#include <algorithm>

namespace mg::ctl {
namespace {

/// Some cameras repeat the serial number in their name. A short one, such as "0000", would be found by
/// chance.
Graph withoutSerial(Graph graph) {
    constexpr std::size_t kShortestSerial = 6;
    const std::string serial = std::exchange(graph.info.serial, {});
    const auto erase = [&](std::string& text) {
        for (std::size_t at = 0;
             serial.size() >= kShortestSerial && (at = text.find(serial)) != std::string::npos;)
            text.erase(at, serial.size());
    };
    erase(graph.info.model);
    erase(graph.info.busInfo);
    for (Entity& entity : graph.entities)
        erase(entity.name);
    return graph;
}

std::string commandOn(const char* tool, const std::string& node, const char* flags) {
    return fmt::format("\n$ {} -d {} {}\n", tool, v4l2::shown(shellQuoted(node)), flags);
}

std::string nodeSections(const Target& target, const Graph& shown) {
    std::string text;
    for (const Entity& entity : shown.entities) {
        std::vector<mediagraph::ControlInfo> controls =
            controlsIfAny(target.device, target.graph, target.graph.entity(entity.id));
        // Strings and bytes may hold anything, and a serial number is a control on some cameras.
        std::erase_if(controls, [](const mediagraph::ControlInfo& control) {
            return control.type == "string" || control.type == "compound" ||
                   control.name.find("serial") != std::string::npos ||
                   control.name.find("unique_id") != std::string::npos;
        });
        if (!entity.format && controls.empty())
            continue;
        text += commandOn("v4l2-ctl", entity.node, "-D -V -l") + v4l2::entityListing(entity);
        if (entity.format && entity.queue)
            text += v4l2::formatListing(*entity.queue, *entity.format, "");
        text += v4l2::controlListing(controls, false);
    }
    return text;
}

/// Judged without the daemon, whose findings can name sessions and their users.
std::string findingsSection(const Graph& shown) {
    std::string text;
    for (const Finding& finding : survey({shown}).findings)
        if (finding.isFault())
            text += v4l2::shown(fmt::format("Fault ({}) at {}: {}", certaintyName(finding.certainty),
                                            finding.location, finding.message)) +
                    "\n";
    return "\n" + (text.empty() ? "No fault found.\n" : text);
}

std::string deviceSection(const mediagraph::Device& device) {
    const mediagraph::DeviceInfo info = device.info();
    std::string heading = fmt::format("\nA device of the driver {} is {}, and its profile is {}.\n",
                                      v4l2::shown(info.driver), info.state, info.profileState);
    if (info.state == "failed")
        return heading;
    const Target target = readTarget(device);
    const Graph shown = withoutSerial(target.graph);
    return heading + commandOn("media-ctl", info.node, "-p") + printDump(shown, DumpStyle::Streams) +
           nodeSections(target, shown) + findingsSection(shown);
}

int runReport(Context& context, Arguments& arguments) {
    arguments.expectAtMost(1);
    const std::string path = arguments.text("output").value_or("mediagraph-report.txt");
    if (path == "-" && context.json())
        failUsage("--json and the report can't both go to standard output");
    OutputFile file(path);
    std::string text = fmt::format("A report of mediagraphd {}, by {}",
                                   v4l2::shown(context.connection().version()), kVersionLine);
    if (arguments.operands.empty()) {
        const std::vector<mediagraph::DeviceEntry> devices = context.connection().listDevices();
        for (const mediagraph::DeviceEntry& entry : devices)
            text += deviceSection(entry.device);
        if (devices.empty())
            text += "\nThere is no device.\n";
    } else {
        text += deviceSection(takeDevice(context, arguments));
    }
    file.write(text);
    file.close();
    if (context.json())
        context.printJson(Dict{{"path", path}});
    else if (path != "-")
        context.print(fmt::format("Wrote {}.\n", context.paint(path)));
    return kExitSuccess;
}

const VerbRegistration kReportVerb({
    .name = "report",
    .summary = "Write one file for a bug report",
    .forms = {"[DEVICE] [-o FILE]"},
    .description = "It has the graph, formats, controls and faults of every device, or of one, and no\n"
                   "serial numbers or user names. 'diagnose --dump' and 'mediagraphd --virtual' read\n"
                   "it.",
    .options = {{.name = "output",
                 .letter = 'o',
                 .value = "FILE",
                 .help = "Where to (mediagraph-report.txt), or - for stdout",
                 .offer = Offer::Files}},
    .examples = {"", "imx219 -o -"},
    .operands = Offer::Devices,
    .run = runReport,
});

} // namespace
} // namespace mg::ctl
