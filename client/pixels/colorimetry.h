// What YUV samples mean, with V4L2's rules for "default".
#pragma once

#include "common/video/format.h"

namespace libyuv {
struct YuvConstants;
} // namespace libyuv

namespace mg::pixels {

/// Whether they span 0 to 255.
bool isFullRange(const Colorimetry& colorimetry);
bool isBt601(const Colorimetry& colorimetry);
/// libyuv's matrix for turning them into RGB.
const libyuv::YuvConstants* matrixOf(const Colorimetry& colorimetry);

} // namespace mg::pixels
