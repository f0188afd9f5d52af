// Between RGB and YUV.
#pragma once

#include "client/ctl/image/picture.h"

namespace mg::ctl {

/// By the picture's own encoding and range.
Picture yuvToRgb(const Picture& yuv);

/// To BT.601 in limited range, with no subsampling: what players assume.
Picture rgbToYuv(const Picture& rgb);

/// From R, G and B for each pixel.
Picture pictureOfRgb(std::span<const std::uint8_t> pixels, Size size);

/// One byte a pixel for grey, and otherwise R, G and B.
std::vector<std::uint8_t> rgbOrGreyPixels(Picture picture);

} // namespace mg::ctl
