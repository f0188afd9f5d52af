// The frame rate of a sensor that has no frame interval: its pixel rate, over the pixels of a frame and
// those of the blanking around it.
#pragma once

#include "daemon/core/setup/transaction.h"

namespace mg {

/// Empty unless the sensor has V4L2_CID_PIXEL_RATE, V4L2_CID_HBLANK and V4L2_CID_VBLANK.
std::optional<double> rateByBlanking(Subdevice& sensor, Size size);

/// Comes as near to `fps` as the mode allows, and returns the rate that results. The controls have no try
/// state, so for another mode than the active one a dry run takes the rate as asked.
std::optional<double> setRateByBlanking(Transaction& transaction, PadStreamRef source,
                                        std::optional<double> fps);

} // namespace mg
