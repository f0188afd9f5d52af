// v4l2-ctl: upstream's command line and output, for the options that board scripts use.
#include "client/ctl/command/getopt_line.h"
#include "client/ctl/command/help.h"
#include "client/ctl/v4l2_ctl/plan.h"
#include "common/text/ascii.h"

#include <unistd.h>

#include <filesystem>

namespace mg::ctl {
namespace {

/// The release whose output this is.
constexpr std::string_view kV4l2CtlVersion = "v4l2-ctl 1.22.1\n";

Target v4l2CtlTarget(Context& context, const Arguments& arguments) {
    std::string name = arguments.text("device").value_or("0");
    if (ascii::isNumber(name))
        name.insert(0, "/dev/video");
    // Such as a link in /dev/v4l/by-id.
    std::error_code missing;
    if (name.starts_with('/') && !context.isRemote())
        if (const std::filesystem::path real = std::filesystem::canonical(name, missing); !missing)
            name = real;
    Target target = readTarget(context.connection().device(arguments.text("media-bus-info").value_or(name)));
    target.entityId = resolveEitherQueue(target.graph, name).id;
    return target;
}

int runV4l2Ctl(Context& context, Arguments& given) {
    const Verb& verb = *findVerb("v4l2-ctl");
    const Arguments arguments = parseWithGetopt(verb, given.takeRest());
    context.adopt(arguments);
    if (context.json())
        failUsage("it prints what v4l2-ctl does, and no JSON");
    if (!arguments.operands.empty())
        failUsage("\"{}\" belongs to no option", arguments.operands.front());
    if (arguments.options.empty() || arguments.has("help") || arguments.has("version")) {
        context.print(arguments.has("version") ? std::string(kV4l2CtlVersion)
                                               : helpText(&verb, wantsColor(STDOUT_FILENO)));
        return kExitSuccess;
    }

    using namespace v4l2;
    Plan plan(arguments);
    for (const auto add : {planInfo, planControls, planInputs, planTimings, planFormats, planSubdevices,
                           planSelections, planRate, planEdid, planStreaming})
        add(plan);
    if (arguments.has("list-devices"))
        listDevices(context, arguments.text("media-bus-info"));
    if (arguments.has("list-devices") && plan.empty())
        return kExitSuccess;
    return plan.run({context, v4l2CtlTarget(context, arguments)});
}

const VerbRegistration kV4l2CtlVerb({
    .name = "v4l2-ctl",
    .group = VerbGroup::Configure,
    .summary = "Take the arguments of v4l2-ctl(1)",
    .forms = {"[OPTION...]"},
    .description = "As there, it sets, then gets, then lists, then streams, and goes on after a step\n"
                   "that fails. The exit status is then 255. KEYS are written key=value,key=value.",
    .options =
        {
            {"device", 'd', "NODE", "A video or subdevice node, or its number (default: 0)", Offer::Entities},
            {"media-bus-info", 'z', "DEVICE", "The media device in which -d names an entity", Offer::Devices},
            {"list-devices", 0, "", "List the nodes of each device"},
            {"info", 'D', "", "Print the driver and its capabilities"},
            {"all", 0, "", "Print all that the node has"},
            {"log-status", 0, "", "Print the driver's own report, from the kernel's log"},
            {"list-formats", 0, "", "List the pixel formats"},
            {"list-formats-ext", 0, "", "List them with sizes and intervals"},
            {"list-framesizes", 0, "FOURCC", "List the sizes of one"},
            {"list-frameintervals", 0, "KEYS", "List the intervals of one size"},
            {"get-fmt-video", 'V', "", "Print the format"},
            {"set-fmt-video", 'v', "KEYS", "Set the format and its colorimetry"},
            {"try-fmt-video", 0, "KEYS", "Print what that would give"},
            {"list-formats-out", 0, "", "As above, for an output queue"},
            {"list-formats-out-ext", 0, "", ""},
            {"get-fmt-video-out", 'X', "", ""},
            {"set-fmt-video-out", 'x', "KEYS", ""},
            {"try-fmt-video-out", 0, "KEYS", ""},
            {"list-formats-meta", 0, "", "As above, for metadata"},
            {"get-fmt-meta", 0, "", ""},
            {"set-fmt-meta", 0, "FOURCC", ""},
            {"list-formats-meta-out", 0, "", ""},
            {"get-fmt-meta-out", 0, "", ""},
            {"set-fmt-meta-out", 0, "FOURCC", ""},
            {"get-parm", 'P', "", "Print the frame rate"},
            {"set-parm", 'p', "RATE", "Set the frame rate"},
            {"list-ctrls", 'l', "", "List the controls"},
            {"list-ctrls-menus", 'L', "", "List them with their menus"},
            {"get-ctrl", 'C', "NAMES", "Print controls"},
            {"set-ctrl", 'c', "KEYS", "Set controls"},
            {"get-cropcap", 0, "", "Print the bounds of the crop"},
            {"get-crop", 0, "", "Print the crop"},
            {"set-crop", 0, "KEYS", "Set the crop"},
            {"get-selection", 0, "KEYS", "Print a rectangle"},
            {"set-selection", 0, "KEYS", "Set a rectangle"},
            {"get-selection-output", 0, "KEYS", "The same, for an output queue"},
            {"set-selection-output", 0, "KEYS", ""},
            {"list-subdev-mbus-codes", 0, "[PAD]", "List a pad's bus codes"},
            {"list-subdev-framesizes", 0, "KEYS", "List its sizes for one code"},
            {"get-subdev-fmt", 0, "[PAD]", "Print a pad's format"},
            {"set-subdev-fmt", 0, "KEYS", "Set it"},
            {"get-subdev-selection", 0, "KEYS", "Print a pad's rectangle"},
            {"set-subdev-selection", 0, "KEYS", "Set it"},
            {"get-subdev-fps", 0, "[PAD]", "Print a pad's frame rate"},
            {"set-subdev-fps", 0, "KEYS", "Set it"},
            {"list-inputs", 'n', "", "List the inputs"},
            {"get-input", 'I', "", "Print the current one"},
            {"set-input", 'i', "INDEX", "Switch to one"},
            {"list-standards", 0, "", "List the TV standards"},
            {"get-standard", 'S', "", "Print the current one"},
            {"get-detected-standard", 0, "", "Print the signal's"},
            {"set-standard", 's', "NAME", "Set one"},
            {"list-dv-timings", 0, "[PAD]", "List the DV timings"},
            {"get-dv-timings", 0, "", "Print the current ones"},
            {"query-dv-timings", 0, "", "Print the signal's"},
            {"set-dv-bt-timings", 0, "KEYS", "Set them: query, index=N, or each number"},
            {"get-edid", 0, "[KEYS]", "Print or save the EDID"},
            {"set-edid", 0, "KEYS", "Load one from file="},
            {"clear-edid", 0, "[PAD]", "Remove it"},
            {"fix-edid-checksums", 0, "", "Correct its checksums"},
            {"stream-mmap", 0, "[BUFFERS]", "Capture"},
            {"stream-count", 0, "N", "Stop after so many frames"},
            {"stream-skip", 0, "N", "Leave out the first ones"},
            {"stream-to", 0, "FILE", "Write the frames there (- for stdout)", Offer::Files},
            {"stream-poll", 0, "", "Give up after 2 s with no frame"},
            {"stream-no-query", 0, "", "Don't take the signal's timings or standard first"},
            {"concise", 'k', "", "Print timings and standards in one line each"},
            {"verbose", 0, "", "Print what was set, and a line for each frame"},
            {"silent", 0, "", "Leave failures out of standard output"},
        },
    .examples = {"--list-devices",
                 "-d 0 -v width=640,height=480,pixelformat=YUYV --stream-mmap --stream-count=10",
                 "-d /dev/v4l-subdev0 -c exposure=1000"},
    .parsesItself = true,
    .run = runV4l2Ctl,
});

} // namespace
} // namespace mg::ctl
