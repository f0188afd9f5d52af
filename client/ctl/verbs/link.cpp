// link, route, reset and apply: the verbs that are one Apply.
#include "client/ctl/device/target.h"
#include "client/ctl/device/transaction.h"
#include "client/ctl/text/graph_text.h"
#include "common/graph/names.h"
#include "common/text/syntax.h"
#include "common/wire/dict_reader.h"

#include <algorithm>

namespace mg::ctl {
namespace {

void listLinks(const Context& context, const Target& target) {
    if (context.json()) {
        auto links = DictReader(target.topology).require<std::vector<Dict>>("links");
        std::erase_if(
            links, [](const Dict& link) { return DictReader(link).get<std::string>("type", "") != "data"; });
        context.printJson(links);
        return;
    }
    Table table({{"SOURCE"}, {"SINK"}, {"STATE"}});
    for (const Link& link : target.graph.links)
        table.add({describe(target.graph, link.source), describe(target.graph, link.sink), linkState(link)});
    context.print(table);
}

/// [DEVICE] SOURCE PAD SINK PAD on|off
int linkByWords(Context& context, Arguments& arguments) {
    if (arguments.operands.size() < 5 || arguments.operands.size() > 6)
        failUsage("expected SOURCE PAD SINK PAD before \"{}\"", arguments.operands.back());
    std::string device = arguments.operands.size() == 6 ? arguments.take("DEVICE") : "";
    const LinkChange change{.source = arguments.take("SOURCE"),
                            .sourcePad = arguments.takeNumber("the source's PAD"),
                            .sink = arguments.take("SINK"),
                            .sinkPad = arguments.takeNumber("the sink's PAD"),
                            .enable = arguments.take("on|off") == "on"};
    if (device.empty() && context.connection().listDevices().size() > 1)
        device = change.source;
    return applyAndReport(context, arguments, context.connection().device(device),
                          {.links = {toSyntax(change)}});
}

int runLink(Context& context, Arguments& arguments) {
    const auto& words = arguments.operands;
    if (!words.empty() && (words.back() == "on" || words.back() == "off"))
        return linkByWords(context, arguments);
    if (words.size() >= 4 && std::ranges::none_of(words, looksLikeSyntax))
        failUsage("the last argument must be \"on\" or \"off\", not \"{}\"", words.back());

    const mediagraph::Device device = takeDeviceBeforeSyntax(context, arguments);
    if (!words.empty())
        return applyAndReport(context, arguments, device, {.links = arguments.takeRest()});
    listLinks(context, readTarget(device));
    return kExitSuccess;
}

int runRoute(Context& context, Arguments& arguments) {
    const mediagraph::Device device = takeDeviceBeforeSyntax(context, arguments);
    if (!arguments.operands.empty())
        return applyAndReport(context, arguments, device, {.routes = arguments.takeRest()});

    const Target target = readTarget(device);
    std::vector<Dict> tables;
    std::string lines;
    for (const Entity& entity : target.graph.entities) {
        if (!entity.routed)
            continue;
        tables.push_back(
            {{"entity", entity.name}, {"routes", entityDict(target.topology, entity.id)["routes"]}});
        lines += context.paint(toSyntax(RouteChange{uniqueName(target.graph, entity), entity.routes})) + "\n";
    }
    if (context.json())
        context.printJson(tables);
    else if (lines.empty())
        tell(fmt::format("No entity of {} has routes.", target.graph.info.id));
    else
        context.print(lines);
    return kExitSuccess;
}

int runReset(Context& context, Arguments& arguments) {
    arguments.expectAtMost(1);
    return applyAndReport(context, arguments, takeDevice(context, arguments), {.reset = true});
}

int runApply(Context& context, Arguments& arguments) {
    arguments.expectAtMost(1);
    const Transaction transaction{arguments.has("reset"), arguments.all("links"), arguments.all("routes"),
                                  arguments.all("formats")};
    if (transaction.empty())
        failUsage("there is nothing to apply: give --reset, --links, --routes or --formats");
    return applyAndReport(context, arguments, takeDevice(context, arguments), transaction);
}

const VerbRegistration kLinkVerb({
    .name = "link",
    .group = VerbGroup::Configure,
    .summary = "List, enable or disable links",
    .forms = {"[DEVICE]", "[DEVICE] SOURCE PAD SINK PAD on|off", "[DEVICE] LINKS..."},
    .description = "LINKS are in the syntax of 'media-ctl -l', and change all together or not at\n"
                   "all. A sink pad takes one input: disable the old link before enabling the new\n"
                   "one.",
    .options = {kDryRunOption},
    .examples = {"vimc", "vimc \"Debayer A\" 1 Scaler 0 off",
                 R"(vimc '"Debayer A":1 -> "Scaler":0 [0], "Debayer B":1 -> "Scaler":0 [1]')"},
    .operands = Offer::Entities,
    .run = runLink,
});

const VerbRegistration kRouteVerb({
    .name = "route",
    .group = VerbGroup::Configure,
    .summary = "Show or set the routes inside entities",
    .forms = {"[DEVICE]", "[DEVICE] ROUTES..."},
    .description = "ROUTES are in the syntax of 'media-ctl -R', and replace the entity's whole\n"
                   "table.",
    .options = {kDryRunOption},
    .examples = {"/dev/media0", R"(/dev/media0 '"csi2" [0/0 -> 1/0 [1], 0/1 -> 2/0 [1]]')"},
    .operands = Offer::Devices,
    .run = runRoute,
});

const VerbRegistration kResetVerb({
    .name = "reset",
    .group = VerbGroup::Configure,
    .summary = "Disable every link that is not immutable",
    .forms = {"[DEVICE]"},
    .options = {kDryRunOption},
    .examples = {"vimc", "vimc --dry-run"},
    .operands = Offer::Devices,
    .run = runReset,
});

const VerbRegistration kApplyVerb({
    .name = "apply",
    .group = VerbGroup::Configure,
    .summary = "Change links, routes and formats, all or nothing",
    .forms = {"[DEVICE] [OPTION...]"},
    .description = "The order is reset, links, routes, formats. If a step fails, the others are\n"
                   "undone. It prints the links that changed, and every value that a driver\n"
                   "adjusted.",
    .options =
        {
            {.name = "reset", .letter = 'r', .help = "First disable every link that is not immutable"},
            {.name = "links", .letter = 'l', .value = "LINKS", .help = "As 'media-ctl -l'", .repeats = true},
            {.name = "routes",
             .letter = 'R',
             .value = "ROUTES",
             .help = "As 'media-ctl -R'",
             .repeats = true},
            {.name = "formats",
             .letter = 'V',
             .value = "FORMATS",
             .help = "As 'media-ctl -V'",
             .repeats = true},
            kDryRunOption,
        },
    .examples = {"vimc --reset --links '\"Debayer B\":1 -> \"Scaler\":0 [1]' \\\n"
                 "      --formats '\"Sensor B\":0 [fmt:SRGGB8_1X8/640x480]'"},
    .operands = Offer::Devices,
    .run = runApply,
});

} // namespace
} // namespace mg::ctl
