// The values that an a{sv} may hold, free of any bus library. The daemon and its clients share the
// functions in this folder, so that each key is spelled in one place.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

namespace mg {

struct Value;
using Dict = std::map<std::string, Value, std::less<>>;
using Bytes = std::vector<std::uint8_t>;

struct ObjectPath {
    std::string text;
    bool operator==(const ObjectPath&) const = default;
};

using ValueVariant =
    std::variant<bool, std::int32_t, std::uint32_t, std::int64_t, std::uint64_t, double, std::string,
                 ObjectPath, Bytes, std::vector<std::uint32_t>, std::vector<std::int64_t>,
                 std::vector<std::string>, Dict, std::vector<Dict>>;
/// In the same order.
inline constexpr std::array<const char*, std::variant_size_v<ValueVariant>> kValueSignatures{
    "b", "i", "u", "x", "t", "d", "s", "o", "ay", "au", "ax", "as", "a{sv}", "aa{sv}"};

struct Value : ValueVariant {
    using ValueVariant::ValueVariant;

    const ValueVariant& variant() const { return *this; }
};

/// The D-Bus signature of what `value` holds.
inline const char* signatureOf(const Value& value) {
    return kValueSignatures.at(value.index());
}

} // namespace mg
