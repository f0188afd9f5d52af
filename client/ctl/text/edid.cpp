#include "client/ctl/text/edid.h"

#include "client/ctl/text/control_text.h"
#include "common/base/error.h"
#include "common/base/unique_fd.h"
#include "common/text/paste.h"
#include "common/video/timings.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <numeric>
#include <span>

namespace mg::ctl {
namespace {

/// Without what the elements of a C array have around them.
std::string bareDigits(std::string_view bytes) {
    std::string digits;
    for (const char c : cleanPaste(bytes).text) {
        if ((c == 'x' || c == 'X') && digits.ends_with('0'))
            digits.pop_back();
        else if (c != ',')
            digits += c;
    }
    return digits;
}

} // namespace

mediagraph::Bytes readEdid(const std::string& path) {
    // In hexadecimal, with room for "0x", commas and spaces.
    constexpr std::size_t kLongestFile = kMaxEdidBlocks * kEdidBlockBytes * 8;
    const UniqueFd fd(::open(path == "-" ? "/dev/stdin" : path.c_str(), O_RDONLY | O_CLOEXEC));
    std::string text(kLongestFile + 1, '\0');
    std::size_t size = 0;
    ssize_t count = fd ? 1 : -1;
    while (count > 0 && (count = ::read(fd.get(), text.data() + size, text.size() - size)) > 0)
        size += static_cast<std::size_t>(count);
    if (count < 0) {
        const int code = errno;
        failSystem(code, fmt::format("can't read \"{}\"", path));
    }
    text.resize(size);

    mediagraph::Bytes edid = parseHex(bareDigits(text)).value_or(mediagraph::Bytes(text.begin(), text.end()));
    const mediagraph::Bytes header{0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00};
    if (size > kLongestFile || edid.size() < kEdidBlockBytes ||
        !std::equal(header.begin(), header.end(), edid.begin()))
        fail(EINVAL, "\"{}\" is no EDID, in binary or in hexadecimal", path);
    if (edid.size() % kEdidBlockBytes != 0)
        fail(EINVAL, "\"{}\" holds {} bytes, but an EDID is whole blocks of {}", path, edid.size(),
             kEdidBlockBytes);
    return edid;
}

mediagraph::Bytes withEdidChecksums(mediagraph::Bytes edid) {
    for (std::span rest(edid); rest.size() >= kEdidBlockBytes; rest = rest.subspan(kEdidBlockBytes)) {
        const std::span summed = rest.first(kEdidBlockBytes - 1);
        rest[summed.size()] =
            static_cast<std::uint8_t>(0U - std::accumulate(summed.begin(), summed.end(), 0U));
    }
    return edid;
}

std::string edidInHex(const mediagraph::Bytes& edid) {
    constexpr std::size_t kRow = 16;
    std::string text;
    for (std::size_t start = 0; start + kRow <= edid.size(); start += kRow)
        text += fmt::format("{}{:02x}\n", start != 0 && start % kEdidBlockBytes == 0 ? "\n" : "",
                            fmt::join(std::span(edid).subspan(start, kRow), " "));
    return text;
}

} // namespace mg::ctl
