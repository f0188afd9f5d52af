// Writes down a device's present state as a profile.
#pragma once

#include "daemon/core/device_context.h"

namespace mg {

struct ExportedProfile {
    std::string text;
    /// What it can't promise to restore. The text has these as comments.
    std::vector<std::string> notes;
};

/// What it gives can be parsed: EFBIG if it would be too large.
ExportedProfile exportProfile(DeviceContext& context, bool withControls);

/// The links, formats and controls of one reservation, for this device as it is named now.
std::string exportPipeline(DeviceContext& context, const Claim& claim);

} // namespace mg
