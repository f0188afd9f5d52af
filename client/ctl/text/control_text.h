// The values of controls as people type and read them.
#pragma once

#include <mediagraph/types.h>

#include <string_view>

namespace mg::ctl {

/// By v4l2-ctl's name or by id. Null if there is none.
const mediagraph::ControlInfo* findControl(const std::vector<mediagraph::ControlInfo>& controls,
                                           std::string_view name);

/// Throws EINVAL, saying that `owner` has no such control, and suggests one of `controls`.
[[noreturn]] void failNoControl(const std::vector<mediagraph::ControlInfo>& controls, std::string_view name,
                                std::string_view owner);

/// A number, a menu item, on or off, a string, a list with commas, or a compound's bytes in hexadecimal.
/// Throws EINVAL.
mediagraph::Value parseControlValue(const mediagraph::ControlInfo& control, std::string_view text);

/// What parseControlValue() takes back.
std::string controlValueText(const mediagraph::ControlInfo& control, const mediagraph::Value& value);

/// Empty unless `text` is whole bytes in hexadecimal, with any spaces between them.
std::optional<mediagraph::Bytes> parseHex(std::string_view text);

} // namespace mg::ctl
