// A profile that flips a sensor may name its formats in any Bayer order: the flips decide.
#pragma once

#include "common/profile/profile.h"
#include "daemon/core/setup/transaction.h"

namespace mg {

/// Gives each Bayer format in `settings` the order of the one of `flipped` that it comes from. The
/// transaction has the profile's links, routes and flips.
void takeBayerOrders(Transaction& transaction, std::span<const EntityId> flipped, ProfileSettings& settings);

} // namespace mg
