// Character classes and small string helpers that ignore the locale.
#pragma once

#include <algorithm>
#include <charconv>
#include <optional>
#include <string>
#include <string_view>

namespace mg::ascii {

constexpr bool isSpace(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
}

constexpr bool isDigit(char c) {
    return c >= '0' && c <= '9';
}

constexpr char lower(char c) {
    return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

constexpr bool isLetter(char c) {
    return lower(c) >= 'a' && lower(c) <= 'z';
}

constexpr bool isWordCharacter(char c) {
    return isLetter(c) || isDigit(c) || c == '_';
}

constexpr bool isNumber(std::string_view text) {
    return !text.empty() && std::all_of(text.begin(), text.end(), isDigit);
}

constexpr bool equalsAnyCase(std::string_view a, std::string_view b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                      [](char x, char y) { return lower(x) == lower(y); });
}

constexpr bool startsWithAnyCase(std::string_view text, std::string_view prefix) {
    return equalsAnyCase(text.substr(0, prefix.size()), prefix);
}

constexpr std::string_view trimmed(std::string_view text) {
    while (!text.empty() && isSpace(text.front()))
        text.remove_prefix(1);
    while (!text.empty() && isSpace(text.back()))
        text.remove_suffix(1);
    return text;
}

inline std::string withoutSpaces(std::string_view text) {
    std::string result(text);
    std::erase_if(result, isSpace);
    return result;
}

/// The words for on and off that systemd takes, in any case.
constexpr std::optional<bool> toBoolean(std::string_view text) {
    for (const char* word : {"yes", "y", "true", "t", "on", "1"})
        if (equalsAnyCase(text, word))
            return true;
    for (const char* word : {"no", "n", "false", "f", "off", "0"})
        if (equalsAnyCase(text, word))
            return false;
    return std::nullopt;
}

/// Empty unless all of `text` is a number that `Integer` holds.
template <typename Integer>
std::optional<Integer> toInteger(std::string_view text, int base = 10) {
    Integer value{};
    const char* end = text.data() + text.size();
    const std::from_chars_result result = std::from_chars(text.data(), end, value, base);
    return result.ec == std::errc{} && result.ptr == end ? std::optional(value) : std::nullopt;
}

} // namespace mg::ascii
