#include "common/text/unicode.h"

#include "common/base/error.h"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>

namespace mg {

std::string toUtf8(std::string_view bytes, TextEncoding encoding) {
    constexpr std::string_view kReplacement = "\uFFFD";
    // No byte grows to more than that, so nothing is allocated while the converter is open.
    std::string text(bytes.size() * kReplacement.size(), '\0');
    iconv_t converter = ::iconv_open("UTF-8", encoding.name);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
        const int code = errno;
        failSystem(code, fmt::format("iconv can't read {}", encoding.name));
    }

    char* in = const_cast<char*>(bytes.data());
    char* out = text.data();
    std::size_t left = bytes.size();
    std::size_t room = text.size();
    while (::iconv(converter, &in, &left, &out, &room) == SIZE_MAX && errno == EILSEQ) {
        in += encoding.unitBytes;
        left -= encoding.unitBytes;
        out = std::ranges::copy(kReplacement, out).out;
        room -= kReplacement.size();
    }
    ::iconv_close(converter);
    text.resize(text.size() - room);
    return text;
}

} // namespace mg
