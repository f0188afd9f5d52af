// Makes a graph of a listing: pairs the two ends of each link, and stands in for what was cut out.
#include "common/base/error.h"
#include "common/graph/drivers.h"
#include "common/text/ascii.h"
#include "common/text/dump_listing.h"
#include "common/text/dump_records.h"
#include "common/text/dump_words.h"
#include "common/text/scanner.h"

#include <cerrno>
#include <limits>
#include <map>
#include <set>

namespace mg {
namespace {

/// Names are compared without their spaces, since nothing tells whether a line was broken at one.
std::string listedNameKey(std::string_view name) {
    return ascii::withoutSpaces(name);
}

std::string quotedListedName(std::string_view name) {
    return fmt::format("\"{}\"", excerpt(name, 80));
}

struct NamedPad {
    std::string key;
    std::uint32_t index = 0;
    bool operator<(const NamedPad& other) const {
        return std::tie(key, index) < std::tie(other.key, other.index);
    }
};

struct NamedLink {
    NamedPad source;
    NamedPad sink;
    bool operator<(const NamedLink& other) const {
        return std::tie(source, sink) < std::tie(other.source, other.sink);
    }
};

struct LinkEnd {
    /// An index into the listing's entities.
    std::size_t owner = 0;
    ListedLink link;
};

/// Several of each where names repeat. The kernel lists both ends in the same order.
struct LinkEnds {
    std::vector<LinkEnd> atSource;
    std::vector<LinkEnd> atSink;
};

struct PairedLink {
    std::size_t source = 0;
    std::size_t sink = 0;
    std::size_t line = 0;
    std::size_t order = 0;
    Link link;
};

class DumpAssembler {
public:
    explicit DumpAssembler(DumpListing listing) : entities_(std::move(listing.entities)) {
        dump_.line = listing.line;
        dump_.graph.info = std::move(listing.info);
        dump_.warnings = std::move(listing.warnings);
        dump_.partial = listing.partial;
        std::ranges::sort(entities_, {}, [](const ListedEntity& each) { return each.entity.id; });
        listedCount_ = entities_.size();
    }

    Dump assemble() {
        mendNames();
        for (std::size_t i = 0; i < listedCount_; ++i)
            indexEntity(i);
        for (const auto& [name, ends] : ends_)
            pairEnds(name, ends);
        addLinks();
        for (ListedEntity& listed : entities_) {
            settleKind(listed);
            dump_.graph.entities.push_back(std::move(listed.entity));
        }
        markMemoryToMemory();
        std::ranges::stable_sort(dump_.warnings, {}, &DumpWarning::line);
        return std::move(dump_);
    }

private:
    template <typename... Args>
    void warn(std::size_t line, fmt::format_string<Args...> format, Args&&... args) {
        dump_.warnings.push_back({line, fmt::format(format, std::forward<Args>(args)...)});
    }

    /// A link has the name in quotes, and so keeps what an entity's line loses: a space at its end, or a
    /// break.
    void mendNames() {
        for (const ListedEntity& listed : entities_) {
            for (const ListedLink& link : listed.links) {
                if (link.peer.find('\n') == std::string::npos)
                    spellings_.emplace(listedNameKey(link.peer), link.peer);
            }
        }
        for (ListedEntity& listed : entities_)
            listed.entity.name = spelled(listed.entity.name);
    }

    std::string spelled(const std::string& name) const {
        const auto found = spellings_.find(listedNameKey(name));
        const bool broken = name.find('\n') != std::string::npos;
        if (found != spellings_.end() && (broken || ascii::trimmed(found->second) == name))
            return found->second;
        return withoutLineBreaks(name);
    }

    void indexEntity(std::size_t index) {
        const ListedEntity& listed = entities_[index];
        const std::string key = listedNameKey(listed.entity.name);
        byName_[key].push_back(index);
        padCount_ += listed.entity.pads.size();
        for (const ListedLink& link : listed.links) {
            const NamedPad own{key, link.pad};
            const NamedPad peer{listedNameKey(link.peer), link.peerPad};
            if (link.outgoing)
                ends_[{own, peer}].atSource.push_back({index, link});
            else
                ends_[{peer, own}].atSink.push_back({index, link});
        }

        const auto compare = [&](std::string_view what, std::size_t seen, std::size_t announced) {
            if (seen >= announced)
                return;
            dump_.partial = true;
            warn(listed.line, "{} lists only {} of its {} {}", quotedListedName(listed.entity.name), seen,
                 announced, what);
        };
        compare("pads", static_cast<std::size_t>(std::ranges::count(listed.padListed, true)),
                listed.padListed.size());
        compare("links", listed.links.size(), listed.announcedLinks);
        compare("routes", listed.entity.routes.size(), listed.announcedRoutes);
    }

