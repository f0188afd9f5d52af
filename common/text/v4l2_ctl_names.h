// What v4l2-ctl's output calls fields and colorimetry: "Interlaced Top-Bottom", "Rec. 709".
#pragma once

#include "common/text/format_names.h"

namespace mg {

std::string fieldDescription(Field field);
std::string colorimetryDescription(ColorimetryPart part, std::uint32_t value);

/// Both give zero, which is "any" or "default", for what they don't know.
Field fieldDescribedAs(std::string_view text);
std::uint32_t colorimetryDescribedAs(ColorimetryPart part, std::string_view text);

} // namespace mg
