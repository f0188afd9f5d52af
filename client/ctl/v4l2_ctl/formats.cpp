// v4l2-ctl's options for the format and the frame rate of a video node.
#include "client/ctl/device/values.h"
#include "client/ctl/v4l2_ctl/listings.h"
#include "client/ctl/v4l2_ctl/plan.h"
#include "common/text/ascii.h"
#include "common/text/format_names.h"
#include "common/video/pixel_formats.h"
#include "common/wire/format_wire.h"
#include "common/wire/graph_wire.h"

#include <linux/videodev2.h>

namespace mg::ctl::v4l2 {
namespace {

using Offers = std::vector<mediagraph::FormatOffer>;

/// By its code in any letter case, or by its index.
const mediagraph::FormatOffer& offerNamed(const Offers& offers, const std::string& name) {
    constexpr std::size_t kFourcc = 4;
    if (const auto index = ascii::toInteger<std::size_t>(name); index && name.size() < kFourcc) {
        if (*index >= offers.size())
            fail(EINVAL, "The pixelformat index was invalid");
        return offers[*index];
    }
    const std::vector<PixelFormat> codes =
        convertEach(offers, [](const auto& offer) { return parsePixelFormat(offer.pixelFormat); });
    const auto found = std::ranges::find(codes, spelledAsOneOf(parsePixelFormat(name), codes));
    if (found == codes.end())
        fail(EINVAL, "The pixelformat '{}' is invalid", name);
    return offers[static_cast<std::size_t>(found - codes.begin())];
}

void printFormat(const Node& node, QueueKind kind, const mediagraph::Format& format) {
    const Offers offers = node.device().listFormats(node.name(kind));
    const auto offer = std::ranges::find(offers, format.pixelFormat, &mediagraph::FormatOffer::pixelFormat);
    node.context.print(formatListing(node.queue(kind).queue.value_or(QueueInfo()),
                                     videoFormatFromDict(fromLibrary(format.details)),
                                     offer != offers.end() ? offer->description : ""));
}

void planFormatChange(Plan& plan, const std::string& option, QueueKind kind) {
    const bool sets = option.starts_with("set");
    const Suboptions given = plan.suboptions(
        option,
        "pixelformat|width|height|field|colorspace|xfer|ycbcr|hsv|quantization|bytesperline|sizeimage");
    mediagraph::Format wanted{.width = given.number("width").value_or(0),
                              .height = given.number("height").value_or(0),
                              .extra = imageKeys(given)};
    for (const auto& [key, theirs] : {std::pair("strides", "bytesperline"), {"sizes", "sizeimage"}})
        if (given.has(theirs))
            wanted.extra[key] = given.numbers(theirs);
    // The driver decides what a new format does to the rate.
    wanted.extra["keep_fps"] = false;
    const std::optional<std::string> pixelFormat = given.text("pixelformat");
    plan.add(option, Phase::Set, sets ? "VIDIOC_S_FMT" : "VIDIOC_TRY_FMT",
             [=, prints = !sets || plan.has("verbose")](const Node& node) {
                 const std::string name = node.name(kind);
                 mediagraph::Format format = wanted;
                 if (pixelFormat)
                     format.pixelFormat =
                         offerNamed(node.device().listFormats(name), *pixelFormat).pixelFormat;
                 format =
                     sets ? node.device().setFormat(name, format) : node.device().tryFormat(name, format);
                 if (prints)
                     printFormat(node, kind, format);
             });
}

bool isOneSize(const mediagraph::SizeOffer& size) {
    return size.minWidth == size.maxWidth && size.minHeight == size.maxHeight;
}

std::string sizeLine(const mediagraph::SizeOffer& size) {
    if (isOneSize(size))
        return fmt::format("\tSize: Discrete {}x{}\n", size.maxWidth, size.maxHeight);
    const std::string range =
        fmt::format("{}x{} - {}x{}", size.minWidth, size.minHeight, size.maxWidth, size.maxHeight);
    if (size.stepWidth == 1 && size.stepHeight == 1)
        return fmt::format("\tSize: Continuous {}\n", range);
    return fmt::format("\tSize: Stepwise {} with step {}/{}\n", range, size.stepWidth, size.stepHeight);
}

std::string intervalLine(const mediagraph::IntervalOffer& offer) {
    const auto seconds = [](mediagraph::Interval interval) {
        return static_cast<double>(interval.numerator) / interval.denominator;
    };
    const double shortest = seconds(offer.min);
    const double longest = seconds(offer.max);
    if (offer.min == offer.max)
        return fmt::format("\tInterval: Discrete {:.3f}s ({:.3f} fps)\n", shortest, 1 / shortest);
    return fmt::format("\tInterval: Continuous {:.3f}s - {:.3f}s ({:.3f}-{:.3f} fps)\n", shortest, longest,
                       1 / longest, 1 / shortest);
}

std::string offerLine(std::size_t index, const mediagraph::FormatOffer& offer) {
    const std::uint32_t bits = reply::unpack<reply::FormatDescription>(fromLibrary(offer.details)).flagBits;
    const std::string flags = flagNames(
        bits | (offer.compressed ? V4L2_FMT_FLAG_COMPRESSED : 0U),
        {{"compressed", V4L2_FMT_FLAG_COMPRESSED},
         {"emulated", V4L2_FMT_FLAG_EMULATED},
         {"continuous-bytestream", V4L2_FMT_FLAG_CONTINUOUS_BYTESTREAM},
         {"dyn-resolution", V4L2_FMT_FLAG_DYN_RESOLUTION},
         {"enc-cap-frame-interval", V4L2_FMT_FLAG_ENC_CAP_FRAME_INTERVAL},
         {"csc-colorspace", V4L2_FMT_FLAG_CSC_COLORSPACE},
         {offer.pixelFormat.starts_with("HSV") ? "csc-hsv" : "csc-ycbcr", V4L2_FMT_FLAG_CSC_YCBCR_ENC},
         {"csc-quantization", V4L2_FMT_FLAG_CSC_QUANTIZATION},
         {"csc-xfer-func", V4L2_FMT_FLAG_CSC_XFER_FUNC}});
    return fmt::format("\t[{}]: {} ({}{})\n", index, quotedFourcc(parsePixelFormat(offer.pixelFormat)),
                       shown(offer.description), flags.empty() ? "" : ", " + flags);
}

void listFormats(const Node& node, QueueKind kind, bool withSizes) {
    // Scripts run this over every node, and one without that queue just lists nothing.
    const Entity* entity = node.findQueue(kind);
    std::string text =
        fmt::format("ioctl: VIDIOC_ENUM_FMT\n\tType: {}\n\n",
                    bufferType(entity != nullptr ? entity->queue.value_or(QueueInfo()) : QueueInfo{kind}));
    const Offers offers = entity != nullptr ? node.device().listFormats(node.name(kind)) : Offers();
    for (std::size_t index = 0; index < offers.size(); ++index) {
        text += offerLine(index, offers[index]);
        for (const mediagraph::SizeOffer& size :
             std::span(offers[index].sizes).first(withSizes ? offers[index].sizes.size() : 0)) {
            text += "\t" + sizeLine(size);
            for (const mediagraph::IntervalOffer& interval : size.intervals)
                text += isOneSize(size) ? "\t\t" + intervalLine(interval) : "";
        }
    }
    node.context.print(text);
}

void planSizeLists(Plan& plan) {
    const std::string sizesOf = plan.arguments().text("list-framesizes").value_or("");
    plan.add("list-framesizes", Phase::List, "VIDIOC_ENUM_FRAMESIZES", [=](const Node& node) {
        const Offers offers = node.device().listFormats(node.name());
        std::string text = "ioctl: VIDIOC_ENUM_FRAMESIZES\n";
        for (const mediagraph::SizeOffer& size : offerNamed(offers, sizesOf).sizes)
            text += sizeLine(size);
        node.context.print(text);
    });
    const Suboptions given = plan.suboptions("list-frameintervals", "pixelformat|width|height");
    const Size wanted{given.number("width").value_or(0), given.number("height").value_or(0)};
    plan.add("list-frameintervals", Phase::List, "VIDIOC_ENUM_FRAMEINTERVALS", [=](const Node& node) {
        const Offers offers = node.device().listFormats(node.name());
        std::string text = "ioctl: VIDIOC_ENUM_FRAMEINTERVALS\n";
        for (const mediagraph::SizeOffer& size :
             offerNamed(offers, given.text("pixelformat").value_or("0")).sizes)
            if (wanted.width >= size.minWidth && wanted.width <= size.maxWidth &&
                wanted.height >= size.minHeight && wanted.height <= size.maxHeight)
                for (const mediagraph::IntervalOffer& interval : size.intervals)
                    text += intervalLine(interval);
        node.context.print(text);
    });
}

} // namespace

mediagraph::Dict imageKeys(const Suboptions& given) {
    mediagraph::Dict keys;
    if (std::optional<std::string> field = given.text("field")) {
        std::ranges::replace(*field, '_', '-');
        keys["field"] = fieldName(parseField(*field));
    }
    using enum ColorimetryPart;
    for (const auto& [key, part] : {std::pair("colorspace", Colorspace),
                                    {"xfer", Transfer},
                                    {"ycbcr", Encoding},
                                    {"quantization", Quantization}})
        if (const std::optional<std::string> name = given.text(key))
            keys[key] = colorimetryName(
                part, parseColorimetry(part, part == Transfer && name == "rec709" ? "709" : *name));
    if (const std::optional<std::string> hues = given.text("hsv")) {
        if (hues != "180" && hues != "256")
            failUsage("hsv takes 180 or 256, not \"{}\"", *hues);
        keys["ycbcr"] = colorimetryName(Encoding, hues == "180" ? V4L2_HSV_ENC_180 : V4L2_HSV_ENC_256);
    }
    return keys;
}

void planFormats(Plan& plan) {
    struct Queue {
        QueueKind kind;
        std::string format;
        std::string list;
    };
    for (const Queue& queue : {Queue{QueueKind::Capture, "-fmt-video", "list-formats"},
                               {QueueKind::Output, "-fmt-video-out", "list-formats-out"},
                               {QueueKind::MetaCapture, "-fmt-meta", "list-formats-meta"},
                               {QueueKind::MetaOutput, "-fmt-meta-out", "list-formats-meta-out"}}) {
        const QueueKind kind = queue.kind;
        planFormatChange(plan, "set" + queue.format, kind);
        planFormatChange(plan, "try" + queue.format, kind);
        plan.addToAll("get" + queue.format, Phase::Get, "VIDIOC_G_FMT", [=](const Node& node) {
            printFormat(node, kind, node.device().getFormat(node.name(kind)));
        });
        plan.add(queue.list, Phase::List, "VIDIOC_ENUM_FMT",
                 [=](const Node& node) { listFormats(node, kind, false); });
        plan.add(queue.list + "-ext", Phase::List, "VIDIOC_ENUM_FMT",
                 [=](const Node& node) { listFormats(node, kind, true); });
    }
    planSizeLists(plan);
}

void planRate(Plan& plan) {
    const double fps = plan.arguments().rate("set-parm").value_or(0);
    plan.add("set-parm", Phase::Set, "VIDIOC_S_PARM", [=](const Node& node) {
        node.print("Frame rate set to {:.3f} fps\n",
                   node.device().setFormat(node.name(QueueKind::Capture), {.fps = fps}).fps);
    });
    plan.addToAll("get-parm", Phase::Get, "VIDIOC_G_PARM", [](const Node& node) {
        const auto own = reply::unpack<reply::Capabilities>(
            fromLibrary(node.device().getCapabilities(node.name(QueueKind::Capture))));
        if (!own.interval)
            fail(ENOTTY, "{} has no frame rate of its own", describe(node.entity()));
        node.print("Streaming Parameters Video Capture:\n{}{}\tRead buffers     : {}\n",
                   own.setsInterval ? "\tCapabilities     : timeperframe\n" : "",
                   rateLine(fractionFromReply(*own.interval)), own.readBuffers);
    });
}

} // namespace mg::ctl::v4l2
