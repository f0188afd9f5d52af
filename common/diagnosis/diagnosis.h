// Why a node would not stream. A pure function of the graph, so it serves dumps and live devices alike.
#pragma once

#include "common/graph/graph.h"

#include <map>
#include <span>
#include <string_view>

namespace mg {

enum class Certainty {
    /// The kernel's own checks refuse it, or no frame can reach the node.
    Certain,
    /// It depends on the driver.
    Likely,
    /// The graph doesn't hold what the check needs. Not a fault.
    NotChecked,
};

struct LinkRef {
    PadRef source;
    PadRef sink;
    bool operator==(const LinkRef&) const = default;
};

struct Finding {
    Certainty certainty = Certainty::Certain;
    /// Stable, such as "format-mismatch". docs/configuring.md lists them.
    std::string kind;
    /// The errno that starting the stream would give. Zero if it would start, or that isn't known.
    int error = 0;
    /// At most one of the two.
    std::optional<LinkRef> link;
    std::optional<PadRef> pad;
    /// That link or pad in media-ctl's notation.
    std::string location;
    /// What differs, such as "code", and its value on each side. Empty where nothing is compared.
    std::string field;
    std::string sourceValue;
    std::string sinkValue;
    /// One sentence, which leaves `location` out.
    std::string message;
    /// A mediagraphctl command, quoted for the shell. Empty if none can help.
    std::string fix;
    /// Where it isn't known which end of a link has to give way: the command for the other end.
    std::string otherFix;
    bool operator==(const Finding&) const = default;

    bool isFault() const { return certainty != Certainty::NotChecked; }
};

/// The pixel formats that each video node's driver offers for the bus code now on its link. For a node
/// that isn't listed, diagnosis goes by what is usual.
using NodeOffers = std::map<EntityId, std::vector<PixelFormat>>;

/// Certain faults come first, then likely ones, each from the source down. The graph needs its routes,
/// formats and timings. Throws EINVAL if `node` is a subdevice.
std::vector<Finding> diagnose(const Graph& graph, EntityId node, const NodeOffers& offers = {});

/// What diagnose() gives for each of `nodes`, in their order. It goes over the whole graph only once.
std::vector<std::vector<Finding>> diagnoseEach(const Graph& graph, std::span<const EntityId> nodes);

/// For all that is switched on: every enabled link, and the pipeline of every node that has one.
std::vector<Finding> diagnose(const Graph& graph);

/// The faults on one line, "location: message; ...", for an error. Empty if there are none.
std::string explain(std::span<const Finding> findings);

/// "certain", "likely" or "not-checked".
std::string_view certaintyName(Certainty certainty);

} // namespace mg
