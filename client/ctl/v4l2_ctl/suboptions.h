// The values of v4l2-ctl's options: "width=640,height=480".
#pragma once

#include "client/ctl/command/arguments.h"

namespace mg::ctl::v4l2 {

/// As C writes it: decimal, 0x or octal. Throws UsageError, which names `what`.
std::int64_t parseNumber(std::string_view text, std::string_view what, std::int64_t least = 0,
                         std::int64_t most = UINT32_MAX);

/// All throws are UsageError.
class Suboptions {
public:
    /// Of each time that `option` was given. `keys` are written "a|b". A value with no key is the first
    /// key's, unless it is a key itself.
    Suboptions(const Arguments& arguments, std::string_view option, std::string_view keys);

    bool has(std::string_view key) const { return given_.has(key); }
    /// The last.
    std::optional<std::string> text(std::string_view key) const;
    std::optional<std::uint32_t> number(std::string_view key) const;
    std::optional<std::int64_t> number(std::string_view key, std::int64_t least, std::int64_t most) const;
    std::vector<std::uint32_t> numbers(std::string_view key) const;
    double rate(std::string_view key) const;

private:
    std::string option_;
    Arguments given_;
};

} // namespace mg::ctl::v4l2
