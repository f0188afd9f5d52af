#include "client/ctl/diagnosis/stream_checks.h"

#include "client/ctl/device/values.h"
#include "client/ctl/diagnosis/no_frames.h"
#include "client/ctl/output/units.h"
#include "client/ctl/system/stop_signal.h"
#include "client/ctl/text/control_text.h"
#include "common/diagnosis/format_checks.h"
#include "common/graph/link_index.h"
#include "common/graph/paths.h"
#include "common/video/control.h"

#include <mediagraph/error.h>

#include <algorithm>

namespace mg::ctl {
namespace {

constexpr const char* kTestPattern = "test_pattern";

/// Puts a control back as it was.
class ChangedControl {
public:
    ChangedControl(mediagraph::Device device, std::string entity, const mediagraph::ControlInfo& control,
                   std::uint32_t value)
        : device_(std::move(device)),
          entity_(std::move(entity)), before_{{control.name, control.value.value_or(control.defaultValue)}} {
        device_.setControls(entity_, {{control.name, value}});
    }
    ChangedControl(const ChangedControl&) = delete;
    ChangedControl& operator=(const ChangedControl&) = delete;
    ~ChangedControl() {
        try {
            device_.setControls(entity_, before_);
        } catch (...) {
            tell("The test pattern is still on: " + caughtError().describe(), Style::Bad);
        }
    }

private:
    mediagraph::Device device_;
    std::string entity_;
    mediagraph::Controls before_;
};

/// Bars if there are any, since a solid colour would pass for a flat picture. Item 0 is mostly "off".
const mediagraph::MenuItem* patternToTry(const mediagraph::ControlInfo& control) {
    const mediagraph::MenuItem* chosen = nullptr;
    for (const mediagraph::MenuItem& item : control.menu) {
        if (controlName(item.name).find("bar") != std::string::npos)
            return &item;
        if (chosen == nullptr && item.index != 0)
            chosen = &item;
    }
    return chosen;
}

/// Tries each pattern, from the source down. The first that gives a picture has the fault before it.
std::optional<Finding> tryTestPatterns(const mediagraph::Device& device, const Graph& graph, EntityId node,
                                       std::chrono::seconds timeout) {
    const LinkIndex links(graph);
    std::optional<Finding> last;
    for (const Entity* entity : entitiesFeeding(graph, node)) {
        const std::string name = uniqueName(graph, *entity);
        const std::vector<mediagraph::ControlInfo> controls = controlsIfAny(device, graph, *entity);
        const mediagraph::ControlInfo* control = findControl(controls, kTestPattern);
        const mediagraph::MenuItem* item = control != nullptr ? patternToTry(*control) : nullptr;
        if (item == nullptr)
            continue;
        const ChangedControl pattern(device, name, *control, item->index);
        const bool works = sampleStream(device, uniqueName(graph, graph.entity(node)), timeout).hasPicture();
        const bool source = isFrameSource(links, *entity);
        const char* verdict =
            !works ? "gives no picture either, so the fault is not in the light or the signal; it is here or "
                     "further on"
            : source ? "gives a picture, so the way from here to the node is sound; look at the light, the "
                       "lens, the exposure and gain, a trigger, or the input signal"
                     : "gives a picture, so the way from here to the node is sound; the fault is before this "
                       "entity: the sensor, its clock and power, the cable or the lanes";
        last = findingAt(graph, PadRef{entity->id, 0},
                         {.certainty = Certainty::Likely,
                          .kind = works ? "fault-upstream" : "fault-downstream",
                          .message = fmt::format("its test pattern \"{}\" {}", item->name, verdict)});
        if (works)
            break;
    }
    return last;
}

std::vector<Finding> judgeFrames(const StreamSample& sample, std::chrono::seconds timeout) {
    std::vector<Finding> found;
    if (sample.error != 0)
        return {{.kind = "stream-failed", .error = sample.error, .message = sample.explanation}};
    if (sample.frames == 0)
        return {{.kind = "no-frames",
                 .message = fmt::format("the stream starts, and no frame came in {} s", timeout.count())}};

    // Many cameras spoil a frame or two as they start.
    const auto judge = [&](std::uint32_t count, const char* kind, const char* what) {
        if (count > 2 || count == sample.frames)
            found.push_back({.certainty = Certainty::Likely,
                             .kind = kind,
                             .message = fmt::format("{} {}", counted(count, "frame"), what)});
    };
    judge(sample.dropped, "dropped-frames",
          "did not reach a buffer; the bus, the memory or the CPU is too slow for this mode, or the link has "
          "errors");
    judge(sample.shortFrames, "short-frames",
          "had fewer bytes than the format needs; the source sends another size or depth, or data is lost on "
          "the way");
    judge(sample.damaged, "damaged-frames",
          "came damaged; look at the cable, the link frequency and the kernel's log");
    if (sample.frames == 1)
        found.push_back({.certainty = Certainty::Likely,
                         .kind = "stalled",
                         .message = fmt::format("one frame came, and no other in {} s", timeout.count())});
    if (sample.flat)
        found.push_back({.certainty = Certainty::Likely,
                         .kind = "flat-picture",
                         .message = "every pixel of the picture has the same value"});
    if (sample.fps > 0 && sample.fps < sample.setFps * 0.8)
        found.push_back(
            {.certainty = Certainty::NotChecked,
             .kind = "low-rate",
             .message =
                 "the rate is lower than it is set; a long exposure does that, and so does a wrong clock"});
    return found;
}

} // namespace

StreamSample checkStream(const Board& board, std::chrono::seconds timeout, std::vector<Finding>& findings) {
    const Graph& graph = board.graph;
    const Entity& node = graph.entity(board.node.value_or(EntityId()));
    if (!board.device || !node.queue || isOutput(node.queue->kind) || node.memoryToMemory())
        fail(EINVAL, "--stream needs a node that captures by itself, and {} is none", describe(node));
    catchStopSignals();
    StreamSample sample = sampleStream(*board.device, uniqueName(graph, node), timeout);
    for (Finding& finding : judgeFrames(sample, timeout))
        findings.push_back(findingAt(graph, PadRef{node.id, 0}, std::move(finding)));

    if (!sample.hasPicture())
        explainNoFrames(*board.device, graph, node, findings);
    // Another client's picture is not ours to change.
    if (!sample.hasPicture() && !sample.joined && (sample.error == 0 || sample.frames > 0))
        if (std::optional<Finding> finding = tryTestPatterns(*board.device, graph, node.id, timeout))
            findings.push_back(std::move(*finding));
    std::ranges::stable_sort(findings, {}, &Finding::certainty);
    return sample;
}

} // namespace mg::ctl
