// v4l2-ctl's options for the crop and compose rectangles of a video node.
#include "client/ctl/v4l2_ctl/listings.h"
#include "client/ctl/v4l2_ctl/plan.h"

#include <algorithm>

namespace mg::ctl::v4l2 {
namespace {

std::string sidesOf(const Node& node, const char* target) {
    const mediagraph::Rectangle rectangle =
        node.device().getSelection(node.name(QueueKind::Capture), 0, target);
    return fmt::format("Left {}, Top {}, Width {}, Height {}", rectangle.left, rectangle.top, rectangle.width,
                       rectangle.height);
}

void planSelection(Plan& plan, const std::string& suffix, QueueKind kind) {
    const RectangleSetter set =
        rectangleSetter(plan.suboptions("set-selection" + suffix, "target|left|top|width|height|flags"));
    plan.add("set-selection" + suffix, Phase::Set, "VIDIOC_S_SELECTION",
             [=](const Node& node) { set(node, node.name(kind)); });

    const std::string asked = targetIn(plan.suboptions("get-selection" + suffix, "target"));
    for (const char* target : kSelectionTargets)
        if (target == asked || plan.has("all"))
            plan.addToAll("get-selection" + suffix, Phase::Get, "VIDIOC_G_SELECTION", [=](const Node& node) {
                node.print("Selection {}: {}", bufferType({kind}),
                           selectionLine(target, node.device().getSelection(node.name(kind), 0, target)));
            });
}

} // namespace

std::string targetIn(const Suboptions& given) {
    std::string target = given.text("target").value_or("crop");
    if (std::ranges::count(kSelectionTargets, target) == 0)
        failUsage("there is no selection target \"{}\"", target);
    return target;
}

RectangleSetter rectangleSetter(const Suboptions& given) {
    // Rockchip's manuals write flags=0, which is none.
    if (const std::string flags = given.text("flags").value_or("0"); flags != "0")
        failUsage("selection flags can't be set here, so leave out flags={}", flags);
    return [target = targetIn(given), pad = given.number("pad").value_or(0),
            left = given.number("left", INT32_MIN, INT32_MAX),
            top = given.number("top", INT32_MIN, INT32_MAX), width = given.number("width"),
            height = given.number("height")](const Node& node, const std::string& entity) {
        const mediagraph::Rectangle now = node.device().getSelection(entity, pad, target);
        return node.device().setSelection(entity, pad, target,
                                          {static_cast<std::int32_t>(left.value_or(now.left)),
                                           static_cast<std::int32_t>(top.value_or(now.top)),
                                           width.value_or(now.width), height.value_or(now.height)});
    };
}

void planSelections(Plan& plan) {
    const RectangleSetter set = rectangleSetter(plan.suboptions("set-crop", "left|top|width|height"));
    plan.add("set-crop", Phase::Set, "VIDIOC_S_CROP",
             [=](const Node& node) { set(node, node.name(QueueKind::Capture)); });
    plan.addToAll("get-cropcap", Phase::Get, "VIDIOC_CROPCAP", [](const Node& node) {
        node.print("Crop Capability Video Capture:\n\tBounds      : {}\n\tDefault     : {}\n",
                   sidesOf(node, "crop_bounds"), sidesOf(node, "crop_default"));
    });
    plan.add("get-crop", Phase::Get, "VIDIOC_G_CROP",
             [](const Node& node) { node.print("Crop: {}\n", sidesOf(node, "crop")); });
    planSelection(plan, "", QueueKind::Capture);
    planSelection(plan, "-output", QueueKind::Output);
}

} // namespace mg::ctl::v4l2
