#include "client/ctl/diagnosis/no_frames.h"

#include "client/ctl/output/units.h"
#include "client/ctl/system/device_tree.h"
#include "client/ctl/text/control_text.h"
#include "common/diagnosis/fixes.h"
#include "common/diagnosis/format_checks.h"
#include "common/graph/drivers.h"
#include "common/graph/link_index.h"
#include "common/graph/names.h"
#include "common/graph/paths.h"
#include "common/graph/pipeline.h"
#include "common/text/ascii.h"
#include "common/text/format_names.h"

#include <fmt/format.h>
#include <mediagraph/error.h>

namespace mg::ctl {
namespace {

/// Most entities have no inputs, standards or controls at all.
template <typename Ask>
auto unlessLacking(const Ask& ask) -> decltype(ask()) {
    try {
        return ask();
    } catch (const mediagraph::Error& error) {
        if (error.code() != ENOTTY && error.code() != EINVAL && error.code() != ENODATA)
            throw;
        return {};
    }
}

/// A code's name ends in the number of samples for a pixel, and their width: "UYVY8_2X8". Zero if it doesn't.
std::uint32_t bitsOnTheBus(BusCode code) {
    const std::string name = busCodeName(code);
    const std::size_t times = name.rfind('X');
    if (times == std::string::npos || times == 0)
        return 0;
    const std::string_view width = std::string_view(name).substr(times + 1);
    return ascii::toInteger<std::uint32_t>(name.substr(times - 1, 1)).value_or(0) *
           ascii::toInteger<std::uint32_t>(width.substr(0, width.find('_'))).value_or(0);
}

std::uint64_t numberIn(const std::vector<mediagraph::ControlInfo>& controls, const char* name) {
    const mediagraph::ControlInfo* control = findControl(controls, name);
    if (control == nullptr || !control->value)
        return 0;
    for (const mediagraph::MenuItem& item : control->menu)
        if (item.index == control->value->integer())
            return ascii::toInteger<std::uint64_t>(item.name).value_or(0);
    return static_cast<std::uint64_t>(control->value->integer());
}

std::string megahertz(std::uint64_t hertz) {
    return humanRate(static_cast<double>(hertz) / 1e6) + " MHz";
}

class NoFrames {
public:
    NoFrames(const mediagraph::Device& device, const Graph& graph, std::vector<Finding>& findings)
        : device_(device), graph_(graph), links_(graph), findings_(findings) {}

    void ofNode(const Entity& node) {
        for (const Entity* entity : entitiesFeeding(graph_, node.id)) {
            checkSignal(*entity);
            if (entity->kind == EntityKind::Subdevice && isFrameSource(links_, *entity))
                checkSerialLink(*entity);
        }
        checkOtherNodes(node);
    }

private:
    void add(const Entity& entity, Certainty certainty, const char* kind, std::string message) {
        findings_.push_back(findingAt(graph_, PadRef{entity.id, 0},
                                      {.certainty = certainty, .kind = kind, .message = std::move(message)}));
    }

    bool has(std::string_view kind) const { return std::ranges::count(findings_, kind, &Finding::kind) != 0; }

    void checkSignal(const Entity& entity) {
        if (entity.node.empty() || has("no-signal"))
            return;
        const std::string name = uniqueName(graph_, entity);
        for (const mediagraph::Input& input : unlessLacking([&] { return device_.listInputs(name); })) {
            std::vector<std::string> lacks = input.status;
            std::erase_if(lacks, [](const std::string& status) {
                return !status.starts_with("no-") || status == "no-color";
            });
            if (input.current && !lacks.empty())
                return add(entity, Certainty::Likely, "no-signal",
                           fmt::format("the input \"{}\" reports {}", input.name, fmt::join(lacks, ", ")));
        }
        const mediagraph::Standards standards = unlessLacking([&] { return device_.getStandards(name); });
        if (standards.detected && standards.detected->id == 0)
            add(entity, Certainty::Likely, "no-signal", "the decoder is locked to no TV standard");
        else if (standards.detected && (standards.detected->id & standards.current.id) == 0)
            add(entity, Certainty::Likely, "wrong-standard",
                fmt::format("the signal is {}, and the decoder is set to {}", standards.detected->name,
                            standards.current.name));
    }

