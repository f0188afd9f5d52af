// timings: the DV timings and the EDID of HDMI receivers and their like.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/target.h"
#include "client/ctl/device/values.h"
#include "client/ctl/output/output_file.h"
#include "client/ctl/output/units.h"
#include "client/ctl/text/edid.h"
#include "common/graph/names.h"
#include "common/graph/signals.h"
#include "common/wire/graph_wire.h"

namespace mg::ctl {
namespace {

void printTimings(const Context& context, const DvState& state) {
    const auto text = [](const DvTimings& timings) {
        return fmt::format("{}, pixel clock {} MHz", describe(timings),
                           humanRate(static_cast<double>(timings.pixelClock) / 1e6));
    };
    const bool stale = state.current && state.detected && !sameSignal(*state.current, *state.detected);
    Table table({{"", Align::Right}, {}});
    table.add({"Current:", state.current ? text(*state.current) : "none"});
    table.add({"Detected:", state.detected
                                ? Cell(text(*state.detected), stale ? Style::Warning : Style::Plain)
                                : Cell("no signal", Style::Warning)});
    context.print(table);
    if (stale)
        context.print("They differ: --apply makes the detected timings the current ones.\n");
}

int runTimings(Context& context, Arguments& arguments) {
    const auto givenPad = arguments.integer("pad", 0, UINT16_MAX);
    const auto edidPath = arguments.text("set-edid");
    if (edidPath && arguments.has("clear-edid"))
        failUsage("--set-edid and --clear-edid exclude each other");
    const mediagraph::Bytes edid = edidPath ? readEdid(*edidPath) : mediagraph::Bytes{};
    const Target target = takeTarget(context, arguments);
    arguments.expectAtMost(0);
    const Entity& entity = target.entity("ENTITY");
    const std::string name = uniqueName(target.graph, entity);

    const auto edidPad = static_cast<std::uint32_t>(givenPad.value_or(0));
    if (const auto path = arguments.text("get-edid")) {
        if (arguments.has("apply") || edidPath || arguments.has("clear-edid"))
            failUsage("--get-edid goes with no change");
        const mediagraph::Bytes present = target.device.getEdid(name, edidPad);
        if (present.empty())
            fail(ENODATA, "{} has no EDID", describe(entity));
        OutputFile file(*path);
        file.write(present);
        file.close();
        return kExitSuccess;
    }
    if (edidPath || arguments.has("clear-edid")) {
        target.device.setEdid(name, edidPad, edid);
        // The source takes a while to answer a new EDID, so the timings would tell nothing yet.
        if (!arguments.has("apply"))
            return kExitSuccess;
    }

    // Where several pads report timings, the source pad's are those of the frames.
    std::uint32_t pad = edidPad;
    for (std::uint32_t index = 0; !givenPad && index < entity.pads.size(); ++index) {
        if (entity.pads[index].dv &&
            (!entity.pads[pad].dv || entity.pads[pad].direction == PadDirection::Sink))
            pad = index;
    }
    const Dict answer = fromLibrary(arguments.has("apply") ? target.device.applyDetectedTimings(name, pad)
                                                           : target.device.getTimings(name, pad));
    if (context.json())
        context.printJson(answer);
    else
        printTimings(context, dvStateFromDict(answer));
    return kExitSuccess;
}

const VerbRegistration kTimingsVerb({
    .name = "timings",
    .group = VerbGroup::Configure,
    .summary = "Show or apply a receiver's DV timings, or set its EDID",
    .forms = {"[DEVICE] ENTITY [OPTION...]"},
    .description = "Most HDMI sources send nothing until the receiver has an EDID.",
    .options =
        {
            {.name = "apply", .help = "Make the detected timings the current ones"},
            {.name = "set-edid",
             .value = "FILE",
             .help = "Load an EDID, binary or in hexadecimal",
             .offer = Offer::Files},
            {.name = "get-edid", .value = "FILE", .help = "Save the EDID, in binary", .offer = Offer::Files},
            {.name = "clear-edid", .help = "Remove the EDID"},
            {.name = "pad", .value = "N", .help = "The pad; for a video node's EDID, the input"},
        },
    .examples = {"tc358743", "tc358743 --set-edid 1080p30.edid", "tc358743 --apply"},
    .operands = Offer::Entities,
    .run = runTimings,
});

} // namespace
} // namespace mg::ctl
