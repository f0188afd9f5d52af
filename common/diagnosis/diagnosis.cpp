#include "common/diagnosis/diagnosis.h"

#include "common/base/error.h"
#include "common/diagnosis/driver_checks.h"
#include "common/diagnosis/fixes.h"
#include "common/diagnosis/format_checks.h"
#include "common/diagnosis/other_devices.h"
#include "common/graph/path_preview.h"
#include "common/graph/pipeline.h"
#include "common/graph/routing.h"
#include "common/graph/signals.h"

#include <fmt/format.h>
#include <linux/media.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// Whether a pipeline can't begin at this entity, as it can at a receiver with a test pattern.
bool onlyTransforms(const Entity& entity) {
    return entity.function == MEDIA_ENT_F_PROC_VIDEO_SCALER || entity.function == MEDIA_ENT_F_VID_MUX ||
           entity.function == MEDIA_ENT_F_PROC_VIDEO_PIXEL_ENC_CONV;
}

/// The pads whose frames reach `node`, or for an output node the pads that its frames reach.
PadSet mainBranch(const LinkIndex& links, const Entity& node) {
    PadSet pipeline;
    for (const PadStreamRef stream : streamsThrough(links, {node.id, 0}))
        pipeline.insert(stream.pad());
    const bool upstream = node.pads[0].direction == PadDirection::Sink;
    PadSet pads{{node.id, 0}};
    std::vector<PadRef> pending{{node.id, 0}};
    while (!pending.empty()) {
        const PadRef pad = pending.back();
        pending.pop_back();
        for (const Link* link : links.at(pad)) {
            const PadRef next = otherEnd(*link, pad);
            if (!link->enabled || !pads.insert(next).second)
                continue;
            const Entity& entity = links.graph().entity(next.entity);
            for (std::uint32_t index = 0; index < entity.pads.size(); ++index)
                if ((entity.pads[index].direction == PadDirection::Sink) == upstream &&
                    pipeline.contains({entity.id, index}) && pads.insert({entity.id, index}).second)
                    pending.push_back({entity.id, index});
        }
    }
    return pads;
}

/// The pads beyond an entity on the main branch that may hide its routes. The kernel may not look at them.
PadSet uncertainBranches(const LinkIndex& links, const PadSet& main, const PadSet& pipeline) {
    PadSet certain = main;
    std::vector<PadRef> pending(main.begin(), main.end());
    std::set<EntityId> crossed;
    const auto add = [&](PadRef pad) {
        if (pipeline.contains(pad) && certain.insert(pad).second)
            pending.push_back(pad);
    };
    while (!pending.empty()) {
        const PadRef pad = pending.back();
        pending.pop_back();
        for (const Link* link : links.at(pad))
            if (link->enabled)
                add(otherEnd(*link, pad));
        const Entity& entity = links.graph().entity(pad.entity);
        if (crossed.insert(entity.id).second && !mayHideRoutes(links, entity))
            for (std::uint32_t index = 0; index < entity.pads.size(); ++index)
                add({entity.id, index});
    }
    PadSet uncertain = pipeline;
    std::erase_if(uncertain, [&](PadRef pad) { return certain.contains(pad); });
    return uncertain;
}

/// Its pads are alternatives, as the links into one pad are.
std::vector<Link> multiplexerInputs(const LinkIndex& links, const Entity& entity) {
    std::vector<Link> inputs;
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index)
        for (const Link* link : links.at({entity.id, index}))
            if (link->enabled && link->sink.entity == entity.id)
                inputs.push_back(*link);
    return inputs;
}

/// What takes a pass over the whole graph to make, and so is shared by the diagnoses of its nodes.
class GraphCache {
public:
    explicit GraphCache(const Graph& graph) : links_(graph), fixes_(graph) {}

    const LinkIndex& links() const { return links_; }
    const Fixes& fixes() const { return fixes_; }

    const std::vector<EntityId>& unlinked() {
        if (!unlinked_)
            unlinked_ = unlinkedSources(links_);
        return *unlinked_;
    }

    const LinkIndex& withPath(const Path& path) {
        if (!preview_)
            preview_.emplace(links_);
        return preview_->with(path);
    }

private:
    LinkIndex links_;
    Fixes fixes_;
    std::optional<std::vector<EntityId>> unlinked_;
    std::optional<PathPreview> preview_;
};

