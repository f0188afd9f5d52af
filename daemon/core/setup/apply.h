// Makes the changes that media-ctl's options describe, all or nothing.
#pragma once

#include "daemon/core/setup/transaction.h"

namespace mg {

/// Resets, then switches links, then sets routes and formats. Only the last word on each link counts,
/// and links are disabled before any is enabled. A source pad's format is also set on the subdevice
/// sinks of its enabled links.
void apply(Transaction& transaction, const Changes& changes);

/// Makes the timings that a receiver detects its current ones. With no `pad`, it is the entity's first
/// that has timings. ENOLINK if there is no signal, and ENOTTY if there are no timings.
DvTimings applyDetectedTimings(Transaction& transaction, EntityId entity, std::optional<std::uint32_t> pad);

} // namespace mg
