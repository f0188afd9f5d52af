// What the inputs and TV standards of a virtual entity do to its formats.
#pragma once

#include "daemon/backend/virtual/hardware.h"

namespace mg::virt {

/// Those of the entity's current input. A subdevice has at most one input, which it doesn't show.
std::vector<StandardOffer> offeredStandards(Hardware& hardware, EntityId id);

/// Gives the entity the size and the rate of its input's picture. A video node can scale that down.
void followInput(Hardware& hardware, EntityId id);

} // namespace mg::virt