class Diagnosis {
public:
    Diagnosis(GraphCache& cache, const NodeOffers& offers)
        : cache_(cache), graph_(cache.links().graph()), links_(cache.links()), fixes_(cache.fixes()),
          offers_(offers) {}

    void ofNode(const Entity& node) {
        if (node.kind == EntityKind::Subdevice)
            fail(EINVAL, "{} is a subdevice, and only a video node streams", describe(node));
        if (node.pads.empty() || node.memoryToMemory())
            return;
        node_ = node.id;
        const std::optional<Path> missing = checkSupply(node);
        checkPipeline(links_, node);
        if (std::optional<Finding> finding = checkAwaitedNodes(graph_, node, fixes_))
            add(std::move(*finding));
        // What else is wrong only shows once the route is there, and nobody wants to ask twice.
        if (missing) {
            const LinkIndex& mended = cache_.withPath(*missing);
            checkPipeline(mended, mended.graph().entity(node.id));
        }
    }

    void ofGraph() {
        PadSet streaming;
        for (const Entity& entity : graph_.entities) {
            if (entity.kind != EntityKind::Video || !links_.hasEnabled({entity.id, 0}) ||
                entity.memoryToMemory() || streaming.contains({entity.id, 0}))
                continue;
            streaming.merge(pipelineOf(links_, {entity.id, 0}));
        }
        PadSet pads = streaming;
        for (const Link& link : graph_.links)
            if (link.enabled)
                pads.insert({link.source, link.sink});

        reportUnlinkedSources(Certainty::Likely);
        inFlowOrder(links_, pads, [&](PadRef pad) {
            checkInputs(links_, pad, "");
            checkTimings(pad);
            checkScaling(pad);
            // The kernel asks this only of a pipeline that is started.
            if (streaming.contains(pad))
                checkMustConnect(links_, pad);
        });
    }

    std::vector<Finding> take() {
        std::ranges::stable_sort(findings_, {}, &Finding::certainty);
        return std::move(findings_);
    }

private:
    void add(Finding finding) {
        const PadRef first = finding.link ? finding.link->source : finding.pad.value_or(PadRef{});
        const PadRef second = finding.link ? finding.link->sink : PadRef{};
        const std::string what =
            finding.kind + finding.field + finding.sourceValue + finding.sinkValue + finding.fix;
        if (seen_.insert({first, second, finding.kind == "must-connect" ? finding.kind : what}).second)
            findings_.push_back(std::move(finding));
    }

    template <typename Visit>
    static void inFlowOrder(const LinkIndex& links, const PadSet& pads, Visit visit) {
        for (const EntityId entity : flowOrder(links, pads))
            for (auto pad = pads.lower_bound({entity, 0}); pad != pads.end() && pad->entity == entity; ++pad)
                visit(*pad);
    }

    void checkPipeline(const LinkIndex& links, const Entity& node) {
        const PadSet pipeline = pipelineOf(links, {node.id, 0});
        const PadSet main = mainBranch(links, node);
        const PadSet uncertain = uncertainBranches(links, main, pipeline);
        for (const bool onMain : {true, false})
            inFlowOrder(links, pipeline, [&](PadRef pad) {
                if (main.contains(pad) != onMain)
                    return;
                const std::size_t before = findings_.size();
                checkMustConnect(links, pad);
                checkInputs(links, pad,
                            onMain                    ? ""
                            : uncertain.contains(pad) ? " (on a side branch, which may not be routed)"
                                                      : " (on a side branch, which the kernel checks too)");
                if (uncertain.contains(pad))
                    for (Finding& finding : std::span(findings_).subspan(before)) {
                        finding.certainty = Certainty::NotChecked;
                        finding.error = 0;
                    }
                if (onMain && node.pads[0].direction == PadDirection::Sink) {
                    checkTimings(pad);
                    checkScaling(pad);
                }
            });
        for (Finding& finding : checkHiddenRoutes(links, main))
            add(std::move(finding));
        for (Finding& finding : checkOtherDevices(graph_, main))
            add(std::move(finding));
    }

