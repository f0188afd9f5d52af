// Changes to a graph, as people ask for them. Entities are still names: see resolveEntity().
#pragma once

#include "common/graph/graph.h"

namespace mg {

struct LinkChange {
    std::string source;
    std::uint32_t sourcePad = 0;
    std::string sink;
    std::uint32_t sinkPad = 0;
    bool enable = false;
    bool operator==(const LinkChange&) const = default;
};

/// Replaces an entity's whole routing table.
struct RouteChange {
    std::string entity;
    std::vector<Route> routes;
    bool operator==(const RouteChange&) const = default;
};

/// What is left out stays as the pad has it.
struct PadChange {
    std::string entity;
    std::uint32_t pad = 0;
    std::uint32_t stream = 0;
    std::optional<BusCode> code;
    std::optional<Size> size;
    std::optional<Field> field;
    std::optional<std::uint32_t> colorspace;
    std::optional<std::uint32_t> transfer;
    std::optional<std::uint32_t> encoding;
    std::optional<std::uint32_t> quantization;
    std::optional<Rect> crop;
    std::optional<Rect> compose;
    std::optional<Fraction> interval;
    /// Whether a source pad's format is also set on the sinks of its links.
    bool propagates = true;
    bool operator==(const PadChange&) const = default;
};

/// Applied in the order of the members.
struct Changes {
    bool reset = false;
    std::vector<LinkChange> links;
    std::vector<RouteChange> routes;
    std::vector<PadChange> formats;
    bool operator==(const Changes&) const = default;
};

/// What a node should deliver. What is left out is free to choose, and stays if it can.
struct StreamConfiguration {
    std::optional<std::string> source;
    std::optional<std::uint32_t> width;
    std::optional<std::uint32_t> height;
    std::optional<PixelFormat> pixelFormat;
    std::optional<double> fps;
    /// With no size given, crops stay that a profile has just set.
    bool keepsCrops = false;
    bool operator==(const StreamConfiguration&) const = default;
};

} // namespace mg