    void checkSerialLink(const Entity& sensor) {
        const std::vector<mediagraph::ControlInfo> controls = controlsIfAny(device_, graph_, sensor);
        const std::uint64_t frequency = numberIn(controls, "link_frequency");
        const std::uint64_t pixelRate = numberIn(controls, "pixel_rate");
        const auto source = std::ranges::find(sensor.pads, PadDirection::Source, &Pad::direction);
        const std::uint32_t bits =
            source != sensor.pads.end() ? bitsOnTheBus(firstFormat(*source).value_or(PadFormat()).code) : 0;
        const std::vector<SerialLink> described =
            graph_.info.isVirtual ? std::vector<SerialLink>() : serialLinksOf(sensor.node);
        for (const SerialLink& link : described)
            for (std::string& fault : faultsOf(link, frequency))
                add(sensor, Certainty::Likely, "serial-link", std::move(fault));

        if (frequency == 0 && pixelRate == 0) {
            if (!sensor.node.empty())
                add(sensor, described.empty() ? Certainty::NotChecked : Certainty::Likely, "serial-link",
                    "it has neither a link frequency nor a pixel rate, and a CSI-2 receiver needs one of "
                    "them to set its clock");
            return;
        }
        std::string message = frequency != 0 ? "its link runs at " + megahertz(frequency)
                                             : "its pixel rate is " + megahertz(pixelRate);
        // D-PHY sends a bit on each edge of the clock.
        if (frequency != 0 && pixelRate != 0 && bits != 0)
            message +=
                fmt::format(", where its pixel rate fills {:.1f} CSI-2 lanes",
                            static_cast<double>(pixelRate) * bits / (2 * static_cast<double>(frequency)));
        add(sensor, Certainty::NotChecked, "serial-link",
            message +
                (described.empty()
                     ? "; the receiver must take that, and both ends must have as many lanes as are wired"
                     : fmt::format("; the device tree gives it {}, which must all be wired",
                                   counted(described.front().source.lanes, "lane"))));
    }

    void checkOtherNodes(const Entity& node) {
        for (Finding& finding : findings_)
            if (finding.kind == "waits-for-node")
                finding.certainty = Certainty::Likely;
        const PadSet pipeline = pipelineOf(graph_, node.id);
        for (const Link& link : graph_.links) {
            if (!link.enabled || !pipeline.contains(link.sink))
                continue;
            const Entity& source = graph_.entity(link.source.entity);
            const Entity& sink = graph_.entity(link.sink.entity);
            Finding finding{.certainty = Certainty::NotChecked,
                            .fix = link.immutable ? "" : Fixes(graph_).links({&link, 1}, {})};
            if (source.kind == EntityKind::Video) {
                const bool needed = factsOf(graph_, sink).needsParameters;
                finding.certainty = needed ? Certainty::Likely : Certainty::NotChecked;
                finding.kind = "needs-parameters";
                finding.message = fmt::format("{} {} a buffer from this node for each frame, and nothing "
                                              "queues any; libcamera does that",
                                              describe(sink), needed ? "needs" : "may need");
                finding.fix.clear();
            } else if (sink.kind == EntityKind::Video && sink.id != node.id && !link.immutable &&
                       !has("waits-for-node")) {
                finding.kind = "idle-node";
                finding.message = "this node is connected and doesn't stream, and some drivers wait for "
                                  "every connected node";
            } else {
                continue;
            }
            findings_.push_back(findingAt(graph_, link, std::move(finding)));
        }
    }

    const mediagraph::Device& device_;
    const Graph& graph_;
    LinkIndex links_;
    std::vector<Finding>& findings_;
};

} // namespace

void explainNoFrames(const mediagraph::Device& device, const Graph& graph, const Entity& node,
                     std::vector<Finding>& findings) {
    NoFrames(device, graph, findings).ofNode(node);
}

std::vector<const Entity*> entitiesFeeding(const Graph& graph, EntityId node) {
    std::vector<const Entity*> entities;
    const std::vector<Path> paths = findPaths(LinkIndex(graph), node);
    if (const auto path = std::ranges::find_if(paths, &Path::connected); path != paths.end())
        for (const Hop& hop : path->hops)
            entities.push_back(&graph.entity(hop.link.source.entity));
    entities.push_back(&graph.entity(node));
    return entities;
}

std::vector<mediagraph::ControlInfo> controlsIfAny(const mediagraph::Device& device, const Graph& graph,
                                                   const Entity& entity) {
    if (entity.node.empty())
        return {};
    return unlessLacking([&] { return device.listControls(uniqueName(graph, entity)); });
}

} // namespace mg::ctl
