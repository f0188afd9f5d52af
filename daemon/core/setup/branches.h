// The parts of Configure that need no choices: making the rest of a pipeline follow its path.
#pragma once

#include "common/diagnosis/diagnosis.h"
#include "common/graph/paths.h"
#include "daemon/core/setup/transaction.h"

namespace mg {

/// Has receivers on the path, and the node, take the timings that they detect.
void followSignals(Transaction& transaction, EntityId node, const Path& path);

/// The pixel formats that `node` stores frames of `code` in, best first, or all of them for no code.
std::vector<PixelFormat> nodePixelFormats(Transaction& transaction, EntityId node,
                                          std::optional<BusCode> code);

/// For one of those. A node without V4L2_CAP_IO_MC doesn't say, so there it goes by table.
bool surelyFits(const Entity& node, BusCode code, PixelFormat format);

/// Gives `node` the size and colours of `pad`, and `pixelFormat` or else the one that it has if that fits.
VideoFormat fitNode(Transaction& transaction, EntityId node, const PadFormat& pad,
                    std::optional<PixelFormat> pixelFormat);

/// Carries formats into every other branch of the node's pipeline, and leaves the `settled` streams alone. A
/// branch that can't follow is cut off if its link allows.
void settleBranches(Transaction& transaction, EntityId node, const StreamSet& settled);

/// diagnose(), on the state that the transaction has made.
std::vector<Finding> diagnoseWithin(Transaction& transaction, EntityId node);

} // namespace mg