    void checkScaling(PadRef pad) {
        if (pad.index == 1 && garblesBayer(graph_, graph_.entity(pad.entity)))
            add(findingAt(graph_, pad,
                          {.certainty = Certainty::Likely,
                           .kind = "bayer-scaled",
                           .message = "the entity is set to scale Bayer frames, which it accepts and can't "
                                      "do, so the picture is garbled",
                           .fix = node_ ? fixes_.configure(*node_) : ""}));
    }

    void checkMustConnect(const LinkIndex& links, PadRef pad) {
        if (!graph_.pad(pad).mustConnect || links.hasEnabled(pad) || mayBeUnrouted(links, pad) ||
            reportedSinks_.contains(pad))
            return;
        std::string fix;
        if (const auto planned = connecting_.find(pad); planned != connecting_.end())
            fix = planned->second;
        for (const Link* link : links.at(pad))
            if (fix.empty() && !link->immutable)
                fix = fixes_.links({}, {link, 1});
        add(findingAt(graph_, pad,
                      {.kind = "must-connect",
                       .error = ENOLINK,
                       .message = links.at(pad).empty()
                                      ? "the pad must be connected, but has no link at all"
                                      : "the pad must be connected, but has no enabled link",
                       .fix = fix}));
    }

    void checkInputs(const LinkIndex& links, PadRef pad, std::string_view remark) {
        std::vector<Link> inputs;
        for (const Link* link : links.at(pad))
            if (link->enabled && link->sink == pad &&
                std::ranges::find(inputs, link->source, &Link::source) == inputs.end())
                inputs.push_back(*link);
        for (const Link& link : inputs)
            for (Finding& finding : checkLinkFormats(links.graph(), link, offers_, fixes_, node_)) {
                if (finding.isFault())
                    finding.message += remark;
                add(std::move(finding));
            }

        if (const Entity& entity = graph_.entity(pad.entity); selectsInput(entity) && !inputs.empty())
            inputs = multiplexerInputs(links, entity);
        // An output node sends nothing unless someone streams to it, and some ISPs keep those links on.
        std::erase_if(inputs, [&](const Link& link) {
            return graph_.entity(link.source.entity).kind == EntityKind::Video && link.source.entity != node_;
        });
        // Hardware whose inputs are all wired in for good is meant to merge them.
        std::ranges::stable_sort(inputs, std::greater(), &Link::immutable);
        if (inputs.size() < 2 || inputs.back().immutable)
            return;
        std::vector<std::string> names;
        names.reserve(inputs.size());
        for (const Link& link : inputs)
            names.push_back(describe(graph_, link.source));
        std::vector<Link> surplus(inputs.begin() + 1, inputs.end());
        std::erase_if(surplus, [](const Link& link) { return link.immutable; });
        add(findingAt(graph_, inputs.front().sink,
                      {.certainty = Certainty::Likely,
                       .kind = "multiple-inputs",
                       .message = fmt::format("links from {} are enabled at once; a driver that allows this "
                                              "picks one by itself",
                                              fmt::join(names, " and ")),
                       .fix = fixes_.links(surplus, {})}));
    }

    void checkTimings(PadRef pad) {
        const Pad& state = graph_.pad(pad);
        const bool video = graph_.entity(pad.entity).kind == EntityKind::Video;
        // Timings on the other side belong to a transmitter, which detects nothing.
        if (!state.dv || !state.dv->current || (state.direction == PadDirection::Sink) != video)
            return;
        const std::string current = describe(*state.dv->current);
        if (!state.dv->detected) {
            add(findingAt(
                graph_, pad,
                {.certainty = Certainty::Likely,
                 .kind = "no-signal",
                 .message = "the receiver detects no signal; check the cable, and that it has an EDID"}));
        } else if (!sameSignal(*state.dv->detected, *state.dv->current)) {
            const std::string detected = describe(*state.dv->detected);
            add(findingAt(
                graph_, pad,
                {.certainty = Certainty::Likely,
                 .kind = "stale-timings",
                 .field = "timings",
                 .sourceValue = detected,
                 .sinkValue = current,
                 .message = fmt::format("the detected DV timings are {}, but the current ones are {}",
                                        detected, current),
                 .fix = fixes_.timings(pad.entity)}));
        }
    }

