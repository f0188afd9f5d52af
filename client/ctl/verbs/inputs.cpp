// input and standard: the connectors of a capture card, and analogue TV standards.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/target.h"
#include "client/ctl/device/values.h"
#include "client/ctl/output/units.h"
#include "common/graph/names.h"

#include <fmt/format.h>

namespace mg::ctl {
namespace {

int runInput(Context& context, Arguments& arguments) {
    const Target target = takeTarget(context, arguments);
    arguments.expectAtMost(0);
    const std::string node = uniqueName(target.graph, target.entityOrOnly("NODE"));
    if (const auto wanted = arguments.text("set"))
        target.device.setInput(node, *wanted);

    std::vector<Dict> dicts;
    Table table({{"INPUT", Align::Right}, {"NAME"}, {"TYPE"}, {"TAKES"}, {"STATE"}});
    for (const mediagraph::Input& input : target.device.listInputs(node)) {
        dicts.push_back(fromLibrary(input.details));
        std::vector<std::string> state = input.status;
        if (input.current)
            state.insert(state.begin(), "current");
        table.add({std::to_string(input.index), input.name, input.type,
                   input.standards != 0   ? "TV standards"
                   : input.takesDvTimings ? "DV timings"
                                          : "-",
                   fmt::format("{}", fmt::join(state, ", "))});
    }
    if (context.json())
        context.printJson(dicts);
    else if (table.empty())
        tell("The node has no inputs.");
    else
        context.print(table);
    return kExitSuccess;
}

int runStandard(Context& context, Arguments& arguments) {
    const Target target = takeTarget(context, arguments);
    arguments.expectAtMost(0);
    const std::string entity = uniqueName(target.graph, target.entityOrOnly("ENTITY"));
    const auto wanted = arguments.text("set");
    const mediagraph::Standards state =
        wanted ? target.device.setStandard(entity, *wanted) : target.device.getStandards(entity);
    if (context.json()) {
        context.printJson(fromLibrary(state.details));
        return kExitSuccess;
    }

    Table summary({{"", Align::Right}, {}});
    summary.add({"Current:", state.current.name});
    if (state.detected) {
        const bool fits = (state.detected->id & state.current.id) != 0;
        summary.add({"Detected:", Cell(state.detected->id != 0 ? state.detected->name : "no signal",
                                       fits ? Style::Plain : Style::Warning)});
    }
    context.print(summary);
    Table offers({{"STANDARD"}, {"LINES", Align::Right}, {"FPS", Align::Right}});
    for (const mediagraph::Standard& offer : state.offered)
        offers.add({offer.name, std::to_string(offer.lines), humanRate(offer.fps)});
    if (!offers.empty()) {
        context.print("\n");
        context.print(offers);
    }
    return kExitSuccess;
}

const VerbRegistration kInputVerb({
    .name = "input",
    .group = VerbGroup::Configure,
    .summary = "List a video node's inputs, or select one",
    .forms = {"[DEVICE] [NODE] [--set INPUT]"},
    .description = "A new input can change the node's format, TV standard and controls.",
    .options = {{.name = "set",
                 .value = "INPUT",
                 .help = "Select this input, by its number or name",
                 .offer = Offer::Inputs}},
    .examples = {"/dev/video0", "/dev/video0 --set S-Video"},
    .operands = Offer::VideoNodes,
    .run = runInput,
});

const VerbRegistration kStandardVerb({
    .name = "standard",
    .group = VerbGroup::Configure,
    .summary = "Show or set the TV standard of a video node or a decoder",
    .forms = {"[DEVICE] [ENTITY] [--set STANDARD]"},
    .description = "A new standard can change the size and the rate of the frames.",
    .options = {{.name = "set",
                 .value = "STANDARD",
                 .help = "Set this one, such as PAL, or 'detected'",
                 .offer = Offer::Standards}},
    .examples = {"/dev/video0 --set PAL", "adv7180 --set detected"},
    .operands = Offer::Entities,
    .run = runStandard,
});

} // namespace
} // namespace mg::ctl
