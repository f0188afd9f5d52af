#include "common/graph/paths.h"

#include "common/graph/drivers.h"
#include "common/graph/pipeline.h"
#include "common/graph/routing.h"

#include <linux/media-bus-format.h>
#include <linux/media.h>

#include <algorithm>
#include <map>
#include <queue>
#include <tuple>

namespace mg {
namespace {

constexpr std::size_t kEnabledLinkCost = 1;
constexpr std::size_t kDisabledLinkCost = 100;
/// On top, where the way is taken by another link.
constexpr std::size_t kDisplacementCost = 50;
constexpr std::size_t kNewRouteCost = 1000;
/// How many ways may lead through one pad. This keeps the search linear.
constexpr unsigned kWaysThroughPad = 4;
constexpr std::size_t kNoParent = ~std::size_t{0};

/// Whether the pad says what its pixels are. A fixed code, or no format at all, may stand for anything.
bool describesImages(const Pad& pad) {
    const std::optional<PadFormat> format = firstFormat(pad);
    return format && format->code != BusCode{MEDIA_BUS_FMT_FIXED};
}

/// Whether a node exchanges parameters or statistics with `ref`. A dump doesn't say what a queue
/// carries, but the pad's format gives it away, or the lack of one beside a pad that has.
bool carriesMetadata(const Graph& graph, const Entity& node, PadRef ref) {
    if (node.queue && isMetadata(node.queue->kind))
        return true;
    const Pad& pad = graph.pad(ref);
    const std::optional<PadFormat> format = firstFormat(pad);
    if (format && (format->size.height <= 1 || format->code == BusCode{MEDIA_BUS_FMT_METADATA_FIXED}))
        return true;
    return !node.format && !describesImages(pad) &&
           std::ranges::any_of(graph.entity(ref.entity).pads, [&](const Pad& other) {
               return other.direction == pad.direction && describesImages(other);
           });
}

/// Dijkstra's search from the node outwards, in which a pad may be reached more than once.
class PathSearch {
public:
    PathSearch(const LinkIndex& links, const Entity& node)
        : links_(links), graph_(links.graph()), node_(node),
          upstream_(node.pads[0].direction == PadDirection::Sink) {}

    std::vector<Path> run() {
        leave({node_.id, 0}, kNoParent, 0);
        while (!pending_.empty()) {
            const std::size_t step = pending_.top().step;
            pending_.pop();
            if (++visits_[farPad(*steps_[step].link)] <= kWaysThroughPad)
                enter(step);
        }
        const auto rank = [](const Path& path) {
            return std::tuple(path.kind != PathEnd::Open && path.connected() ? -1
                                                                             : static_cast<int>(path.kind),
                              path.forks, path.newRoutes.size());
        };
        std::ranges::stable_sort(paths_, {}, rank);
        return std::move(paths_);
    }

private:
    struct Step {
        const Link* link;
        std::size_t parent;
        std::size_t cost;
    };
    struct Queued {
        std::size_t cost;
        std::size_t step;
        std::strong_ordering operator<=>(const Queued&) const = default;
    };

    PadRef farPad(const Link& link) const { return upstream_ ? link.source : link.sink; }
    bool leadsOn(const Pad& pad) const { return (pad.direction == PadDirection::Sink) == upstream_; }

    bool visited(std::size_t step, EntityId entity) const {
        for (; step != kNoParent; step = steps_[step].parent)
            if (farPad(*steps_[step].link).entity == entity)
                return true;
        return entity == node_.id;
    }

    void leave(PadRef pad, std::size_t parent, std::size_t cost) {
        const bool taken = upstream_ && links_.hasEnabled(pad);
        const bool fixed = upstream_ && std::ranges::any_of(links_.at(pad), [](const Link* link) {
                               return link->enabled && link->immutable;
                           });
        for (const Link* link : links_.at(pad)) {
            const PadRef next = farPad(*link);
            if ((!link->enabled && (link->immutable || fixed)) || visited(parent, next.entity))
                continue;
            const std::size_t total =
                cost +
                (link->enabled ? kEnabledLinkCost : kDisabledLinkCost + (taken ? kDisplacementCost : 0));
            pending_.push({total, steps_.size()});
            steps_.push_back({link, parent, total});
        }
    }

    void enter(std::size_t index) {
        const Step step = steps_[index];
        const PadRef pad = farPad(*step.link);
        const Entity& entity = graph_.entity(pad.entity);
        if (entity.kind == EntityKind::Video) {
            if (!carriesMetadata(graph_, entity, otherEnd(*step.link, pad)))
                finish(index, PathEnd::Memory);
            return;
        }
        if (isEnd(entity)) {
            finish(index, PathEnd::Device);
            return;
        }

        bool open = true;
        for (std::uint32_t number = 0; number < entity.pads.size(); ++number) {
            if (!leadsOn(entity.pads[number]))
                continue;
            const bool joined = upstream_ ? joinsPads(graph_, entity, number, pad.index)
                                          : joinsPads(graph_, entity, pad.index, number);
            if (!joined && !entity.routed)
                continue;
            open = open && !hasImageLink({entity.id, number});
            leave({entity.id, number}, index, step.cost + (joined ? 0 : kNewRouteCost));
        }
        if (open)
            finish(index, PathEnd::Open);
    }

