// The names of TV standards, and of an input's type and status.
#pragma once

#include "common/video/inputs.h"

#include <string_view>
#include <vector>

namespace mg {

/// "PAL-BG". A set with no name of its own is a list: "NTSC,PAL-M".
std::string standardName(StandardId id);
/// What standardName() gives, in any letter case, or V4L2's bits in hexadecimal. Throws EINVAL.
StandardId parseStandard(std::string_view text);

std::string inputTypeName(InputType type);
std::vector<std::string> inputStatusNames(std::uint32_t status);

} // namespace mg
