// What the drivers of raw sensors do beyond holding a format: flips, blanking, and a pixel rate.
#pragma once

#include "common/video/format.h"
#include "daemon/backend/virtual/control_set.h"

namespace mg::virt {

/// The code in the Bayer order that the flips make of RGGB. Without such flips, the code itself.
BusCode flippedCode(const ControlSet& controls, BusCode code);

/// As in imx219, a new format resets the blanking.
void resetBlanking(ControlSet& controls, Size size);

/// The time for a frame of that size by the blanking, if the sensor has any.
std::optional<Fraction> intervalByBlanking(const ControlSet& controls, Size size);

/// `interval`, or the shortest that the pixel rate allows for that size.
Fraction reachableInterval(const ControlSet& controls, Size size, Fraction interval);

} // namespace mg::virt
