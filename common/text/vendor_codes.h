// The names of bus codes that only a vendor's kernel has. A dump gives the name and not the number, so each
// gets a number that is far from Linux's, and the same in every process.
#pragma once

#include "common/video/format.h"

#include <optional>
#include <string_view>

namespace mg {

/// From now on this process can print and parse `name`. Beyond 1,024 names, the code is printed as a number.
BusCode learnVendorCode(std::string_view name);

/// In any letter case.
std::optional<BusCode> findVendorCode(std::string_view name);
std::optional<std::string> vendorCodeName(BusCode code);
bool isVendorCode(BusCode code);

} // namespace mg