    bool hasImageLink(PadRef pad) const {
        return std::ranges::any_of(links_.at(pad), [&](const Link* link) {
            const Entity& other = graph_.entity(farPad(*link).entity);
            return link->enabled && !(other.kind == EntityKind::Video && carriesMetadata(graph_, other, pad));
        });
    }

    bool isEnd(const Entity& entity) const {
        if (upstream_)
            return isFrameSource(links_, entity);
        for (std::uint32_t number = 0; number < entity.pads.size(); ++number)
            if (leadsOn(entity.pads[number]) && !links_.at({entity.id, number}).empty())
                return false;
        return true;
    }

    void finish(std::size_t last, PathEnd kind) {
        Path path{.end = farPad(*steps_[last].link).entity, .kind = kind};
        for (std::size_t index = last; index != kNoParent; index = steps_[index].parent)
            path.hops.push_back({*steps_[index].link});
        if (!upstream_)
            std::ranges::reverse(path.hops);
        if (assignStreams(links_, node_, path))
            paths_.push_back(std::move(path));
    }

    const LinkIndex& links_;
    const Graph& graph_;
    const Entity& node_;
    bool upstream_;
    std::vector<Step> steps_;
    std::priority_queue<Queued, std::vector<Queued>, std::greater<>> pending_;
    std::map<PadRef, unsigned> visits_;
    std::vector<Path> paths_;
};

} // namespace

bool Path::connected() const {
    return newRoutes.empty() && std::ranges::all_of(hops, [](const Hop& hop) { return hop.link.enabled; });
}

bool Path::passes(EntityId entity) const {
    return std::ranges::any_of(hops, [&](const Hop& hop) {
        return hop.link.source.entity == entity || hop.link.sink.entity == entity;
    });
}

std::vector<Path> findPaths(const LinkIndex& links, EntityId node) {
    const Entity& entity = links.graph().entity(node);
    return entity.pads.empty() ? std::vector<Path>() : PathSearch(links, entity).run();
}

bool isFrameSource(const LinkIndex& links, const Entity& entity) {
    bool hasInputs = false;
    bool hasOutputs = false;
    bool hasTimings = false;
    for (std::uint32_t index = 0; index < entity.pads.size(); ++index) {
        const Pad& pad = entity.pads[index];
        hasTimings = hasTimings || pad.dv.has_value();
        if (pad.direction == PadDirection::Source)
            hasOutputs = true;
        else if (!links.at({entity.id, index}).empty())
            return false;
        // Vendor kernels use the internal flag's bit for other things, on pads that do need a link.
        else if (!pad.internal || pad.mustConnect)
            hasInputs = true;
    }
    return hasOutputs && entity.kind != EntityKind::Video &&
           (!hasInputs || hasTimings || entity.function == MEDIA_ENT_F_CAM_SENSOR ||
            entity.function == MEDIA_ENT_F_ATV_DECODER || entity.function == MEDIA_ENT_F_DV_DECODER ||
            entity.function == MEDIA_ENT_F_TUNER);
}

std::vector<EntityId> unlinkedSources(const LinkIndex& links) {
    std::vector<EntityId> sources;
    for (const Entity& entity : links.graph().entities) {
        bool linked = false;
        for (std::uint32_t index = 0; index < entity.pads.size(); ++index)
            linked = linked || !links.at({entity.id, index}).empty();
        if (!linked && entity.kind == EntityKind::Subdevice && isFrameSource(links, entity))
            sources.push_back(entity.id);
    }
    return sources;
}

bool selectsInput(const Entity& entity) {
    // With several outputs it is a crossbar, whose routes the kernel hides.
    return entity.function == MEDIA_ENT_F_VID_MUX && !entity.hasRoutes() &&
           std::ranges::count(entity.pads, PadDirection::Source, &Pad::direction) < 2;
}

std::vector<Link> competingLinks(const LinkIndex& links, const Path& path) {
    std::vector<Link> competing;
    for (const Hop& hop : path.hops) {
        const Entity& entity = links.graph().entity(hop.link.sink.entity);
        const bool selects = selectsInput(entity);
        for (std::uint32_t index = 0; index < entity.pads.size(); ++index) {
            const PadRef pad{entity.id, index};
            if (pad != hop.link.sink && !selects)
                continue;
            for (const Link* link : links.at(pad))
                if (link->enabled && !link->immutable && link->sink == pad &&
                    (link->source != hop.link.source || pad != hop.link.sink))
                    competing.push_back(*link);
        }
        if (factsOf(links.graph(), links.graph().entity(hop.link.source.entity)).oneLinkPerSource)
            for (const Link* link : links.at(hop.link.source))
                if (link->enabled && !link->immutable && link->sink != hop.link.sink)
                    competing.push_back(*link);
    }
    return competing;
}

} // namespace mg
