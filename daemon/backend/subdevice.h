// An open subdevice node. Getters return nothing for what the driver doesn't have on that pad, and
// setters return what the driver chose.
#pragma once

#include "common/graph/graph.h"
#include "daemon/backend/node.h"

namespace mg {

/// Try state belongs to the open node, starts from the driver's defaults, and touches no hardware.
enum class Which { Try, Active };

struct StreamRef {
    std::uint32_t pad = 0;
    std::uint32_t stream = 0;
};

class Subdevice : public Node {
public:
    virtual std::optional<PadFormat> format(StreamRef at, Which which) = 0;
    virtual PadFormat setFormat(StreamRef at, const PadFormat& format, Which which) = 0;

    virtual std::optional<Rect> selection(StreamRef at, SelectionTarget target, Which which) = 0;
    virtual Rect setSelection(StreamRef at, SelectionTarget target, const Rect& rect, Which which) = 0;

    virtual std::optional<Fraction> interval(StreamRef at) = 0;
    virtual Fraction setInterval(StreamRef at, Fraction interval) = 0;
    /// What setInterval() would choose, if the kernel and the driver can tell.
    virtual std::optional<Fraction> tryInterval(StreamRef at, Fraction interval) = 0;

    virtual std::vector<Route> routes(Which which) = 0;
    virtual std::vector<Route> setRoutes(std::span<const Route> routes, Which which) = 0;

    virtual std::vector<BusCode> listCodes(StreamRef at, Which which) = 0;
    virtual std::vector<SizeRange> listSizes(StreamRef at, BusCode code, Which which) = 0;
};

} // namespace mg
