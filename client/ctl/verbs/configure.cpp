// configure: lets the daemon find the route and the formats.
#include "client/ctl/command/wish.h"
#include "client/ctl/device/target.h"
#include "client/ctl/device/transaction.h"
#include "client/ctl/device/values.h"
#include "client/ctl/output/units.h"
#include "client/ctl/text/graph_text.h"
#include "common/graph/names.h"
#include "common/text/syntax.h"
#include "common/wire/setup_wire.h"

#include <utility>

namespace mg::ctl {
namespace {

int runConfigure(Context& context, Arguments& arguments) {
    const mediagraph::Wish wish = wishFrom(arguments);
    const Target target = takeTarget(context, arguments);
    arguments.expectAtMost(0);
    const Entity& node = target.entity("NODE");
    const bool dryRun = arguments.has("dry-run");
    const Dict answer = fromLibrary(target.device.configure(uniqueName(target.graph, node), wish, dryRun));
    if (context.json()) {
        context.printJson(answer);
        return kExitSuccess;
    }

    const ConfigureReply reply = configureReplyFromDict(answer);
    Table table({{"", Align::Right}, {}});
    table.add({"Format:", describeFormat(reply.format) +
                              (reply.fps ? fmt::format(" at {} fps", humanRate(*reply.fps)) : "")});
    const char* label = "Route:";
    for (const LinkChange& link : reply.route) {
        table.add(
            {std::exchange(label, ""), fmt::format("{} -> {}", toSyntax(PadName{link.source, link.sourcePad}),
                                                   toSyntax(PadName{link.sink, link.sinkPad}))});
    }
    context.print(fmt::format("{} {}\n", context.paint(describe(node), Style::Bold),
                              dryRun ? "could be configured. Nothing was changed." : "is configured."));
    context.print(table, "  ");
    return kExitSuccess;
}

const VerbRegistration kConfigureVerb({
    .name = "configure",
    .group = VerbGroup::Configure,
    .summary = "Set the links and formats that a node needs to stream",
    .forms = {"[DEVICE] NODE [OPTION...]"},
    .description = "It finds a route from the source to the node, and carries a format along it.\n"
                   "What is left out stays as it is where it can. A wish that can't be met changes\n"
                   "nothing, and the error lists what is possible.",
    .options = {kSourceOption, kSizeOption, kPixelFormatOption, kFpsOption, kDryRunOption},
    .examples = {"vimc \"RGB/YUV Capture\" --source \"Sensor B\" --size 640x480",
                 "/dev/video0 --pixelformat NV12 --dry-run"},
    .operands = Offer::VideoNodes,
    .run = runConfigure,
});

} // namespace
} // namespace mg::ctl
