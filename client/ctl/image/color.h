// Between RGB and YUV.
#pragma once

#include "client/ctl/image/picture.h"

namespace mg::ctl {

/// Whether YUV samples span 0 to 255, with V4L2's rule for "default".
bool isFullRange(const Colorimetry& colorimetry);

/// By the picture's own encoding and range.
Picture yuvToRgb(const Picture& yuv);

/// To BT.601 in limited range, with no subsampling: what players assume.
Picture rgbToYuv(const Picture& rgb);

/// One byte a pixel for grey, and otherwise R, G and B.
std::vector<std::uint8_t> rgbOrGreyPixels(Picture picture);

} // namespace mg::ctl