    void pairEnds(const NamedLink& name, const LinkEnds& ends) {
        // The side that runs out of lines was cut, or the other one repeats a line.
        const auto ownerAt = [&](const std::vector<LinkEnd>& side, std::size_t i, const NamedPad& pad,
                                 const ListedLink& seen) {
            return side.empty() ? findPeer(pad, seen) : side[std::min(i, side.size() - 1)].owner;
        };
        for (std::size_t i = 0; i < std::max(ends.atSource.size(), ends.atSink.size()); ++i) {
            const ListedLink& seen = (i < ends.atSource.size() ? ends.atSource : ends.atSink)[i].link;
            if (i < ends.atSource.size() && i < ends.atSink.size())
                compareFlags(seen, ends.atSink[i].link);
            const std::size_t source = ownerAt(ends.atSource, i, name.source, seen);
            const std::size_t sink = ownerAt(ends.atSink, i, name.sink, seen);
            paired_.push_back({source, sink, seen.line, seen.order,
                               Link{{entities_[source].entity.id, name.source.index},
                                    {entities_[sink].entity.id, name.sink.index},
                                    seen.enabled,
                                    seen.immutable,
                                    seen.dynamic}});
        }
    }

    void compareFlags(const ListedLink& atSource, const ListedLink& atSink) {
        if (atSource.enabled != atSink.enabled || atSource.immutable != atSink.immutable ||
            atSource.dynamic != atSink.dynamic) {
            warn(atSink.line, "the link has other flags at its source on line {}, and those are used",
                 atSource.line);
        }
    }

    /// The entity at the far end of a link that only its near end lists.
    std::size_t findPeer(const NamedPad& pad, const ListedLink& seen) {
        std::vector<std::size_t>& candidates = byName_[pad.key];
        if (candidates.empty() || candidates.back() < listedCount_) {
            if (const auto listed = findListedPeer(pad, seen, candidates))
                return *listed;
            candidates.push_back(addStandIn(seen));
        }

        ListedEntity& standIn = entities_[candidates.back()];
        if (pad.index >= standIn.entity.pads.size()) {
            padCount_ += std::uint64_t{pad.index} + 1 - standIn.entity.pads.size();
            if (padCount_ > kMaxDumpPads)
                fail(EINVAL, "line {}: a dump may have {} pads", seen.line, kMaxDumpPads);
            standIn.entity.pads.resize(pad.index + 1);
            standIn.padListed.resize(pad.index + 1);
        }
        return candidates.back();
    }

    std::optional<std::size_t> findListedPeer(const NamedPad& pad, const ListedLink& seen,
                                              const std::vector<std::size_t>& candidates) {
        // Where many share a name, a cut dump can't say which is meant anyway.
        constexpr std::size_t kWeighed = 16;
        std::optional<std::size_t> best;
        for (std::size_t i = 0; i < std::min(candidates.size(), kWeighed); ++i) {
            const ListedEntity& each = entities_[candidates[i]];
            if (pad.index >= each.entity.pads.size())
                continue;
            if (each.links.size() < each.announcedLinks)
                return candidates[i];
            best = best.value_or(candidates[i]);
        }
        if (best)
            warn(seen.line, "{} doesn't list this link, which is kept", quotedListedName(spelled(seen.peer)));
        return best;
    }

    std::size_t addStandIn(const ListedLink& seen) {
        const auto last = static_cast<std::uint32_t>(entities_.back().entity.id);
        if (entities_.size() == kMaxDumpEntities || last == std::numeric_limits<std::uint32_t>::max())
            fail(EINVAL, "line {}: the dump names too many entities", seen.line);
        const Entity entity{.id = EntityId{last + 1}, .name = spelled(seen.peer)};
        warn(seen.line, "{}:{} is not in the dump, so nothing is known of that entity",
             quotedListedName(entity.name), seen.peerPad);
        dump_.missing.push_back(entity.id);
        dump_.partial = true;
        entities_.push_back({.line = seen.line, .entity = entity, .typeListed = true});
        return entities_.size() - 1;
    }

