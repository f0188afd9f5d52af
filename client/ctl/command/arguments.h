// The words that a verb was given, and typed access to them.
#pragma once

#include "common/video/geometry.h"

#include <fmt/core.h>

#include <deque>
#include <map>
#include <optional>
#include <stdexcept>
#include <vector>

namespace mg::ctl {

/// The command line is wrong, whatever the devices are like.
class UsageError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

template <typename... Args>
[[noreturn]] void failUsage(fmt::format_string<Args...> format, Args&&... args) {
    throw UsageError(fmt::format(format, std::forward<Args>(args)...));
}

/// All of these throw UsageError. Options are named without their dashes.
class Arguments {
public:
    /// Those not taken yet.
    std::deque<std::string> operands;
    /// The options that were given. A flag has no values.
    std::map<std::string, std::vector<std::string>, std::less<>> options;

    bool has(std::string_view option) const { return options.contains(option); }
    std::vector<std::string> all(std::string_view option) const;
    std::optional<std::string> text(std::string_view option) const;
    std::optional<std::int64_t> integer(std::string_view option, std::int64_t least, std::int64_t most) const;
    /// "640x480".
    std::optional<Size> size(std::string_view option) const;
    /// "30", "29.97" or "30000/1001".
    std::optional<double> rate(std::string_view option) const;
    /// One of `choices`, which are written "raw|png".
    std::optional<std::string> choice(std::string_view option, std::string_view choices) const;

    /// The next operand, which help calls `what`.
    std::string take(std::string_view what);
    std::uint32_t takeNumber(std::string_view what);
    std::vector<std::string> takeRest();
    /// Refuses more than `most` further operands.
    void expectAtMost(std::size_t most) const;
};

/// The pieces between separators, empty ones too.
std::vector<std::string> split(std::string_view text, char separator);

} // namespace mg::ctl
