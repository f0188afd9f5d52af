// The conversion that dumps and profiles need, since both may have been through Windows.
#pragma once

#include <string>
#include <string_view>

namespace mg {

struct TextEncoding {
    /// As iconv knows it.
    const char* name;
    std::size_t unitBytes;
};

inline constexpr TextEncoding kUtf16LittleEndian{"UTF-16LE", 2};
inline constexpr TextEncoding kUtf16BigEndian{"UTF-16BE", 2};
/// Latin-1, with curly quotes and the like in place of its control characters.
inline constexpr TextEncoding kWindowsLatin1{"CP1252", 1};

/// A unit that is no character becomes U+FFFD, and a character cut off at the end is dropped. A byte order
/// mark stays, as a character. Throws if the C library lacks the encoding.
std::string toUtf8(std::string_view bytes, TextEncoding encoding);

} // namespace mg
