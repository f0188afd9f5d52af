// The names of bus codes, pixel formats and fields. Each parser throws EINVAL with the nearest name.
// A value with no name is written in hexadecimal, and every parser takes back what its printer gives.
#pragma once

#include "common/video/format.h"

#include <optional>
#include <span>
#include <string_view>

namespace mg {

/// "SRGGB8_1X8", or hexadecimal for a code with no name. Zero is "unknown", which is also all that a dump
/// says of a code that its media-ctl had no name for.
std::string busCodeName(BusCode code);
/// In any letter case, with or without MEDIA_BUS_FMT_, or one of media-ctl's short names.
BusCode parseBusCode(std::string_view name);
std::optional<BusCode> findBusCode(std::string_view name);

/// The four-character code without its trailing spaces, as v4l2-ctl takes it: "YUYV", "Y10", "Y16 -BE".
std::string pixelFormatName(PixelFormat format);
/// Any such code, since only a driver knows which exist. Letter case matters: "pRAA" is not "PRAA".
PixelFormat parsePixelFormat(std::string_view name);
/// So only a node can say what "yuyv" means: the one offer that differs in letter case alone, or else
/// `format`.
PixelFormat spelledAsOneOf(PixelFormat format, std::span<const PixelFormat> offers);

/// As media-ctl spells them: "none", "interlaced-tb".
std::string fieldName(Field field);
Field parseField(std::string_view name);

enum class ColorimetryPart { Colorspace, Transfer, Encoding, Quantization };

/// As media-ctl spells them: "srgb", "709", "lim-range". Zero is "default".
std::string colorimetryName(ColorimetryPart part, std::uint32_t value);
std::uint32_t parseColorimetry(ColorimetryPart part, std::string_view name);

} // namespace mg
