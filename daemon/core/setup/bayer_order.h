// A flip changes a sensor's Bayer order, and all that comes after the sensor has to follow.
#pragma once

#include "daemon/core/setup/transaction.h"

namespace mg {

/// Some sensors report their old order until their format is set again. This does so, keeps their controls,
/// and returns whether it was needed.
bool refreshBayerOrder(Transaction& transaction, EntityId sensor);

/// Gives the sensor's order to the pads and nodes that its frames reach. Sizes, crops and packing stay.
void followBayerOrder(Transaction& transaction, EntityId sensor);

} // namespace mg
