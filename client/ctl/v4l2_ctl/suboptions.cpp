#include "client/ctl/v4l2_ctl/suboptions.h"

#include <algorithm>
#include <cerrno>
#include <cstdlib>

namespace mg::ctl::v4l2 {

std::int64_t parseNumber(std::string_view text, std::string_view what, std::int64_t least,
                         std::int64_t most) {
    const std::string whole(text);
    char* end = nullptr;
    errno = 0;
    const std::int64_t number = std::strtoll(whole.c_str(), &end, 0);
    if (whole.empty() || *end != '\0' || errno != 0 || number < least || number > most)
        failUsage("{} takes a whole number from {} to {}, not \"{}\"", what, least, most, text);
    return number;
}

Suboptions::Suboptions(const Arguments& arguments, std::string_view option, std::string_view keys)
    : option_(option) {
    const std::vector<std::string> known = split(keys, '|');
    for (const std::string& list : arguments.all(option)) {
        for (const std::string& piece : split(list, ',')) {
            const std::size_t equals = piece.find('=');
            const std::string key = piece.substr(0, equals);
            if (std::ranges::count(known, key) != 0)
                given_.options[key].push_back(equals == std::string::npos ? "" : piece.substr(equals + 1));
            else if (equals != std::string::npos || (!piece.empty() && has(known.front())))
                failUsage("--{} has no suboption \"{}\" here; it takes {}", option, key, keys);
            else if (!piece.empty())
                given_.options[known.front()].push_back(piece);
        }
    }
}

std::optional<std::string> Suboptions::text(std::string_view key) const {
    return has(key) ? std::optional(given_.all(key).back()) : std::nullopt;
}

std::optional<std::int64_t> Suboptions::number(std::string_view key, std::int64_t least,
                                               std::int64_t most) const {
    const std::optional<std::string> value = text(key);
    return value ? std::optional(parseNumber(*value, fmt::format("{} in --{}", key, option_), least, most))
                 : std::nullopt;
}

std::optional<std::uint32_t> Suboptions::number(std::string_view key) const {
    return has(key) ? std::optional(numbers(key).back()) : std::nullopt;
}

std::vector<std::uint32_t> Suboptions::numbers(std::string_view key) const {
    std::vector<std::uint32_t> all;
    for (const std::string& value : given_.all(key))
        all.push_back(
            static_cast<std::uint32_t>(parseNumber(value, fmt::format("{} in --{}", key, option_))));
    return all;
}

double Suboptions::rate(std::string_view key) const {
    const Arguments last{.options = {{option_, {text(key).value_or("")}}}};
    return last.rate(option_).value_or(0);
}

} // namespace mg::ctl::v4l2
