// format: the formats of pads, and of video nodes.
#include "client/ctl/command/wish.h"
#include "client/ctl/device/target.h"
#include "client/ctl/device/transaction.h"
#include "client/ctl/device/values.h"
#include "client/ctl/text/graph_text.h"
#include "common/graph/names.h"
#include "common/text/ascii.h"
#include "common/text/syntax.h"
#include "common/wire/graph_wire.h"

#include <algorithm>
#include <cmath>

namespace mg::ctl {
namespace {

void printNodeFormat(const Context& context, const mediagraph::Format& format) {
    if (context.json())
        context.printJson(fromLibrary(format.details));
    else
        context.print(context.paint(describeFormat(format)) + "\n");
}

int formatNode(Context& context, Arguments& arguments, const std::string& node) {
    arguments.expectAtMost(1);
    const mediagraph::Wish wish = wishFrom(arguments);
    const mediagraph::Format wanted{wish.pixelFormat, wish.width, wish.height, wish.fps,
                                    arguments.text("field").value_or("")};
    const mediagraph::Device device = takeDevice(context, arguments);
    if (wanted.pixelFormat.empty() && wanted.width == 0 && wanted.fps == 0 && wanted.field.empty()) {
        printNodeFormat(context, device.getFormat(node));
        return kExitSuccess;
    }

    const bool dryRun = arguments.has("dry-run");
    const mediagraph::Format chosen =
        dryRun ? device.tryFormat(node, wanted) : device.setFormat(node, wanted);
    printNodeFormat(context, chosen);
    const auto adjusted = [dryRun](std::string_view what, const std::string& actual,
                                   const std::string& asked) {
        tell(fmt::format("The driver {} {} {}, not {}.", dryRun ? "would choose" : "chose", what, actual,
                         asked),
             Style::Warning);
    };
    if (!wanted.pixelFormat.empty() && !ascii::equalsAnyCase(chosen.pixelFormat, wanted.pixelFormat))
        adjusted("pixel format", chosen.pixelFormat, wanted.pixelFormat);
    if (const Size size{chosen.width, chosen.height};
        wanted.width != 0 && size != Size{wanted.width, wanted.height})
        adjusted("size", toSyntax(size), toSyntax(Size{wanted.width, wanted.height}));
    if (wanted.fps > 0 && chosen.fps > 0 && std::abs(chosen.fps - wanted.fps) > 0.01)
        adjusted("rate", fmt::format("{:g}", chosen.fps), fmt::format("{:g}", wanted.fps));
    return kExitSuccess;
}

/// Lines that can be given back to the verb. With no `only`, of every pad of `entities`.
void printPadFormats(const Context& context, const Graph& graph, std::span<const Entity> entities,
                     const std::optional<PadName>& only = {}) {
    std::vector<Dict> dicts;
    std::string lines;
    for (const Entity& entity : entities) {
        for (std::uint32_t index = 0; index < entity.pads.size(); ++index) {
            Pad pad = entity.pads[index];
            std::erase_if(pad.streams, [&](const PadStream& stream) {
                return !stream.format || (only && (only->pad != index || only->stream != stream.stream));
            });
            if (pad.streams.empty())
                continue;
            dicts.push_back(toDict(pad));
            dicts.back().merge(Dict{{"entity", entity.name}, {"index", index}});
            for (const PadStream& stream : pad.streams)
                lines += context.paint(toSyntax(presentState(graph, {entity.id, index}, stream))) + "\n";
        }
    }
    if (only && dicts.empty())
        fail(ENODATA, "{} has no format", toSyntax(*only));
    if (context.json())
        context.printJson(dicts);
    else if (lines.empty())
        tell("No pad has a format. For a video node's, use --node.");
    else
        context.print(lines);
}

bool namesPad(std::string_view word) {
    try {
        parsePadName(word);
        return true;
    } catch (const Error&) {
        return false;
    }
}

int runFormat(Context& context, Arguments& arguments) {
    if (const auto node = arguments.text("node"))
        return formatNode(context, arguments, *node);
    for (const char* option : {"size", "pixelformat", "fps", "field"}) {
        if (arguments.has(option))
            failUsage("--{} is for a video node, and needs --node", option);
    }

    const auto& words = arguments.operands;
    // Bus info such as i2c:1 looks like a pad.
    const bool pad =
        !words.empty() && namesPad(words.back()) &&
        (words.size() > 1 || looksLikeSyntax(words.back()) || !namesDevice(context, words.back()));
    if (pad) {
        const Target target =
            readTarget(words.size() > 1 ? takeDevice(context, arguments) : context.connection().device());
        const PadName name = parsePadName(arguments.take("PAD"));
        arguments.expectAtMost(0);
        const Entity& entity = resolveEntity(target.graph, name.entity);
        target.graph.pad({entity.id, name.pad});
        printPadFormats(context, target.graph, {&entity, 1}, name);
        return kExitSuccess;
    }
    if (std::ranges::any_of(words, looksLikeSyntax)) {
        const mediagraph::Device device = takeDeviceBeforeSyntax(context, arguments);
        return applyAndReport(context, arguments, device, {.formats = arguments.takeRest()});
    }

    const Target target = takeTarget(context, arguments);
    arguments.expectAtMost(0);
    if (!target.entityId)
        printPadFormats(context, target.graph, target.graph.entities);
    else if (const Entity& entity = target.entity("ENTITY"); entity.kind == EntityKind::Video)
        printNodeFormat(context, target.device.getFormat(uniqueName(target.graph, entity)));
    else
        printPadFormats(context, target.graph, {&entity, 1});
    return kExitSuccess;
}

const VerbRegistration kFormatVerb({
    .name = "format",
    .group = VerbGroup::Configure,
    .summary = "Show or set the formats of pads or of a video node",
    .forms = {"[DEVICE] [ENTITY | ENTITY:PAD]", "[DEVICE] FORMATS...", "[DEVICE] --node NODE [OPTION...]"},
    .description = "FORMATS are in the syntax of 'media-ctl -V', and change all together or not at\n"
                   "all. To set a whole pipeline in one step, see 'configure'.",
    .options =
        {
            kDryRunOption,
            {.name = "node",
             .value = "NODE",
             .help = "The video node to show or set",
             .offer = Offer::VideoNodes},
            kSizeOption,
            kPixelFormatOption,
            kFpsOption,
            {.name = "field", .value = "FIELD", .help = "The field order, such as none"},
        },
    .examples = {"vimc", R"(vimc '"Sensor A":0 [fmt:SRGGB8_1X8/640x480]')",
                 "vimc --node \"Raw Capture 0\" --size 640x480 --pixelformat RGGB"},
    .operands = Offer::Entities,
    .run = runFormat,
});

} // namespace
} // namespace mg::ctl
