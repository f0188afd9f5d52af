// Sets controls, and has the pipeline follow those that change a sensor's Bayer order.
#pragma once

#include "daemon/core/controls/control_handler.h"
#include "daemon/core/device_context.h"

namespace mg {

/// As ControlHandler::set(). If the pipeline can't follow, as when its node has buffers, nothing changes.
std::vector<NamedControl> setControlsAndLayout(DeviceContext& context, const Guard& guard,
                                               ControlHandler& handler,
                                               std::span<const NamedControl> controls);

} // namespace mg
