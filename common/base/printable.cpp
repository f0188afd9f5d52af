#include "common/base/printable.h"

#include <fmt/core.h>

#include <locale>

namespace mg {
namespace {

struct Utf8Character {
    std::size_t length = 1;
    char32_t point = 0;
    bool valid = false;
};

Utf8Character firstCharacter(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text.front());
    if (lead < 0x80)
        return {1, lead, lead != 0};

    // Unlike mbrtoc32() and iconv(), this needs no locale, file or memory, so it is safe on every error path.
    static const auto& kDecoder =
        std::use_facet<std::codecvt<char32_t, char8_t, std::mbstate_t>>(std::locale::classic());
    const auto* begin = reinterpret_cast<const char8_t*>(text.data());
    const char8_t* next = begin;
    char32_t point = 0;
    char32_t* written = &point;
    std::mbstate_t state{};
    kDecoder.in(state, begin, begin + text.size(), next, &point, &point + 1, written);

    // sd-bus refuses both of these, and libstdc++ 12 neither.
    const bool surrogate = point >= 0xd800 && point <= 0xdfff;
    const bool noncharacter = (point >= 0xfdd0 && point <= 0xfdef) || (point & 0xfffeU) == 0xfffe;
    if (written == &point || surrogate || noncharacter)
        return {};
    return {static_cast<std::size_t>(next - begin), point, true};
}

bool steersTerminal(char32_t point) {
    return point < 0x20 || (point >= 0x7f && point <= 0x9f) || (point >= 0x2028 && point <= 0x202e) ||
           (point >= 0x2066 && point <= 0x2069);
}

} // namespace

std::string validUtf8(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        const Utf8Character character = firstCharacter(text);
        result += character.valid ? text.substr(0, character.length) : "\uFFFD";
        text.remove_prefix(character.length);
    }
    return result;
}

std::string printable(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        const Utf8Character character = firstCharacter(text);
        const std::string_view bytes = text.substr(0, character.length);
        if (character.valid && !steersTerminal(character.point)) {
            result += bytes;
        } else {
            for (const char byte : bytes)
                result += fmt::format("\\x{:02x}", static_cast<unsigned char>(byte));
        }
        text.remove_prefix(character.length);
    }
    return result;
}

} // namespace mg
