// v4l2-ctl's options for DV timings.
#include "client/ctl/device/values.h"
#include "client/ctl/v4l2_ctl/listings.h"
#include "client/ctl/v4l2_ctl/plan.h"
#include "common/wire/format_wire.h"
#include "common/wire/graph_wire.h"

#include <linux/videodev2.h>

namespace mg::ctl::v4l2 {
namespace {

std::uint32_t blankingOf(const Blanking& blanking) {
    return blanking.frontPorch + blanking.sync + blanking.backPorch;
}

std::string blankingLines(const char* direction, const Blanking& blanking) {
    return fmt::format("\t{0} frontporch: {1}\n\t{0} sync: {2}\n\t{0} backporch: {3}\n", direction,
                       blanking.frontPorch, blanking.sync, blanking.backPorch);
}

std::string timingFlags(const DvTimings& timings) {
    constexpr std::uint32_t kSyncOfVersion2 = 8;
    return flagNames(timings.flags,
                     {{timings.vertical.sync == kSyncOfVersion2 ? "reduced blanking v2" : "reduced blanking",
                       V4L2_DV_FL_REDUCED_BLANKING},
                      {"framerate can be reduced by 1/1.001", V4L2_DV_FL_CAN_REDUCE_FPS},
                      {"framerate is reduced by 1/1.001", V4L2_DV_FL_REDUCED_FPS},
                      {"can detect reduced framerates", V4L2_DV_FL_CAN_DETECT_REDUCED_FPS},
                      {"half-line", V4L2_DV_FL_HALF_LINE},
                      {"CE-video", V4L2_DV_FL_IS_CE_VIDEO},
                      {"first field has extra line", V4L2_DV_FL_FIRST_FIELD_EXTRA_LINE},
                      {"has picture aspect", V4L2_DV_FL_HAS_PICTURE_ASPECT},
                      {"has CTA-861 VIC", V4L2_DV_FL_HAS_CEA861_VIC},
                      {"has HDMI VIC", V4L2_DV_FL_HAS_HDMI_VIC}});
}

std::string timingLines(const DvTimings& timings, bool concise) {
    const Size size = timings.size;
    const Size total{size.width + blankingOf(timings.horizontal),
                     size.height + blankingOf(timings.vertical) + blankingOf(timings.secondField)};
    const double rate =
        static_cast<double>(timings.pixelClock) * (timings.interlaced ? 2 : 1) / total.width / total.height;
    if (concise)
        return fmt::format("\t{}x{}{}{:.2f} {}\n", size.width, size.height, timings.interlaced ? 'i' : 'p',
                           rate, timingFlags(timings));

    const auto sign = [&](std::uint32_t bit) { return (timings.polarities & bit) != 0 ? '+' : '-'; };
    std::string text = fmt::format(
        "\tActive width: {}\n\tActive height: {}\n\tTotal width: {}\n\tTotal height: {}\n\tFrame format: {}\n"
        "\tPolarities: {}vsync {}hsync\n\tPixelclock: {} Hz{}\n",
        size.width, size.height, total.width, total.height, timings.interlaced ? "interlaced" : "progressive",
        sign(V4L2_DV_VSYNC_POS_POL), sign(V4L2_DV_HSYNC_POS_POL), timings.pixelClock,
        size.width != 0 && size.height != 0
            ? fmt::format(" ({:.2f} {} per second)", rate, timings.interlaced ? "fields" : "frames")
            : "");
    text += blankingLines("Horizontal", timings.horizontal) + (timings.interlaced ? "\tField 1:\n" : "") +
            blankingLines("Vertical", timings.vertical);
    if (timings.interlaced)
        text += "\tField 2:\n" + blankingLines("Vertical", timings.secondField);
    text += fmt::format("\tStandards: {}\n", flagNames(timings.standards, {{"CTA-861", V4L2_DV_BT_STD_CEA861},
                                                                           {"DMT", V4L2_DV_BT_STD_DMT},
                                                                           {"CVT", V4L2_DV_BT_STD_CVT},
                                                                           {"GTF", V4L2_DV_BT_STD_GTF},
                                                                           {"SDI", V4L2_DV_BT_STD_SDI}}));
    if ((timings.flags & V4L2_DV_FL_HAS_PICTURE_ASPECT) != 0)
        text += fmt::format("\tPicture aspect: {}:{}\n", timings.pictureAspect.numerator,
                            timings.pictureAspect.denominator);
    if ((timings.flags & V4L2_DV_FL_HAS_CEA861_VIC) != 0)
        text += fmt::format("\tCTA-861 VIC: {}\n", timings.cea861Vic);
    if ((timings.flags & V4L2_DV_FL_HAS_HDMI_VIC) != 0)
        text += fmt::format("\tHDMI VIC: {}\n", timings.hdmiVic);
    return text + fmt::format("\tFlags: {}\n", timingFlags(timings));
}

DvState timingsOf(const Node& node) {
    return dvStateFromDict(fromLibrary(node.device().getTimings(node.name(), 0)));
}

DvTimings currentTimings(const Node& node) {
    const DvState state = timingsOf(node);
    if (!state.current)
        fail(ENODATA, "{} has no DV timings", describe(node.entity()));
    return *state.current;
}

std::vector<DvTimings> offeredTimings(const Node& node, std::uint32_t pad) {
    return convertEach(fromLibrary(node.device().listTimings(node.name(), pad)), [](const Dict& each) {
        return dvTimingsFromReply(reply::unpack<reply::DvTimings>(each));
    });
}

DvTimings withGivenTimings(DvTimings timings, const Suboptions& given) {
    for (const auto& [key, member] : {std::pair("width", &timings.size.width),
                                      {"height", &timings.size.height},
                                      {"polarities", &timings.polarities},
                                      {"hfp", &timings.horizontal.frontPorch},
                                      {"hs", &timings.horizontal.sync},
                                      {"hbp", &timings.horizontal.backPorch},
                                      {"vfp", &timings.vertical.frontPorch},
                                      {"vs", &timings.vertical.sync},
                                      {"vbp", &timings.vertical.backPorch},
                                      {"il_vfp", &timings.secondField.frontPorch},
                                      {"il_vs", &timings.secondField.sync},
                                      {"il_vbp", &timings.secondField.backPorch}})
        *member = given.number(key).value_or(*member);
    timings.interlaced = given.number("interlaced").value_or(timings.interlaced ? 1 : 0) != 0;
    if (const auto clock = given.number("pixelclock", 0, INT64_MAX))
        timings.pixelClock = static_cast<std::uint64_t>(*clock);
    if (const auto reduced = given.number("reduced-fps"))
        timings.flags = (timings.flags & ~std::uint32_t{V4L2_DV_FL_REDUCED_FPS}) |
                        (*reduced != 0 ? V4L2_DV_FL_REDUCED_FPS : 0U);
    return timings;
}

void setTimings(const Node& node, const Suboptions& given) {
    DvTimings timings;
    if (const auto index = given.number("index")) {
        const std::vector<DvTimings> offered = offeredTimings(node, 0);
        if (*index >= offered.size())
            fail(EINVAL, "{} offers {} timings, so there is no index {}", describe(node.entity()),
                 offered.size(), *index);
        timings = offered[*index];
    } else if (!given.has("clear") && !given.has("query")) {
        timings = currentTimings(node);
    }
    if (given.has("query"))
        node.device().applyDetectedTimings(node.name(), 0);
    else
        node.device().setTimings(node.name(), 0,
                                 toLibrary(pack(dvTimingsToReply(withGivenTimings(timings, given)))));
    node.print("BT timings set\n");
}

} // namespace

void planTimings(Plan& plan) {
    const bool concise = plan.has("concise");
    const Suboptions given = plan.suboptions(
        "set-dv-bt-timings", "index|query|clear|width|height|interlaced|polarities|pixelclock|hfp|hs|hbp|vfp|"
                             "vs|vbp|il_vfp|il_vs|il_vbp|reduced-fps");
    given.number("index");
    withGivenTimings({}, given);
    plan.add("set-dv-bt-timings", Phase::Set, "VIDIOC_S_DV_TIMINGS",
             [=](const Node& node) { setTimings(node, given); });
    plan.addToAll("get-dv-timings", Phase::Get, "VIDIOC_G_DV_TIMINGS", [=](const Node& node) {
        node.print("DV timings:\n{}", timingLines(currentTimings(node), concise));
    });
    plan.add("query-dv-timings", Phase::Get, "VIDIOC_QUERY_DV_TIMINGS", [=](const Node& node) {
        const std::optional<DvTimings> detected = timingsOf(node).detected;
        // Scripts look for a width of 0.
        node.context.print(timingLines(detected.value_or(DvTimings()), concise));
        if (!detected)
            fail(ENOLINK, "{} detects no signal", describe(node.entity()));
    });
    const std::uint32_t pad = plan.suboptions("list-dv-timings", "pad").number("pad").value_or(0);
    plan.add("list-dv-timings", Phase::List, "VIDIOC_ENUM_DV_TIMINGS", [=](const Node& node) {
        std::string text = "ioctl: VIDIOC_ENUM_DV_TIMINGS\n";
        std::size_t index = 0;
        for (const DvTimings& timings : offeredTimings(node, pad)) {
            text += concise ? fmt::format("\t{}:", index)
                            : fmt::format("{}\tIndex: {}\n", index != 0 ? "\n" : "", index);
            text += timingLines(timings, concise);
            ++index;
        }
        node.context.print(text);
    });
}

} // namespace mg::ctl::v4l2
