#include "client/ctl/text/control_text.h"

#include "client/ctl/command/arguments.h"
#include "common/base/error.h"
#include "common/graph/names.h"
#include "common/text/ascii.h"
#include "common/text/menu_items.h"

#include <fmt/format.h>

#include <algorithm>

namespace mg::ctl {
namespace {

std::optional<std::int64_t> decimalOrHex(std::string_view text) {
    text = ascii::trimmed(text);
    if (ascii::startsWithAnyCase(text, "0x"))
        return ascii::toInteger<std::int64_t>(text.substr(2), 16);
    return ascii::toInteger<std::int64_t>(text);
}

bool holdsArray(const mediagraph::ControlInfo& control) {
    const auto entry = control.details.find("dimensions");
    const auto* dimensions = entry != control.details.end()
                                 ? std::get_if<std::vector<std::uint32_t>>(&entry->second.variant())
                                 : nullptr;
    return dimensions != nullptr && !dimensions->empty();
}

std::int64_t parseControlNumber(const mediagraph::ControlInfo& control, std::string_view text) {
    if (const auto number = decimalOrHex(text))
        return *number;
    if (const std::optional<bool> flag = ascii::toBoolean(text); flag && control.type == "boolean")
        return *flag ? 1 : 0;
    if (const std::optional<std::uint32_t> index = menuIndexOf(control.menu, text))
        return *index;
    std::vector<std::string> items;
    items.reserve(control.menu.size());
    for (const mediagraph::MenuItem& item : control.menu)
        items.push_back(fmt::format("{} ({})", item.index, item.name));
    if (!items.empty())
        fail(EINVAL, "{} takes one of {}, not \"{}\"", control.name, fmt::join(items, ", "), text);
    fail(EINVAL, "{} takes {}, not \"{}\"", control.name,
         control.type == "boolean" ? "on or off" : "a whole number", text);
}

} // namespace

const mediagraph::ControlInfo* findControl(const std::vector<mediagraph::ControlInfo>& controls,
                                           std::string_view name) {
    const auto id = decimalOrHex(name);
    const std::string word = controlName(name);
    const auto found = std::ranges::find_if(controls, [&](const mediagraph::ControlInfo& control) {
        return control.name == word || id == control.id;
    });
    return found != controls.end() ? &*found : nullptr;
}

void failNoControl(const std::vector<mediagraph::ControlInfo>& controls, std::string_view name,
                   std::string_view owner) {
    std::vector<std::string> names;
    names.reserve(controls.size());
    for (const mediagraph::ControlInfo& control : controls)
        names.push_back(control.name);
    const auto nearest = nearestName(name, names);
    fail(EINVAL, "{} has no control \"{}\"{}", owner, name,
         nearest ? "; did you mean \"" + *nearest + "\"?" : "");
}

mediagraph::Value parseControlValue(const mediagraph::ControlInfo& control, std::string_view text) {
    if (control.type == "compound") {
        const auto bytes = parseHex(text);
        if (!bytes)
            fail(EINVAL, "{} takes bytes in hexadecimal, not \"{}\"", control.name, text);
        return *bytes;
    }
    if (control.type == "string")
        return holdsArray(control) ? mediagraph::Value(split(text, ','))
                                   : mediagraph::Value(std::string(text));
    if (!holdsArray(control))
        return parseControlNumber(control, text);
    std::vector<std::int64_t> numbers;
    for (const std::string& piece : split(text, ','))
        numbers.push_back(parseControlNumber(control, piece));
    return numbers;
}

std::string controlValueText(const mediagraph::ControlInfo& control, const mediagraph::Value& value) {
    if (const auto* text = std::get_if<std::string>(&value.variant()))
        return *text;
    if (const auto* bytes = std::get_if<mediagraph::Bytes>(&value.variant()))
        return fmt::format("{:02x}", fmt::join(*bytes, ""));
    if (const auto* numbers = std::get_if<std::vector<std::int64_t>>(&value.variant()))
        return fmt::format("{}", fmt::join(*numbers, ","));
    if (const auto* texts = std::get_if<std::vector<std::string>>(&value.variant()))
        return fmt::format("{}", fmt::join(*texts, ","));
    if (control.type == "bitmask")
        return fmt::format("{:#010x}", static_cast<std::uint32_t>(value.integer()));
    return std::to_string(value.integer());
}

std::optional<mediagraph::Bytes> parseHex(std::string_view text) {
    mediagraph::Bytes bytes;
    for (text = ascii::trimmed(text); !text.empty(); text = ascii::trimmed(text.substr(2))) {
        const auto byte = ascii::toInteger<std::uint8_t>(text.substr(0, 2), 16);
        if (!byte || text.size() < 2)
            return std::nullopt;
        bytes.push_back(*byte);
    }
    return bytes;
}

} // namespace mg::ctl
