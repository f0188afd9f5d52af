#include "common/profile/values.h"

#include "common/base/error.h"
#include "common/text/ascii.h"
#include "common/text/scanner.h"

#include <fmt/format.h>

#include <cerrno>
#include <numeric>
#include <utility>

namespace mg {
namespace {

void expectValueEnd(Scanner& scanner) {
    if (!scanner.atEnd())
        scanner.failExpecting("nothing more");
}

template <typename Integer>
Integer readTimingNumber(Scanner& scanner) {
    const std::string_view word = scanner.word();
    const bool hex = ascii::startsWithAnyCase(word, "0x");
    const auto number = ascii::toInteger<Integer>(word.substr(hex ? 2 : 0), hex ? 16 : 10);
    if (!number)
        fail(EINVAL, "expected a number up to {}, but found `{}`", +std::numeric_limits<Integer>::max(),
             excerpt(word));
    return *number;
}

Blanking scanBlanking(Scanner& scanner) {
    Blanking blanking;
    blanking.frontPorch = scanner.number("a front porch");
    scanner.expect("/", "and the sync after the front porch");
    blanking.sync = scanner.number("a sync");
    scanner.expect("/", "and the back porch after the sync");
    blanking.backPorch = scanner.number("a back porch");
    return blanking;
}

void readTimingProperty(Scanner& scanner, DvTimings& timings) {
    const auto is = [&](std::string_view key) {
        if (!scanner.accept(key))
            return false;
        scanner.expect(":", "and a value");
        return true;
    };
    if (is("pixelclock")) {
        timings.pixelClock = readTimingNumber<std::uint64_t>(scanner);
    } else if (is("horizontal")) {
        timings.horizontal = scanBlanking(scanner);
    } else if (is("vertical")) {
        timings.vertical = scanBlanking(scanner);
    } else if (is("second-field")) {
        timings.secondField = scanBlanking(scanner);
    } else if (is("polarities")) {
        timings.polarities = readTimingNumber<std::uint32_t>(scanner);
    } else if (is("standards")) {
        timings.standards = readTimingNumber<std::uint32_t>(scanner);
    } else if (is("flags")) {
        timings.flags = readTimingNumber<std::uint32_t>(scanner);
    } else if (is("aspect")) {
        timings.pictureAspect = scanner.fraction();
    } else if (is("vic")) {
        timings.cea861Vic = readTimingNumber<std::uint8_t>(scanner);
    } else if (is("hdmi-vic")) {
        timings.hdmiVic = readTimingNumber<std::uint8_t>(scanner);
    } else {
        scanner.failExpecting("pixelclock:, horizontal:, vertical: or another property, as "
                              "`mediagraphctl profile save` writes them");
    }
}

} // namespace

bool parseYesOrNo(std::string_view text) {
    if (const std::optional<bool> flag = ascii::toBoolean(text))
        return *flag;
    fail(EINVAL, "expected yes or no, but found `{}`", excerpt(text));
}

std::uint32_t parseCount(std::string_view text) {
    Scanner scanner(text, Scanner::Columns::Hidden);
    const std::uint32_t number = scanner.number("a whole number");
    expectValueEnd(scanner);
    return number;
}

Size parseFrameSize(std::string_view text) {
    Scanner scanner(text, Scanner::Columns::Hidden);
    const Size size = scanner.size();
    expectValueEnd(scanner);
    if (size.width == 0 || size.height == 0)
        fail(EINVAL, "neither the width nor the height can be 0");
    return size;
}

Fraction parseRate(std::string_view text) {
    constexpr std::size_t kMostDecimals = 6;
    Scanner scanner(text, Scanner::Columns::Hidden);
    std::uint64_t frames = scanner.number("a rate like 30, 29.97 or 30000/1001");
    std::uint64_t seconds = 1;
    if (scanner.accept("/")) {
        seconds = scanner.number("a number of seconds");
    } else if (scanner.accept(".")) {
        const std::string_view decimals = scanner.word();
        if (!ascii::isNumber(decimals))
            fail(EINVAL, "expected digits after the point, but found `{}`", excerpt(decimals));
        for (const char digit : decimals.substr(0, kMostDecimals)) {
            frames = frames * 10 + static_cast<unsigned>(digit - '0');
            seconds *= 10;
        }
    }
    if (scanner.sees(","))
        fail(EINVAL, "write `{}` with a decimal point", excerpt(text));
    expectValueEnd(scanner);
    if (frames == 0 || seconds == 0 || !std::in_range<std::uint32_t>(frames / std::gcd(frames, seconds)))
        fail(EINVAL, "`{}` is no possible frame rate", excerpt(text));
    const std::uint64_t divisor = std::gcd(frames, seconds);
    return {static_cast<std::uint32_t>(seconds / divisor), static_cast<std::uint32_t>(frames / divisor)};
}

std::string rateText(Fraction interval) {
    return interval.numerator == 1 ? std::to_string(interval.denominator)
                                   : fmt::format("{}/{}", interval.denominator, interval.numerator);
}

Rect parseRectangle(std::string_view text) {
    Scanner scanner(text, Scanner::Columns::Hidden);
    const Rect rect = scanner.rect();
    if (!scanner.atEnd())
        scanner.failExpecting("nothing after the rectangle");
    return rect;
}

DvTimings parseTimings(std::string_view text) {
    Scanner scanner(text, Scanner::Columns::Hidden);
    if (!scanner.seesDigit())
        scanner.failExpecting("\"detected\", or timings that begin like 1280x720p");
    DvTimings timings{.size = scanner.size()};
    timings.interlaced = scanner.accept("i");
    if (!timings.interlaced && (scanner.sees("pixelclock") || !scanner.accept("p")))
        scanner.failExpecting("'p' or 'i' after the size");
    while (!scanner.atEnd())
        readTimingProperty(scanner, timings);
    if (timings.pixelClock == 0)
        fail(EINVAL, "timings need a pixelclock: in Hz");
    return timings;
}

std::string timingsText(const DvTimings& timings) {
    std::string text = fmt::format("{}x{}{} pixelclock:{}", timings.size.width, timings.size.height,
                                   timings.interlaced ? 'i' : 'p', timings.pixelClock);
    const auto addBlanking = [&](const char* key, const Blanking& blanking) {
        if (blanking != Blanking{})
            text += fmt::format(" {}:{}/{}/{}", key, blanking.frontPorch, blanking.sync, blanking.backPorch);
    };
    const auto addBits = [&](const char* key, std::uint32_t bits) {
        if (bits != 0)
            text += fmt::format(" {}:{:#x}", key, bits);
    };
    addBlanking("horizontal", timings.horizontal);
    addBlanking("vertical", timings.vertical);
    addBlanking("second-field", timings.secondField);
    addBits("polarities", timings.polarities);
    addBits("standards", timings.standards);
    addBits("flags", timings.flags);
    if (timings.pictureAspect != Fraction{0, 0})
        text +=
            fmt::format(" aspect:{}/{}", timings.pictureAspect.numerator, timings.pictureAspect.denominator);
    if (timings.cea861Vic != 0)
        text += fmt::format(" vic:{}", timings.cea861Vic);
    if (timings.hdmiVic != 0)
        text += fmt::format(" hdmi-vic:{}", timings.hdmiVic);
    return text;
}

std::vector<std::uint8_t> parseHexBytes(std::string_view text) {
    std::vector<std::uint8_t> bytes;
    for (text = ascii::trimmed(text); !text.empty(); text = ascii::trimmed(text.substr(2))) {
        const auto byte = ascii::toInteger<std::uint8_t>(text.substr(0, 2), 16);
        if (!byte || text.size() < 2)
            fail(EINVAL, "expected two hexadecimal digits for each byte, but found `{}`", excerpt(text, 8));
        bytes.push_back(*byte);
    }
    return bytes;
}

std::vector<std::string> splitAtCommas(std::string_view text) {
    std::vector<std::string> pieces;
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t end = std::min(text.find(',', start), text.size());
        pieces.emplace_back(ascii::trimmed(text.substr(start, end - start)));
        start = end + 1;
    }
    return pieces;
}

ControlValue parseControlText(const ControlInfo& info, std::string_view text) {
    if (info.type > ControlType::U32)
        return parseHexBytes(text);
    if (!info.dimensions.empty())
        return splitAtCommas(text);
    if (info.type != ControlType::String && text.starts_with('+'))
        text.remove_prefix(1);
    return std::string(text);
}

std::string controlText(const ControlInfo& info, const ControlValue& value) {
    if (const auto* text = std::get_if<std::string>(&value))
        return *text;
    if (const auto* bytes = std::get_if<std::vector<std::uint8_t>>(&value))
        return fmt::format("{:02x}", fmt::join(*bytes, ""));
    if (const auto* numbers = std::get_if<std::vector<std::int64_t>>(&value))
        return fmt::format("{}", fmt::join(*numbers, ","));
    if (const auto* texts = std::get_if<std::vector<std::string>>(&value))
        return fmt::format("{}", fmt::join(*texts, ","));
    const std::int64_t number = std::get<std::int64_t>(value);
    return info.type == ControlType::Bitmask ? fmt::format("{:#x}", number) : std::to_string(number);
}

} // namespace mg