    void addLinks() {
        std::ranges::sort(paired_, [](const PairedLink& a, const PairedLink& b) {
            return std::tie(a.source, a.order) < std::tie(b.source, b.order);
        });
        std::set<std::pair<PadRef, PadRef>> known;
        for (const PairedLink& each : paired_) {
            if (!known.emplace(each.link.source, each.link.sink).second) {
                warn(each.line, "skipped a link that is listed twice");
                continue;
            }
            orient(entities_[each.source], each.link.source, PadDirection::Source, each.line);
            orient(entities_[each.sink], each.link.sink, PadDirection::Sink, each.line);
            dump_.graph.links.push_back(each.link);
        }
    }

    /// The links decide: older memory-to-memory devices linked their pads the wrong way round.
    void orient(ListedEntity& listed, PadRef ref, PadDirection direction, std::size_t line) {
        Pad& pad = listed.entity.pads[ref.index];
        const bool first = oriented_.insert(ref).second;
        if (pad.direction == direction)
            return;
        const std::string name = fmt::format("{}:{}", quotedListedName(listed.entity.name), ref.index);
        if (!first)
            fail(EINVAL, "line {}: {} has links both in and out; is a pad's line missing?", line, name);
        if (listed.padListed[ref.index]) {
            warn(line, "this link makes {} a {}, against the pad's own line", name,
                 direction == PadDirection::Sink ? "sink" : "source");
        }
        pad.direction = direction;
    }

    void settleKind(ListedEntity& listed) {
        Entity& entity = listed.entity;
        const bool hasFormats =
            std::ranges::any_of(entity.pads, [](auto& pad) { return !pad.streams.empty(); });
        if (!listed.typeListed) {
            const bool video = entity.node.starts_with("/dev/video");
            const bool subdevice = !video && (hasFormats || entity.node.starts_with("/dev/v4l-subdev"));
            entity.kind = video ? EntityKind::Video : subdevice ? EntityKind::Subdevice : EntityKind::Other;
            entity.function = video       ? kFunctionIoV4l
                              : subdevice ? kFunctionUnknownSubdevice
                                          : kFunctionUnknownNode;
            warn(listed.line, "{} lacks its line of type and subtype", quotedListedName(entity.name));
        }
        entity.routed = !entity.routes.empty();
        if (entity.kind != EntityKind::Video)
            return;

        // Old kernels and media-ctl call some subdevices "Node subtype V4L".
        if (entity.node.starts_with("/dev/v4l-subdev")) {
            entity.kind = EntityKind::Subdevice;
            entity.function = kFunctionUnknownSubdevice;
        } else if (entity.node.starts_with("/dev/vbi")) {
            entity.function = kFunctionIoVbi;
        } else if (entity.node.starts_with("/dev/swradio")) {
            entity.function = kFunctionIoRadio;
        } else if (!entity.pads.empty() && (listed.padListed[0] || oriented_.contains({entity.id, 0}))) {
            const bool capture = entity.pads.front().direction == PadDirection::Sink;
            entity.queue = QueueInfo{.kind = capture ? QueueKind::Capture : QueueKind::Output};
        }
    }

    /// Two queues on one node, joined through a processing entity. Old dumps don't show the node.
    void markMemoryToMemory() {
        Graph& graph = dump_.graph;
        std::map<EntityId, EntityId> feeders;
        for (const Link& link : graph.links) {
            const Entity& middle = graph.entity(link.sink.entity);
            if (middle.function == kFunctionUnknownNode && middle.pads.size() == 2)
                feeders[middle.id] = link.source.entity;
        }
        for (const Link& link : graph.links) {
            const auto feeder = feeders.find(link.source.entity);
            if (feeder == feeders.end())
                continue;
            Entity& output = graph.entity(feeder->second);
            Entity& capture = graph.entity(link.sink.entity);
            if (output.queue && capture.queue && output.node == capture.node)
                output.queue->memoryToMemory = capture.queue->memoryToMemory = true;
        }
    }

    /// Those of the listing by id, and then the stand-ins.
    std::vector<ListedEntity> entities_;
    std::size_t listedCount_ = 0;
    std::uint64_t padCount_ = 0;
    std::map<std::string, std::string> spellings_;
    std::map<std::string, std::vector<std::size_t>> byName_;
    std::map<NamedLink, LinkEnds> ends_;
    std::vector<PairedLink> paired_;
    std::set<PadRef> oriented_;
    Dump dump_;
};

} // namespace

Dump assembleDump(DumpListing listing) {
    Dump dump = DumpAssembler(std::move(listing)).assemble();
    addHiddenRoutes(dump.graph);
    return dump;
}

} // namespace mg
