// v4l2-ctl's options for the pads of a subdevice.
#include "client/ctl/device/values.h"
#include "client/ctl/v4l2_ctl/listings.h"
#include "client/ctl/v4l2_ctl/plan.h"
#include "common/text/ascii.h"
#include "common/text/v4l2_ctl_names.h"
#include "common/wire/format_wire.h"

#include <mediagraph/error.h>

namespace mg::ctl::v4l2 {
namespace {

struct PadWord {
    explicit PadWord(const Suboptions& given)
        : pad(given.number("pad").value_or(0)), stream(given.number("stream").value_or(0)) {}

    std::uint32_t pad;
    std::uint32_t stream;
};

void announce(const Node& node, const char* ioctl, std::uint32_t pad, const char* setter = nullptr) {
    if (setter != nullptr)
        node.print(
            "Note: --{} is only for testing.\nNormally media-ctl is used to configure the video pipeline.\n",
            setter);
    node.print("ioctl: {} (pad={})\n", ioctl, pad);
}

reply::PadStream stateOf(const Node& node, PadWord at) {
    for (reply::PadStream& stream :
         reply::unpack<reply::Pad>(fromLibrary(node.device().getPad(node.name(), at.pad))).streams)
        if (stream.stream == at.stream)
            return std::move(stream);
    return {};
}

PadFormat formatOfPad(const Node& node, PadWord at) {
    const std::optional<reply::PadFormat> format = stateOf(node, at).format;
    if (!format)
        fail(ENOTTY, "{} has no format on pad {}", describe(node.entity()), at.pad);
    return padFormatFromReply(*format);
}

/// "MEDIA_BUS_FMT_UYVY8_2X8". Empty for a code with no name.
std::string macroOf(BusCode code) {
    const std::string name = busCodeName(code);
    return name.starts_with("0x") ? "" : "MEDIA_BUS_FMT_" + name;
}

std::optional<BusCode> codeIn(const Suboptions& given) {
    const std::optional<std::string> text = given.text("code");
    if (!text)
        return std::nullopt;
    return !text->empty() && ascii::isDigit(text->front()) ? BusCode{given.number("code").value_or(0)}
                                                           : parseBusCode(*text);
}

void printPadFormat(const Node& node, PadWord at) {
    const PadFormat format = formatOfPad(node, at);
    const auto number = static_cast<std::uint32_t>(format.code);
    const std::string macro = macroOf(format.code);
    constexpr std::uint32_t kYuvCodes = 2;
    node.print("\tWidth/Height      : {}/{}\n\tMediabus Code     : {:#06x}{}\n\tField             : {}\n{}",
               format.size.width, format.size.height, number, macro.empty() ? "" : " (" + macro + ")",
               fieldDescription(format.field),
               colorimetryLines(format.colorimetry, number >> 12U == kYuvCodes));
}

void printPadRate(const Node& node, PadWord at) {
    const std::optional<reply::Fraction> interval = stateOf(node, at).interval;
    if (!interval)
        fail(ENOTTY, "{} has no frame interval on pad {}", describe(node.entity()), at.pad);
    node.context.print(rateLine(fractionFromReply(*interval)));
}

void planPadFormat(Plan& plan) {
    const Suboptions given = plan.suboptions(
        "set-subdev-fmt", "pad|stream|width|height|code|field|colorspace|xfer|ycbcr|hsv|quantization");
    plan.add("set-subdev-fmt", Phase::Set, "VIDIOC_SUBDEV_S_FMT",
             [at = PadWord(given), keys = imageKeys(given), code = codeIn(given),
              width = given.number("width"), height = given.number("height"),
              verbose = plan.has("verbose")](const Node& node) {
                 const PadFormat now = formatOfPad(node, at);
                 mediagraph::Dict change = keys;
                 change.insert({{"stream", at.stream},
                                {"propagate", false},
                                {"code", busCodeName(code.value_or(now.code))},
                                {"width", width.value_or(now.size.width)},
                                {"height", height.value_or(now.size.height)}});
                 announce(node, "VIDIOC_SUBDEV_S_FMT", at.pad, "set-subdev-fmt");
                 node.device().setPad(node.name(), at.pad, change);
                 if (verbose)
                     printPadFormat(node, at);
             });
    plan.add("get-subdev-fmt", Phase::Get, "VIDIOC_SUBDEV_G_FMT",
             [at = PadWord(plan.suboptions("get-subdev-fmt", "pad|stream"))](const Node& node) {
                 announce(node, "VIDIOC_SUBDEV_G_FMT", at.pad);
                 printPadFormat(node, at);
             });
}

void planPadSelection(Plan& plan) {
    const Suboptions given =
        plan.suboptions("set-subdev-selection", "pad|target|left|top|width|height|flags");
    plan.add("set-subdev-selection", Phase::Set, "VIDIOC_SUBDEV_S_SELECTION",
             [at = PadWord(given), target = targetIn(given), set = rectangleSetter(given),
              verbose = plan.has("verbose")](const Node& node) {
                 announce(node, "VIDIOC_SUBDEV_S_SELECTION", at.pad, "set-subdev-selection");
                 const mediagraph::Rectangle chosen = set(node, node.name());
                 if (verbose)
                     node.print("Selection: {}", selectionLine(target, chosen));
             });
    const Suboptions asked = plan.suboptions("get-subdev-selection", "pad|target");
    plan.add("get-subdev-selection", Phase::Get, "VIDIOC_SUBDEV_G_SELECTION",
             [at = PadWord(asked), target = targetIn(asked), all = !asked.has("target")](const Node& node) {
                 announce(node, "VIDIOC_SUBDEV_G_SELECTION", at.pad);
                 for (const char* each : kSelectionTargets) {
                     try {
                         if (all || each == target)
                             node.print("Selection: {}", selectionLine(each, node.device().getSelection(
                                                                                 node.name(), at.pad, each)));
                     } catch (const mediagraph::Error& error) {
                         if (!all || error.code() != ENOTTY)
                             throw;
                     }
                 }
             });
}

void planPadRate(Plan& plan) {
    constexpr std::uint32_t kNumerator = 1000;
    const Suboptions given = plan.suboptions("set-subdev-fps", "pad|stream|fps");
    const auto denominator =
        static_cast<std::uint32_t>(plan.has("set-subdev-fps") ? given.rate("fps") * kNumerator : 0);
    plan.add("set-subdev-fps", Phase::Set, "VIDIOC_SUBDEV_S_FRAME_INTERVAL",
             [=, at = PadWord(given)](const Node& node) {
                 announce(node, "VIDIOC_SUBDEV_S_FRAME_INTERVAL", at.pad, "set-subdev-fps");
                 node.device().setPad(
                     node.name(), at.pad,
                     toLibrary({{"stream", at.stream},
                                {"propagate", false},
                                {"interval", pack(fractionToReply({kNumerator, denominator}))}}));
                 printPadRate(node, at);
             });
    plan.add("get-subdev-fps", Phase::Get, "VIDIOC_SUBDEV_G_FRAME_INTERVAL",
             [at = PadWord(plan.suboptions("get-subdev-fps", "pad|stream"))](const Node& node) {
                 announce(node, "VIDIOC_SUBDEV_G_FRAME_INTERVAL", at.pad);
                 printPadRate(node, at);
             });
}

std::vector<reply::PadFormatDescription> offersOfPad(const Node& node, std::uint32_t pad) {
    return convertEach(fromLibrary(node.device().listPadFormats(node.name(), pad)),
                       reply::unpack<reply::PadFormatDescription>);
}

void planPadLists(Plan& plan) {
    plan.add("list-subdev-mbus-codes", Phase::List, "VIDIOC_SUBDEV_ENUM_MBUS_CODE",
             [at = PadWord(plan.suboptions("list-subdev-mbus-codes", "pad"))](const Node& node) {
                 announce(node, "VIDIOC_SUBDEV_ENUM_MBUS_CODE", at.pad);
                 for (const reply::PadFormatDescription& offer : offersOfPad(node, at.pad)) {
                     const BusCode code = parseBusCode(offer.code);
                     node.print("\t{:#06x}{}\n", static_cast<std::uint32_t>(code),
                                macroOf(code).empty() ? "" : ": " + macroOf(code));
                 }
             });
    const Suboptions given = plan.suboptions("list-subdev-framesizes", "pad|code");
    plan.add("list-subdev-framesizes", Phase::List, "VIDIOC_SUBDEV_ENUM_FRAME_SIZE",
             [at = PadWord(given), code = codeIn(given)](const Node& node) {
                 announce(node, "VIDIOC_SUBDEV_ENUM_FRAME_SIZE", at.pad);
                 for (const reply::PadFormatDescription& offer : offersOfPad(node, at.pad))
                     if (parseBusCode(offer.code) == code)
                         for (const reply::SizeRange& size : offer.sizes)
                             node.print("\tSize Range: {}x{} - {}x{}\n", size.minWidth.value_or(size.width),
                                        size.minHeight.value_or(size.height), size.width, size.height);
             });
}

} // namespace

void planSubdevices(Plan& plan) {
    planPadFormat(plan);
    planPadSelection(plan);
    planPadRate(plan);
    planPadLists(plan);
}

} // namespace mg::ctl::v4l2
