// The values in a profile that media-ctl has no syntax for. Each parser throws EINVAL with the cause, and
// takes back what its printer gives.
#pragma once

#include "common/video/control.h"
#include "common/video/timings.h"

#include <string_view>

namespace mg {

bool parseYesOrNo(std::string_view text);
std::uint32_t parseCount(std::string_view text);
Size parseFrameSize(std::string_view text);
/// (0,0)/640x480
Rect parseRectangle(std::string_view text);

/// "30", "29.97" or "30000/1001" frames a second, as the interval between them.
Fraction parseRate(std::string_view text);
std::string rateText(Fraction interval);

/// 1280x720p pixelclock:74250000 horizontal:110/40/220 vertical:5/5/20 polarities:3
DvTimings parseTimings(std::string_view text);
std::string timingsText(const DvTimings& timings);

/// Two digits a byte, with any spaces between bytes.
std::vector<std::uint8_t> parseHexBytes(std::string_view text);

/// The trimmed pieces between commas.
std::vector<std::string> splitAtCommas(std::string_view text);

/// Numbers stay text, as the core also knows the names of menu items.
ControlValue parseControlText(const ControlInfo& info, std::string_view text);
std::string controlText(const ControlInfo& info, const ControlValue& value);

} // namespace mg
