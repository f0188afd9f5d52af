// Finds formats for one path that give a node what is requested.
//
// Nothing but the drivers knows what they can do, and what a pad offers depends on the pads before it.
// So this goes down the path, sets a format, reads back what the driver chose, and undoes the step if
// what follows can't make the configuration of it.
#pragma once

#include "common/graph/paths.h"
#include "daemon/core/setup/possibilities.h"
#include "daemon/core/setup/transaction.h"

namespace mg {

bool allows(const StreamConfiguration& config, Size size);
bool allows(const StreamConfiguration& config, const VideoFormat& format);

/// Runs `step`, and undoes it unless it returns true. A refusal that another choice might avoid counts
/// as false and is noted; any other failure is thrown.
bool tryChoice(Transaction& transaction, Possibilities& possibilities, const std::function<bool()>& step);

class Negotiation {
public:
    /// `path` is switched on, or has no hops if the node has no links.
    Negotiation(Transaction& transaction, EntityId node, const Path& path, const StreamConfiguration& config,
                Possibilities& possibilities);

    /// Each returns whether the configuration is met, and changes nothing if not. keep() takes the formats as
    /// they are, and sets at most the frame rate.
    bool keep();
    bool search();
    /// What the node can be given, from every code and size of the source. It changes nothing.
    std::vector<PadFormat> survey();

    std::optional<double> fps() const { return fps_; }

private:
    /// A pad on the path that has a format.
    struct PathPad {
        PadRef pad;
        std::uint32_t stream = 0;
        bool source = false;
        /// A source pad with another code than its entity's sinks.
        bool converts = false;
    };
    struct Tried {
        std::size_t at = 0;
        PadFormat format;
        /// Where a rate is requested, since the sensor's mode limits it.
        PadFormat head;
        bool operator==(const Tried&) const = default;
    };

    PadStream state(const PathPad& at);
    bool choose(const std::function<bool()>& step);
    std::vector<BusCode> usableCodes(std::size_t index, std::vector<BusCode> codes);
    std::vector<Size> headSizes(BusCode code, Size present);
    Size requestedSize(Size otherwise) const;
    void resetSelection(const PathPad& at, SelectionTarget target, std::optional<Size> size = {});

    bool cropTo(const PathPad& at, Size whole, Size size);
    bool showsWholePicture();

    bool eachUseOfNode();
    bool eachConversion();
    bool atHead();
    bool atSource(std::size_t index, const PadFormat& incoming, bool untouched);
    bool after(std::size_t index, const PadFormat& format, bool untouched);
    bool atNode(const PadFormat& format);
    bool resetNodeSelections();
    bool atEmbeddedData();
    bool nodeAlone();
    bool finish();
    bool setRate();

    Transaction& transaction_;
    EntityId node_;
    QueueInfo queue_;
    const Path& path_;
    const StreamConfiguration& config_;
    Possibilities& possibilities_;
    std::vector<PathPad> pads_;
    /// Whether an entity that passes its code through now may be asked for another.
    bool anyConverts_ = false;
    /// Whether a node that doesn't say what it converts is taken to, and whether that would have helped.
    bool nodeConverts_ = false;
    bool neededConversion_ = false;
    /// Whether the node may be asked for another size than its pad has.
    bool nodeScales_ = false;
    /// Whether the source may leave its size though none is asked for, and whether a sink has refused one.
    bool anyMode_ = config_.fps.has_value();
    bool sizeRefused_ = false;
    std::optional<std::vector<PadFormat>> surveyed_;
    PadFormat head_;
    std::vector<Tried> tried_;
    std::size_t choices_ = 0;
    std::optional<double> fps_;
};

} // namespace mg
