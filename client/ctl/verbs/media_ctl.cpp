// media-ctl: upstream's command line, so that a script changes by one word.
#include "client/ctl/command/getopt_line.h"
#include "client/ctl/command/help.h"
#include "client/ctl/device/target.h"
#include "client/ctl/device/transaction.h"
#include "client/ctl/device/values.h"
#include "client/ctl/text/graph_text.h"
#include "common/graph/names.h"
#include "common/text/ascii.h"
#include "common/text/bus_codes.h"
#include "common/text/dot.h"
#include "common/text/dump.h"
#include "common/text/syntax.h"
#include "common/wire/graph_wire.h"
#include "common/wire/setup_wire.h"

#include <mediagraph/error.h>

#include <algorithm>
#include <array>

namespace mg::ctl {
namespace {

/// Scripts compare it to learn which syntax they may use, and this is the release whose syntax is taken.
constexpr std::string_view kMediaCtlVersion = "media-ctl 1.28.0\n";

mediagraph::Device mediaCtlDevice(Context& context, const Arguments& arguments) {
    if (const auto name = arguments.text("device"))
        return context.connection().device(ascii::isNumber(*name) ? "/dev/media" + *name : *name);
    try {
        return context.connection().device("/dev/media0");
    } catch (const mediagraph::Error& error) {
        if (error.code() != ENODEV || context.connection().listDevices().size() != 1)
            throw;
        return context.connection().device();
    }
}

/// The same answers as text and for --json.
struct Answers {
    std::string text;
    Dict json;
};

PadRef resolvePad(const Graph& graph, const PadName& name) {
    const PadRef pad{resolveEntity(graph, name.entity).id, name.pad};
    graph.pad(pad);
    return pad;
}

void answerPadQuestions(const Arguments& arguments, const Target& target, Answers& answers) {
    if (const auto word = arguments.text("get-v4l2")) {
        const PadName name = parsePadName(*word);
        const PadRef pad = resolvePad(target.graph, name);
        answers.text += printDumpFormat(target.graph, pad, name.stream);
        answers.json["pad"] = toDict(target.graph.pad(pad));
    }
    if (const auto word = arguments.text("get-dv")) {
        const DvState state =
            target.graph.pad(resolvePad(target.graph, parsePadName(*word))).dv.value_or(DvState{});
        answers.text += printDumpTimings(state);
        answers.json["timings"] = toDict(state);
    }
}

/// -p prints it before every other answer, and so apart from the entities.
std::string dumpHeader(const Graph& graph) {
    const std::string dump = printDump({.info = graph.info});
    return dump.substr(0, dump.rfind("Device topology"));
}

void answerGraphQuestions(const Arguments& arguments, const Target& target, Answers& answers) {
    const auto name = arguments.text("entity");
    const Entity* entity = name ? &resolveEntity(target.graph, *name) : nullptr;
    if (arguments.has("print-dot")) {
        const std::string dot = printMediaCtlDot(target.graph);
        answers.text += dot;
        answers.json["dot"] = dot;
    } else if (entity != nullptr) {
        answers.json["entity"] = entityDict(target.topology, entity->id);
        if (arguments.has("print-topology"))
            answers.text += printDumpEntity(target.graph, entity->id);
        else if (!entity->node.empty())
            answers.text += paint(entity->node, Style::Plain, false) + "\n";
    } else if (arguments.has("print-topology")) {
        answers.text += printDump(target.graph).substr(dumpHeader(target.graph).size());
        answers.json["topology"] = target.topology;
    }
}

void printBusCodes(const Context& context) {
    Answers answers;
    for (const NamedValue& code : busCodeNames()) {
        answers.text += fmt::format("{:<32}{:#06x}\n", code.name, code.value);
        answers.json[std::string(code.name)] = code.value;
    }
    if (context.json())
        context.printJson(answers.json);
    else
        context.print(answers.text);
}

int runOnDevice(Context& context, const Arguments& arguments) {
    const Transaction transaction{arguments.has("reset"), arguments.all("links"), arguments.all("set-routes"),
                                  arguments.all("set-v4l2")};
    const auto dvPad = arguments.text("set-dv");
    const mediagraph::Device device = mediaCtlDevice(context, arguments);
    transaction.check(device);

    // As upstream, it prints the state from before the changes.
    Answers answers;
    const auto asked = [&](const char* option) { return arguments.has(option); };
    if (std::ranges::any_of(std::array{"entity", "print-topology", "print-dot", "get-v4l2", "get-dv"},
                            asked)) {
        const Target target = readTarget(device);
        if (arguments.has("print-topology"))
            answers.text = dumpHeader(target.graph);
        answerPadQuestions(arguments, target, answers);
        answerGraphQuestions(arguments, target, answers);
    }
    if (!context.json())
        context.print(answers.text);

    if (dvPad) {
        const PadName pad = parsePadName(*dvPad);
        answers.json["timings"] = fromLibrary(device.applyDetectedTimings(pad.entity, pad.pad));
    }
    if (!transaction.empty()) {
        Dict reply = transaction.send(device, false);
        for (const Adjustment& adjustment : applyReplyFromDict(reply).adjustments)
            tell("Adjusted " + describe(adjustment), Style::Warning);
        answers.json.merge(reply);
    }
    if (context.json())
        context.printJson(answers.json);
    return kExitSuccess;
}

int runMediaCtl(Context& context, Arguments& given) {
    const Verb& verb = *findVerb("media-ctl");
    const Arguments arguments = parseWithGetopt(verb, given.takeRest());
    context.adopt(arguments);
    if (arguments.options.empty())
        failUsage("there is nothing to do");
    // Upstream passes over these in silence. They are usually the rest of a list that lost its quotes.
    for (const std::string& word : arguments.operands)
        tell(fmt::format("Ignoring the stray argument \"{}\".", word), Style::Warning);

    if (arguments.has("help"))
        context.print(helpText(&verb, wantsColor(STDOUT_FILENO)));
    else if (arguments.has("version"))
        context.print(kMediaCtlVersion);
    else if (arguments.has("known-mbus-fmts"))
        printBusCodes(context);
    else
        return runOnDevice(context, arguments);
    return kExitSuccess;
}

const VerbRegistration kMediaCtlVerb({
    .name = "media-ctl",
    .group = VerbGroup::Configure,
    .summary = "Take the arguments of media-ctl(1)",
    .forms = {"[OPTION...]"},
    .description = "The reset, links, routes and formats of one command are one transaction, which\n"
                   "respects sessions and is undone if a step fails. Options that set may be\n"
                   "repeated.",
    .options =
        {
            {"device", 'd', "DEVICE", "A node, its number, bus info or id (default: /dev/media0)",
             Offer::Devices},
            {"entity", 'e', "ENTITY", "Print the entity's node", Offer::Entities},
            {"print-topology", 'p', "", "Print the topology, or with -e that entity"},
            {"print-dot", 0, "", "Print the topology for Graphviz"},
            {"get-v4l2", 0, "PAD", "Print a pad's format"},
            {"get-dv", 0, "PAD", "Print a pad's DV timings"},
            {"set-dv", 0, "PAD", "Apply the detected DV timings, before all else"},
            {"reset", 'r', "", "Disable every link that is not immutable"},
            {"links", 'l', "LINKS", "Set links"},
            {"set-routes", 'R', "ROUTES", "Set routes"},
            {"set-v4l2", 'V', "FORMATS", "Set pad formats"},
            {.name = "set-format",
             .letter = 'f',
             .value = "FORMATS",
             .help = "The old name of -V",
             .sameAs = "set-v4l2"},
            {"known-mbus-fmts", 0, "", "List the bus codes"},
            {"verbose", 'v', "", "Accepted, with no effect"},
        },
    .examples = {"-d platform:vimc -p", R"(-d 0 -V '"Sensor A":0 [fmt:SRGGB8_1X8/640x480]')"},
    .parsesItself = true,
    .run = runMediaCtl,
});

} // namespace
} // namespace mg::ctl