    /// Whether frames can get to the node at all. Returns the path that it proposes to switch on.
    std::optional<Path> checkSupply(const Entity& node) {
        const PadRef pad{node.id, 0};
        const bool capture = node.pads[0].direction == PadDirection::Sink;
        if (links_.at(pad).empty()) {
            if (capture)
                reportUnlinkedSources(Certainty::Likely);
            return std::nullopt;
        }
        if (!capture && links_.hasEnabled(pad))
            return std::nullopt;
        const std::vector<Path> paths = findPaths(links_, node.id);
        if (paths.empty()) {
            if (!links_.hasEnabled(pad))
                add(findingAt(
                    graph_, pad,
                    {.kind = "no-route", .error = EPIPE, .message = "none of its links leads anywhere"}));
            return std::nullopt;
        }

        const Path& best = paths.front();
        if (best.kind != PathEnd::Open && best.connected())
            return std::nullopt;
        // Where the enabled links give out. Without one, it is at the node or at a missing route.
        const auto open = std::ranges::find_if(paths, &Path::connected);
        const bool mayGenerate = open != paths.end() && !onlyTransforms(graph_.entity(open->end));
        if (capture && best.kind != PathEnd::Device) {
            const Certainty certainty = best.kind == PathEnd::Open ? Certainty::Certain : Certainty::Likely;
            if (!reportUnlinkedSources(certainty) && best.kind == PathEnd::Open)
                reportNoSource(node, best, mayGenerate);
        }
        if (best.connected())
            return std::nullopt;
        reportSwitchedOff(best, mayGenerate ? Certainty::Likely : Certainty::Certain);
        return best;
    }

    bool reportUnlinkedSources(Certainty certainty) {
        const std::vector<EntityId>& sources = cache_.unlinked();
        for (const EntityId source : sources) {
            const std::vector<Pad>& pads = graph_.entity(source).pads;
            const auto index = std::ranges::find(pads, PadDirection::Source, &Pad::direction) - pads.begin();
            add(findingAt(graph_, PadRef{source, static_cast<std::uint32_t>(index)},
                          {.certainty = certainty,
                           .kind = "source-unlinked",
                           .error = EPIPE,
                           .message =
                               "this source has no links at all, so no route from it exists; that is a "
                               "fault of a driver or of the device tree"}));
        }
        return !sources.empty();
    }

    void reportNoSource(const Entity& node, const Path& path, bool mayGenerate) {
        const Entity& end = graph_.entity(path.end);
        // A driver that waits for its sensor has often made its video nodes, but not its subdevices'.
        const bool waiting =
            end.kind == EntityKind::Subdevice && end.node.empty() && !end.nodePending && !node.node.empty();
        const bool likely = waiting || !mayGenerate || !end.hiddenRoutes.empty();
        const char* message =
            end.kind != EntityKind::Subdevice ? "what lies before this entity is not known"
            : !end.hiddenRoutes.empty() ? "the driver routes no sensor to this pad, and only a kernel with "
                                          "the streams API switched on can change that"
            : waiting ? "no sensor can be linked to this entity, and it has no device node; its driver is "
                        "probably waiting for a sensor that has not probed, so read the kernel's log"
                      : "no sensor can be linked to this entity; unless it makes a test pattern, a sensor's "
                        "driver has not loaded";
        add(findingAt(graph_, path.hops.front().link.source,
                      {.certainty = likely ? Certainty::Likely : Certainty::NotChecked,
                       .kind = "no-source",
                       .error = likely ? EPIPE : 0,
                       .message = message}));
    }

