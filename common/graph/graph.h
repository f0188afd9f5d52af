// A media graph as a plain value, so that a dump from a bug report and a live device go through the
// same code. What is not known, or was not read, is an empty optional.
#pragma once

#include "common/video/format.h"
#include "common/video/timings.h"

#include <compare>
#include <optional>
#include <string>
#include <vector>

namespace mg {

enum class EntityId : std::uint32_t {};

struct PadRef {
    EntityId entity{};
    std::uint32_t index = 0;
    std::strong_ordering operator<=>(const PadRef&) const = default;
};

/// Names one stream on a pad. An entity with no routes has only stream 0.
struct PadStreamRef {
    EntityId entity{};
    std::uint32_t index = 0;
    std::uint32_t stream = 0;
    std::strong_ordering operator<=>(const PadStreamRef&) const = default;

    PadRef pad() const { return {entity, index}; }
};

inline PadStreamRef onPad(PadRef pad, std::uint32_t stream) {
    return {pad.entity, pad.index, stream};
}

/// The state of one stream on a pad.
struct PadStream {
    std::uint32_t stream = 0;
    std::optional<PadFormat> format;
    std::optional<Fraction> interval;
    std::optional<Rect> crop;
    std::optional<Rect> cropBounds;
    std::optional<Rect> compose;
    std::optional<Rect> composeBounds;
    bool operator==(const PadStream&) const = default;
};

enum class PadDirection { Sink, Source };

struct Pad {
    PadDirection direction = PadDirection::Sink;
    bool mustConnect = false;
    /// MEDIA_PAD_FL_INTERNAL: a sink that stands for a source of data inside the entity.
    bool internal = false;
    std::vector<PadStream> streams;
    std::optional<DvState> dv;
    bool operator==(const Pad&) const = default;
};

struct Route {
    std::uint32_t sinkPad = 0;
    std::uint32_t sinkStream = 0;
    std::uint32_t sourcePad = 0;
    std::uint32_t sourceStream = 0;
    bool active = true;
    bool immutable = false;
    bool operator==(const Route&) const = default;
};

enum class EntityKind {
    /// A V4L2 subdevice, with or without a node.
    Subdevice,
    /// An I/O entity with a V4L2 node.
    Video,
    /// Connectors, a codec's processing unit, DVB and ALSA.
    Other,
};

struct Entity {
    EntityId id{};
    /// Valid UTF-8. Names can repeat.
    std::string name;
    EntityKind kind = EntityKind::Other;
    /// MEDIA_ENT_F_*.
    std::uint32_t function = 0;
    /// MEDIA_ENT_FL_*.
    std::uint32_t flags = 0;
    /// Its path in /dev, if it has one.
    std::string node;
    /// The kernel announces a node that is not in /dev yet, or that udev has not finished with.
    bool nodePending = false;
    /// By index.
    std::vector<Pad> pads;
    /// It uses the streams API: its pads are joined by active `routes` alone.
    bool routed = false;
    std::vector<Route> routes;
    /// Those that its driver is known to enforce, where the kernel hides the streams API.
    std::vector<Route> hiddenRoutes;
    /// For a video entity whose kind of queue we can drive.
    std::optional<QueueInfo> queue;
    /// The format of that queue.
    std::optional<VideoFormat> format;
    bool operator==(const Entity&) const = default;

    /// Then each open of its node has a context of its own, and nothing is the device's to reserve or set.
    bool memoryToMemory() const { return queue && queue->memoryToMemory; }
    /// Shown or hidden.
    bool hasRoutes() const { return routed || !hiddenRoutes.empty(); }
    const std::vector<Route>& enforcedRoutes() const { return routed ? routes : hiddenRoutes; }
};

/// A data link, from a source pad to a sink pad.
struct Link {
    PadRef source;
    PadRef sink;
    bool enabled = false;
    bool immutable = false;
    bool dynamic = false;
    bool operator==(const Link&) const = default;
};

/// Ties a lens or a flash to its sensor.
struct AncillaryLink {
    EntityId primary{};
    EntityId ancillary{};
    bool operator==(const AncillaryLink&) const = default;
};

/// Ties a device node to an entity that it controls. One node can control several.
struct InterfaceLink {
    /// MEDIA_INTF_T_*.
    std::uint32_t type = 0;
    std::string node;
    EntityId entity{};
    bool operator==(const InterfaceLink&) const = default;
};

struct DeviceInfo {
    /// The stable id. A dump has none.
    std::string id;
    std::string driver;
    std::string model;
    std::string serial;
    std::string busInfo;
    /// The media node.
    std::string node;
    std::uint32_t hardwareRevision = 0;
    /// Both as KERNEL_VERSION() packs them.
    std::uint32_t driverVersion = 0;
    std::uint32_t apiVersion = 0;
    bool isVirtual = false;
    bool supportsRequests = false;
    bool operator==(const DeviceInfo&) const = default;
};

struct Graph {
    DeviceInfo info;
    /// Sorted by id.
    std::vector<Entity> entities;
    /// Both pads of each exist.
    std::vector<Link> links;
    std::vector<AncillaryLink> ancillaryLinks;
    std::vector<InterfaceLink> interfaceLinks;
    bool operator==(const Graph&) const = default;

    /// Null if there is none.
    const Entity* find(EntityId id) const;
    const Link* findLink(PadRef source, PadRef sink) const;
    Link* findLink(PadRef source, PadRef sink);

    /// These throw EINVAL if there is none.
    const Entity& entity(EntityId id) const;
    Entity& entity(EntityId id);
    const Pad& pad(PadRef ref) const;
    Pad& pad(PadRef ref);
};

/// In media-ctl's notation, for messages: "Scaler", "Scaler":0, "Hub":2/1 and "Mux":2 -> "Scaler":0.
std::string describe(const Entity& entity);
std::string describe(const Graph& graph, PadRef pad);
std::string describe(const Graph& graph, PadStreamRef stream);
std::string describe(const Graph& graph, const Link& link);

} // namespace mg
