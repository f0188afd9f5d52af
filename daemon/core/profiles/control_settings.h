// A profile's controls: set within a transaction, and read for saving.
#pragma once

#include "common/profile/profile.h"
#include "daemon/core/device_context.h"
#include "daemon/core/setup/transaction.h"

namespace mg {

/// Writes those that differ, in order. Returns whether any did.
bool applyControls(DeviceContext& context, Transaction& transaction, const ClaimGuard& guard,
                   const EntityControls& controls);
/// Those of a subdevice that can change its format.
EntityControls layoutControlsOf(DeviceContext& context, EntityControls controls);

/// Those that are a setting, and no action or measurement. Adds to `notes` what a profile can't hold.
std::vector<ControlSetting> readControlSettings(Node& node, const Entity& entity,
                                                std::vector<std::string>& notes);

} // namespace mg
