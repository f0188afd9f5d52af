#include "daemon/backend/kernel/graph_reader.h"

#include "daemon/backend/kernel/subdev_abi.h"

#include <sys/sysmacros.h>

#include <algorithm>

namespace mg::kernel {
namespace {

// Spelled out because the headers' macros overflow an int, and older ones lack the last.
constexpr std::uint32_t kLinkTypeShift = 28;
enum class LinkType : std::uint32_t { Data, Interface, Ancillary };

LinkType typeOfLink(const media_v2_link& link) {
    return LinkType{link.flags >> kLinkTypeShift};
}

bool isV4l2Interface(std::uint32_t type) {
    return (type & ~0xffU) == MEDIA_INTF_T_V4L_BASE;
}

EntityKind kindOfEntity(std::uint32_t function, std::uint32_t legacyType) {
    if (function == MEDIA_ENT_F_IO_V4L || function == MEDIA_ENT_F_IO_VBI ||
        function == MEDIA_ENT_F_IO_SWRADIO)
        return EntityKind::Video;
    const bool subdevice = (legacyType & MEDIA_ENT_TYPE_MASK) == MEDIA_ENT_T_V4L2_SUBDEV;
    return subdevice ? EntityKind::Subdevice : EntityKind::Other;
}

Entity readEntity(const DeviceFile& media, const media_v2_entity& raw) {
    // Only the older call tells a subdevice with no node from a codec's processing unit, and before
    // Linux 4.19 only it has the flags. If the entity has just left, the next refresh sees that.
    media_entity_desc legacy{};
    legacy.id = raw.id;
    media.query(MEDIA_IOC_ENUM_ENTITIES, &legacy, "read an entity of");
    return {.id = EntityId{raw.id},
            .name = textOf(raw.name),
            .kind = kindOfEntity(raw.function, legacy.type),
            .function = raw.function,
            .flags = raw.flags | legacy.flags};
}

} // namespace

bool GraphReader::Interface::settled() const {
    return !isV4l2Interface(type) || (!facts.pending && (!needsProbe || facts.capabilities));
}

bool GraphReader::Interface::lookAgain() {
    NodeFacts now = facts.path.empty() || facts.pending ? locateNode(number) : facts;
    // We hear no events for DVB and ALSA nodes and never open them, so nobody should wait for one.
    now.pending = now.pending && isV4l2Interface(type);
    if (needsProbe && !now.pending && !now.unbinding())
        now.capabilities =
            type == MEDIA_INTF_T_V4L_SUBDEV ? probeSubdevice(now.path) : probeVideoNode(now.path);
    return std::exchange(facts, now) != now;
}

bool GraphReader::refresh(const DeviceFile& media, const DeviceInfo& info, Graph& graph) {
    // Stays false if anything below throws, so that the next call starts afresh.
    const bool wasCurrent = std::exchange(current_, false);
    if (wasCurrent && !graph.info.driver.empty() && graph.links.size() == linkPlaces_.size() &&
        rereadLinks(media, topology_) && !settleInterfaces()) {
        copyLinkFlags(graph);
        current_ = true;
        return false;
    }

    topology_ = readTopology(media);
    readInterfaces();

    Graph fresh{.info = info};
    for (const auto& raw : topology_.entities)
        fresh.entities.push_back(readEntity(media, raw));
    std::ranges::sort(fresh.entities, {}, &Entity::id);
    std::map<std::uint32_t, PadRef> padsById;
    readPads(fresh, padsById);
    readLinks(fresh, padsById);
    copyLinkFlags(fresh);

    // If it went meanwhile, the nodes that we looked at may have been another device's.
    media.requirePresent();
    graph = std::move(fresh);
    current_ = true;
    return true;
}

bool GraphReader::isRegistered(const std::string& node) const {
    return std::ranges::any_of(interfaces_, [&node](const auto& entry) {
        return entry.second.facts.path == node && locateNode(entry.second.number).path == node;
    });
}

bool GraphReader::isUnbinding(const std::string& node) const {
    return std::ranges::any_of(interfaces_, [&node](const auto& entry) {
        return entry.second.facts.path == node && entry.second.facts.unbinding();
    });
}

bool GraphReader::settleInterfaces() {
    bool learned = false;
    for (auto& [id, interface] : interfaces_) {
        if (!interface.settled() && interface.lookAgain())
            learned = true;
    }
    return learned;
}

void GraphReader::readInterfaces() {
    std::map<std::uint32_t, unsigned> padCounts;
    for (const auto& pad : topology_.pads)
        ++padCounts[std::uint32_t{pad.entity_id}];
    // A lens or a plain sensor has nothing to route, and is left asleep.
    std::map<std::uint32_t, bool> mayRoute;
    for (const auto& link : topology_.links) {
        if (typeOfLink(link) == LinkType::Interface && padCounts[std::uint32_t{link.sink_id}] > 1)
            mayRoute[std::uint32_t{link.source_id}] = true;
    }

    std::map<std::uint32_t, Interface> interfaces;
    for (const auto& raw : topology_.interfaces) {
        const std::uint32_t id = raw.id;
        const std::uint32_t type = raw.intf_type;
        Interface interface;
        interface.type = type;
        interface.number = makedev(raw.devnode.major, raw.devnode.minor);
        interface.needsProbe =
            type == MEDIA_INTF_T_V4L_VIDEO || (type == MEDIA_INTF_T_V4L_SUBDEV && mayRoute[id]);
        if (const auto known = interfaces_.find(id); known != interfaces_.end())
            interface.facts = known->second.facts;
        if (interface.facts.path.empty() || !interface.settled())
            interface.lookAgain();
        interfaces.emplace(id, std::move(interface));
    }
    interfaces_ = std::move(interfaces);
}

void GraphReader::readPads(Graph& graph, std::map<std::uint32_t, PadRef>& padsById) const {
    // Older kernels give no index, but list an entity's pads in order.
    const bool indexed = MEDIA_V2_PAD_HAS_INDEX(graph.info.apiVersion);
    for (const auto& raw : topology_.pads) {
        const EntityId owner{raw.entity_id};
        if (graph.find(owner) == nullptr)
            continue;
        auto& pads = graph.entity(owner).pads;
        const std::uint32_t index = indexed ? raw.index : pads.size();
        pads.resize(std::max<std::size_t>(pads.size(), index + 1));
        pads[index] = {
            .direction = (raw.flags & MEDIA_PAD_FL_SOURCE) != 0 ? PadDirection::Source : PadDirection::Sink,
            .mustConnect = (raw.flags & MEDIA_PAD_FL_MUST_CONNECT) != 0,
            .internal = (raw.flags & abi::kPadInternal) != 0,
        };
        padsById[std::uint32_t{raw.id}] = {owner, index};
    }
}

void GraphReader::readLinks(Graph& graph, const std::map<std::uint32_t, PadRef>& padsById) {
    linkPlaces_.clear();
    // Drivers add links without the graph's lock, so an end can be missing for a moment.
    for (std::size_t place = 0; place < topology_.links.size(); ++place) {
        const auto& raw = topology_.links[place];
        const std::uint32_t from = raw.source_id;
        const std::uint32_t to = raw.sink_id;
        switch (typeOfLink(raw)) {
        case LinkType::Data:
            if (padsById.contains(from) && padsById.contains(to)) {
                graph.links.push_back({.source = padsById.at(from), .sink = padsById.at(to)});
                linkPlaces_.push_back(place);
            }
            break;
        case LinkType::Interface:
            if (interfaces_.contains(from) && graph.find(EntityId{to}) != nullptr) {
                const auto& interface = interfaces_.at(from);
                graph.interfaceLinks.push_back({interface.type, interface.facts.path, EntityId{to}});
                attachNode(graph.entity(EntityId{to}), interface);
            }
            break;
        case LinkType::Ancillary:
            if (graph.find(EntityId{from}) != nullptr && graph.find(EntityId{to}) != nullptr)
                graph.ancillaryLinks.push_back({EntityId{from}, EntityId{to}});
            break;
        }
    }
}

void GraphReader::attachNode(Entity& entity, const Interface& interface) {
    const bool subdevice = interface.type == MEDIA_INTF_T_V4L_SUBDEV;
    // A video node also controls its tuner, for one, and is not the tuner's own node.
    const bool own =
        subdevice ||
        (entity.node.empty() &&
         entity.kind == (isV4l2Interface(interface.type) ? EntityKind::Video : EntityKind::Other));
    if (!own)
        return;

    entity.node = interface.facts.path;
    entity.nodePending = interface.facts.pending;
    if (subdevice) {
        entity.kind = EntityKind::Subdevice;
        entity.routed = (interface.facts.capabilities.value_or(0) & abi::kSubdeviceHasStreams) != 0;
    } else if (interface.facts.capabilities) {
        entity.queue = queueOf(*interface.facts.capabilities, entity.pads);
    } else if (interface.type == MEDIA_INTF_T_V4L_VIDEO && !entity.nodePending) {
        // Going by the pads lets a client get as far as opening the node, and hear why that fails.
        const bool feeds = std::ranges::count(entity.pads, PadDirection::Source, &Pad::direction) > 0;
        entity.queue = QueueInfo{.kind = feeds ? QueueKind::Output : QueueKind::Capture};
    }
}

void GraphReader::copyLinkFlags(Graph& graph) const {
    for (std::size_t index = 0; index < linkPlaces_.size(); ++index) {
        const std::uint32_t flags = topology_.links[linkPlaces_[index]].flags;
        auto& link = graph.links[index];
        link.enabled = (flags & MEDIA_LNK_FL_ENABLED) != 0;
        link.immutable = (flags & MEDIA_LNK_FL_IMMUTABLE) != 0;
        link.dynamic = (flags & MEDIA_LNK_FL_DYNAMIC) != 0;
    }
}

} // namespace mg::kernel
