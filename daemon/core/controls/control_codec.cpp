#include "daemon/core/controls/control_codec.h"

#include "common/text/ascii.h"
#include "common/text/menu_items.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <limits>

namespace mg {
namespace {

using Numbers = std::vector<std::int64_t>;
using Strings = std::vector<std::string>;
using RawBytes = std::vector<std::uint8_t>;

/// Calls `use` with a zero of the type that one element has.
template <typename Use>
auto withElementType(const ControlInfo& info, Use use) {
    switch (info.type) {
    case ControlType::U8:
        return use(std::uint8_t{});
    case ControlType::U16:
        return use(std::uint16_t{});
    case ControlType::U32:
    case ControlType::Bitmask:
        return use(std::uint32_t{});
    case ControlType::Integer64:
        return use(std::int64_t{});
    default:
        return use(std::int32_t{});
    }
}

void checkFits(const ControlInfo& info, std::int64_t number) {
    if (!withElementType(info, [&](auto zero) { return std::in_range<decltype(zero)>(number); }))
        fail(ERANGE, "{} can't hold {}; its range is {} to {}", describe(info), number, info.minimum,
             info.maximum);
}

void checkCount(const ControlInfo& info, std::size_t count) {
    if (info.dynamicArray ? count == 0 || count > info.elements : count != info.elements)
        fail(EINVAL, "{} takes {}{} values, not {}", describe(info), info.dynamicArray ? "1 to " : "",
             info.elements, count);
}

void checkPayloadSize(const ControlInfo& info, std::size_t size) {
    const std::size_t capacity = payloadCapacity(info);
    if (!info.dynamicArray && size != capacity)
        fail(EINVAL, "{} takes {} bytes, not {}", describe(info), capacity, size);
    if (info.dynamicArray && (size == 0 || size > capacity || size % info.elementSize != 0))
        fail(EINVAL, "{} takes 1 to {} elements of {} bytes each, not {} bytes", describe(info),
             info.elements, info.elementSize, size);
}

std::int64_t numberFromText(const ControlInfo& info, std::string_view text) {
    if (const std::optional<std::int64_t> number = parseInteger(text))
        return *number;
    if (const std::optional<bool> flag = ascii::toBoolean(controlName(text));
        flag && info.type == ControlType::Boolean)
        return *flag ? 1 : 0;
    if (const std::optional<std::uint32_t> index = menuIndexOf(info.menu, text))
        return *index;
    Strings items;
    items.reserve(info.menu.size());
    for (const MenuItem& item : info.menu)
        items.push_back(fmt::format("{} ({})", item.index, item.name));
    if (items.empty())
        fail(EINVAL, "{} takes a number, not \"{}\"", describe(info), text);
    fail(EINVAL, "{} has no item \"{}\"; it has {}", describe(info), text, fmt::join(items, ", "));
}

Numbers numbersFrom(const ControlInfo& info, const ControlValue& value) {
    if (const auto* number = std::get_if<std::int64_t>(&value))
        return {*number};
    if (const auto* numbers = std::get_if<Numbers>(&value))
        return *numbers;
    if (const auto* bytes = std::get_if<RawBytes>(&value))
        return {bytes->begin(), bytes->end()};
    if (const auto* text = std::get_if<std::string>(&value))
        return {numberFromText(info, *text)};
    Numbers numbers;
    for (const std::string& text : std::get<Strings>(value))
        numbers.push_back(numberFromText(info, text));
    return numbers;
}

RawBytes packStrings(const ControlInfo& info, const ControlValue& value) {
    Strings texts;
    if (const auto* text = std::get_if<std::string>(&value))
        texts = {*text};
    else if (const auto* many = std::get_if<Strings>(&value))
        texts = *many;
    else
        fail(EINVAL, "{} takes a string", describe(info));
    checkCount(info, texts.size());

    RawBytes payload(texts.size() * info.elementSize);
    for (std::size_t i = 0; i < texts.size(); ++i) {
        if (texts[i].size() >= info.elementSize)
            fail(ERANGE, "{} holds at most {} bytes, not {}", describe(info), info.elementSize - 1,
                 texts[i].size());
        std::ranges::copy(texts[i], &payload[i * info.elementSize]);
    }
    return payload;
}

ControlValue unpackStrings(const ControlInfo& info, std::span<const std::uint8_t> payload) {
    Strings texts;
    while (!payload.empty()) {
        const auto element = payload.first(std::min<std::size_t>(info.elementSize, payload.size()));
        texts.emplace_back(element.begin(), std::ranges::find(element, 0));
        payload = payload.subspan(element.size());
    }
    if (info.dimensions.empty())
        return texts.empty() ? std::string() : texts.front();
    return texts;
}

} // namespace

std::optional<std::int64_t> parseInteger(std::string_view text) {
    int base = 10;
    if (text.starts_with("0x") || text.starts_with("0X")) {
        base = 16;
        text.remove_prefix(2);
    }
    std::int64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
    if (error != std::errc() || end != text.data() + text.size())
        return std::nullopt;
    return number;
}

std::string describe(const ControlInfo& info) {
    return fmt::format("control \"{}\"", controlName(info.label));
}

std::size_t payloadCapacity(const ControlInfo& info) {
    return info.hasPayload ? std::size_t{info.elementSize} * info.elements : 0;
}

void checkRawControl(const ControlInfo& info, std::int64_t value, std::size_t payloadSize) {
    checkPayloadSize(info, payloadSize);
    if (!info.hasPayload)
        checkFits(info, value);
}

EncodedControl encodeControl(const ControlInfo& info, const ControlValue& value) {
    if (info.type == ControlType::String)
        return {0, packStrings(info, value)};

    if (const auto* bytes = std::get_if<RawBytes>(&value); bytes != nullptr && info.hasPayload) {
        checkPayloadSize(info, bytes->size());
        return {0, *bytes};
    }
    if (info.isCompound())
        fail(EINVAL, "{} is a compound, and takes its {} bytes as type ay", describe(info), info.elementSize);

    const Numbers numbers = numbersFrom(info, value);
    checkCount(info, numbers.size());
    for (const std::int64_t number : numbers)
        checkFits(info, number);
    if (!info.hasPayload)
        return {numbers.front(), {}};

    return withElementType(info, [&](auto element) {
        RawBytes payload(numbers.size() * sizeof element);
        for (std::size_t i = 0; i < numbers.size(); ++i) {
            element = static_cast<decltype(element)>(numbers[i]);
            std::memcpy(&payload[i * sizeof element], &element, sizeof element);
        }
        return EncodedControl{0, std::move(payload)};
    });
}

ControlValue decodeControl(const ControlInfo& info, const RawControl& raw) {
    if (!info.hasPayload)
        return info.type == ControlType::Bitmask ? static_cast<std::uint32_t>(raw.value) : raw.value;
    if (info.type == ControlType::String)
        return unpackStrings(info, raw.payload);
    if (info.isCompound())
        return RawBytes(raw.payload.begin(), raw.payload.end());

    return withElementType(info, [&](auto element) {
        Numbers numbers(raw.payload.size() / sizeof element);
        for (std::size_t i = 0; i < numbers.size(); ++i) {
            std::memcpy(&element, &raw.payload[i * sizeof element], sizeof element);
            numbers[i] = element;
        }
        return numbers;
    });
}

} // namespace mg