    void reportSwitchedOff(const Path& path, Certainty certainty) {
        const std::vector<Link> competing = competingLinks(links_, path);
        const std::string detour = path.kind != PathEnd::Open ? describeDetour(path) : "";
        for (const Hop& hop : path.hops) {
            if (hop.link.enabled)
                continue;
            std::vector<Link> displaced = competing;
            std::erase_if(displaced, [&](const Link& link) {
                return link.sink.entity != hop.link.sink.entity && link.source != hop.link.source;
            });
            const std::string fix = fixes_.links(displaced, {&hop.link, 1});
            connecting_[hop.link.source] = connecting_[hop.link.sink] = fix;
            const bool required = graph_.pad(hop.link.sink).mustConnect && !links_.hasEnabled(hop.link.sink);
            if (required)
                reportedSinks_.insert(hop.link.sink);
            add(findingAt(
                graph_, hop.link,
                {.certainty = required ? Certainty::Certain : certainty,
                 .kind = required ? "must-connect" : "link-disabled",
                 .error = required ? ENOLINK : EPIPE,
                 .message = fmt::format("the link is disabled{}{}",
                                        required ? ", and its sink is a MUST_CONNECT pad" : "", detour),
                 .fix = fix}));
        }
        for (const NewRoute& added : path.newRoutes)
            add(findingAt(
                graph_, PadRef{added.entity, added.route.sourcePad},
                {.kind = "route-missing",
                 .error = EPIPE,
                 .message = fmt::format("no active route leads from pad {} to stream {} of this pad",
                                        added.route.sinkPad, added.route.sourceStream),
                 .fix = fixes_.routes(path.newRoutes)}));
    }

    /// People often open the wrong node, so say where the source's frames go instead.
    std::string describeDetour(const Path& path) const {
        constexpr std::size_t kMostNodes = 3;
        std::vector<std::string> nodes;
        for (const PadRef pad : pipelineOf(links_, path.hops.front().link.source)) {
            const Entity& entity = graph_.entity(pad.entity);
            if (entity.kind == EntityKind::Video && !entity.pads.empty() && nodes.size() < kMostNodes &&
                entity.pads[0].direction == PadDirection::Sink)
                nodes.push_back(describe(entity) + (entity.node.empty() ? "" : " (" + entity.node + ")"));
        }
        if (nodes.empty())
            return "";
        return fmt::format("; the enabled route from {} ends at {}", describe(graph_.entity(path.end)),
                           fmt::join(nodes, ", "));
    }

    struct Seen {
        PadRef first;
        PadRef second;
        std::string what;
        std::strong_ordering operator<=>(const Seen&) const = default;
    };

    GraphCache& cache_;
    const Graph& graph_;
    const LinkIndex& links_;
    const Fixes& fixes_;
    const NodeOffers& offers_;
    std::optional<EntityId> node_;
    /// The commands that connect pads on the proposed path.
    std::map<PadRef, std::string> connecting_;
    /// The MUST_CONNECT pads whose disabled link is a finding already.
    PadSet reportedSinks_;
    std::set<Seen> seen_;
    std::vector<Finding> findings_;
};

} // namespace

std::vector<Finding> diagnose(const Graph& graph, EntityId node, const NodeOffers& offers) {
    GraphCache cache(graph);
    Diagnosis diagnosis(cache, offers);
    diagnosis.ofNode(graph.entity(node));
    return diagnosis.take();
}

std::vector<std::vector<Finding>> diagnoseEach(const Graph& graph, std::span<const EntityId> nodes) {
    const NodeOffers none;
    GraphCache cache(graph);
    std::vector<std::vector<Finding>> findings;
    findings.reserve(nodes.size());
    for (const EntityId node : nodes) {
        Diagnosis diagnosis(cache, none);
        diagnosis.ofNode(graph.entity(node));
        findings.push_back(diagnosis.take());
    }
    return findings;
}

std::vector<Finding> diagnose(const Graph& graph) {
    const NodeOffers none;
    GraphCache cache(graph);
    Diagnosis diagnosis(cache, none);
    diagnosis.ofGraph();
    return diagnosis.take();
}

std::string explain(std::span<const Finding> findings) {
    constexpr std::size_t kMostFaults = 6;
    std::string text;
    std::size_t faults = 0;
    for (const Finding& finding : findings)
        if (finding.isFault() && ++faults <= kMostFaults)
            text += fmt::format("{}{}: {}", text.empty() ? "" : "; ", finding.location, finding.message);
    if (faults > kMostFaults)
        text += fmt::format("; and {} more, which Diagnose lists", faults - kMostFaults);
    return text;
}

std::string_view certaintyName(Certainty certainty) {
    switch (certainty) {
    case Certainty::Certain:
        return "certain";
    case Certainty::Likely:
        return "likely";
    case Certainty::NotChecked:
        break;
    }
    return "not-checked";
}

} // namespace mg
