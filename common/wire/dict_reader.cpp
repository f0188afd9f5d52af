#include "common/wire/dict_reader.h"

#include "common/base/error.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <limits>
#include <type_traits>
#include <utility>

namespace mg {
namespace {

template <typename T>
constexpr bool kIsInteger = std::is_integral_v<T> && !std::is_same_v<T, bool>;

template <typename T>
struct ItemOf {
    using Type = void;
};
template <typename T>
struct ItemOf<std::vector<T>> {
    using Type = T;
};

template <typename To, typename From>
To checkedInteger(From number, std::string_view key) {
    if (!std::in_range<To>(number))
        fail(EINVAL, "\"{}\" is {}, but must be from {} to {}", key, number, std::numeric_limits<To>::min(),
             std::numeric_limits<To>::max());
    return static_cast<To>(number);
}

template <typename To, typename From>
std::optional<To> convertAlternative(const From& from, std::string_view key) {
    using ToItem = typename ItemOf<To>::Type;
    using FromItem = typename ItemOf<From>::Type;

    if constexpr (std::is_same_v<To, From> || std::is_same_v<To, Value>) {
        return from;
    } else if constexpr (kIsInteger<To> && kIsInteger<From>) {
        return checkedInteger<To>(from, key);
    } else if constexpr (std::is_same_v<To, double> && kIsInteger<From>) {
        return static_cast<double>(from);
    } else if constexpr (kIsInteger<ToItem> && kIsInteger<From>) {
        return To{checkedInteger<ToItem>(from, key)};
    } else if constexpr (kIsInteger<ToItem> && kIsInteger<FromItem>) {
        To items;
        items.reserve(from.size());
        for (const FromItem item : from)
            items.push_back(checkedInteger<ToItem>(item, key));
        return items;
    } else if constexpr (std::is_same_v<ToItem, From>) {
        return To(1, from);
    } else {
        return std::nullopt;
    }
}

} // namespace

template <typename T>
T valueAs(const Value& value, std::string_view key) {
    std::optional<T> converted =
        std::visit([key](const auto& held) { return convertAlternative<T>(held, key); }, value.variant());
    if (!converted)
        fail(EINVAL, R"("{}" must have type "{}", not "{}")", key, signatureOf(T{}), signatureOf(value));
    return std::move(*converted);
}

template Value valueAs(const Value&, std::string_view);
template bool valueAs(const Value&, std::string_view);
template std::int32_t valueAs(const Value&, std::string_view);
template std::uint32_t valueAs(const Value&, std::string_view);
template std::int64_t valueAs(const Value&, std::string_view);
template std::uint64_t valueAs(const Value&, std::string_view);
template double valueAs(const Value&, std::string_view);
template std::string valueAs(const Value&, std::string_view);
template ObjectPath valueAs(const Value&, std::string_view);
template Bytes valueAs(const Value&, std::string_view);
template std::vector<std::uint32_t> valueAs(const Value&, std::string_view);
template std::vector<std::int64_t> valueAs(const Value&, std::string_view);
template std::vector<std::string> valueAs(const Value&, std::string_view);
template Dict valueAs(const Value&, std::string_view);
template std::vector<Dict> valueAs(const Value&, std::string_view);

void failMissingKey(std::string_view key) {
    fail(EINVAL, "the key \"{}\" is missing", key);
}

const Value* DictReader::find(std::string_view key) {
    known_.push_back(key);
    const auto entry = dict_.find(key);
    return entry != dict_.end() ? &entry->second : nullptr;
}

void DictReader::rejectUnknown() const {
    for (const auto& [key, value] : dict_) {
        if (std::find(known_.begin(), known_.end(), key) != known_.end())
            continue;
        if (known_.empty())
            fail(EINVAL, "unknown key \"{}\"; this call takes none", key);
        fail(EINVAL, "unknown key \"{}\"; the known keys are {}", key, fmt::join(known_, ", "));
    }
}

} // namespace mg
