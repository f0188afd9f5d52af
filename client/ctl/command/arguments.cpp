#include "client/ctl/command/arguments.h"

#include "common/text/ascii.h"

#include <fmt/format.h>

#include <cmath>

namespace mg::ctl {
namespace {

std::optional<double> positiveNumber(std::string_view text) {
    double number = 0;
    const char* end = text.data() + text.size();
    const auto result = std::from_chars(text.data(), end, number, std::chars_format::fixed);
    if (result.ec != std::errc{} || result.ptr != end || !std::isfinite(number) || number <= 0)
        return std::nullopt;
    return number;
}

} // namespace

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> pieces(1);
    for (const char character : text) {
        if (character == separator)
            pieces.emplace_back();
        else
            pieces.back() += character;
    }
    return pieces;
}

std::vector<std::string> Arguments::all(std::string_view option) const {
    const auto found = options.find(option);
    return found != options.end() ? found->second : std::vector<std::string>{};
}

std::optional<std::string> Arguments::text(std::string_view option) const {
    const std::vector<std::string> values = all(option);
    if (values.empty())
        return std::nullopt;
    if (values.back().empty())
        failUsage("--{} is empty", option);
    return values.back();
}

std::optional<std::int64_t> Arguments::integer(std::string_view option, std::int64_t least,
                                               std::int64_t most) const {
    const auto word = text(option);
    if (!word)
        return std::nullopt;
    const auto number = ascii::toInteger<std::int64_t>(*word);
    if (!number || *number < least || *number > most)
        failUsage("--{} takes a whole number from {} to {}, not \"{}\"", option, least, most, *word);
    return number;
}

std::optional<Size> Arguments::size(std::string_view option) const {
    const auto word = text(option);
    if (!word)
        return std::nullopt;
    const std::string_view both = *word;
    const std::size_t cross = both.find_first_of("xX");
    const auto side = [](std::string_view digits) {
        return ascii::toInteger<std::uint32_t>(digits).value_or(0);
    };
    const Size size{side(both.substr(0, cross)),
                    cross == std::string::npos ? 0 : side(both.substr(cross + 1))};
    if (size.width == 0 || size.height == 0)
        failUsage("--{} takes a size such as 640x480, not \"{}\"", option, *word);
    return size;
}

std::optional<double> Arguments::rate(std::string_view option) const {
    const auto word = text(option);
    if (!word)
        return std::nullopt;
    const std::vector<std::string> parts = split(*word, '/');
    const auto frames = positiveNumber(parts.front());
    const auto seconds = parts.size() == 2 ? positiveNumber(parts.back()) : 1.0;
    if (!frames || !seconds || parts.size() > 2)
        failUsage("--{} takes a rate such as 30, 29.97 or 30000/1001, not \"{}\"", option, *word);
    return *frames / *seconds;
}

std::optional<std::string> Arguments::choice(std::string_view option, std::string_view choices) const {
    const auto word = text(option);
    if (!word)
        return std::nullopt;
    const std::vector<std::string> known = split(choices, '|');
    for (const std::string& candidate : known) {
        if (ascii::equalsAnyCase(candidate, *word))
            return candidate;
    }
    failUsage("--{} takes one of {}, not \"{}\"", option, fmt::join(known, ", "), *word);
}

std::string Arguments::take(std::string_view what) {
    if (operands.empty())
        failUsage("{} is missing", what);
    std::string word = std::move(operands.front());
    operands.pop_front();
    // An unset shell variable must not stand for "the only device".
    if (word.empty())
        failUsage("{} is empty", what);
    return word;
}

std::uint32_t Arguments::takeNumber(std::string_view what) {
    const std::string word = take(what);
    const auto number = ascii::toInteger<std::uint32_t>(word);
    if (!number)
        failUsage("{} must be a number, not \"{}\"", what, word);
    return *number;
}

std::vector<std::string> Arguments::takeRest() {
    std::vector<std::string> rest(operands.begin(), operands.end());
    operands.clear();
    return rest;
}

void Arguments::expectAtMost(std::size_t most) const {
    if (operands.size() > most)
        failUsage("too many arguments, from \"{}\" on; a name with spaces needs quotes", operands[most]);
}

} // namespace mg::ctl
