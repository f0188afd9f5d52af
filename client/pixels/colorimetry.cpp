#include "client/pixels/colorimetry.h"

#include <libyuv/convert_argb.h>
#include <linux/videodev2.h>

namespace mg::pixels {
namespace {

enum class Encoding { Bt601, Bt709, Bt2020 };

Encoding encodingOf(const Colorimetry& colorimetry) {
    const std::uint32_t implied = V4L2_MAP_YCBCR_ENC_DEFAULT(colorimetry.colorspace);
    switch (colorimetry.encoding != 0 ? colorimetry.encoding : implied) {
    case V4L2_YCBCR_ENC_709:
    case V4L2_YCBCR_ENC_XV709:
    // libyuv lacks this one, whose weights are within 0.015 of BT.709's.
    case V4L2_YCBCR_ENC_SMPTE240M:
        return Encoding::Bt709;
    case V4L2_YCBCR_ENC_BT2020:
    case V4L2_YCBCR_ENC_BT2020_CONST_LUM:
        return Encoding::Bt2020;
    default:
        return Encoding::Bt601;
    }
}

} // namespace

bool isFullRange(const Colorimetry& colorimetry) {
    if (colorimetry.quantization == V4L2_QUANTIZATION_DEFAULT)
        return colorimetry.colorspace == V4L2_COLORSPACE_JPEG;
    return colorimetry.quantization == V4L2_QUANTIZATION_FULL_RANGE;
}

bool isBt601(const Colorimetry& colorimetry) {
    return encodingOf(colorimetry) == Encoding::Bt601;
}

const libyuv::YuvConstants* matrixOf(const Colorimetry& colorimetry) {
    const bool full = isFullRange(colorimetry);
    switch (encodingOf(colorimetry)) {
    case Encoding::Bt709:
        return full ? &libyuv::kYuvF709Constants : &libyuv::kYuvH709Constants;
    case Encoding::Bt2020:
        return full ? &libyuv::kYuvV2020Constants : &libyuv::kYuv2020Constants;
    default:
        return full ? &libyuv::kYuvJPEGConstants : &libyuv::kYuvI601Constants;
    }
}

} // namespace mg::pixels
