#include "common/text/format_names.h"

#include "common/base/error.h"
#include "common/base/printable.h"
#include "common/graph/names.h"
#include "common/text/ascii.h"
#include "common/text/bus_codes.h"
#include "common/text/vendor_codes.h"

#include <array>
#include <cerrno>
#include <set>

namespace mg {
namespace {

struct Vocabulary {
    std::string_view subject;
    /// Where a value has several names, the first is printed.
    std::span<const NamedValue> names;
};

constexpr auto kFieldNames = std::to_array<NamedValue>({
    {"any", 0},
    {"none", 1},
    {"top", 2},
    {"bottom", 3},
    {"interlaced", 4},
    {"seq-tb", 5},
    {"seq-bt", 6},
    {"alternate", 7},
    {"interlaced-tb", 8},
    {"interlaced-bt", 9},
});
constexpr auto kColorspaceNames = std::to_array<NamedValue>({
    {"default", 0},
    {"smpte170m", 1},
    {"smpte240m", 2},
    {"rec709", 3},
    {"bt878", 4},
    {"470m", 5},
    {"470bg", 6},
    {"jpeg", 7},
    {"srgb", 8},
    {"oprgb", 9},
    {"adobergb", 9},
    {"bt2020", 10},
    {"raw", 11},
    {"dcip3", 12},
});
constexpr auto kTransferNames = std::to_array<NamedValue>({
    {"default", 0},
    {"709", 1},
    {"srgb", 2},
    {"oprgb", 3},
    {"adobergb", 3},
    {"smpte240m", 4},
    {"none", 5},
    {"dcip3", 6},
    {"smpte2084", 7},
});
constexpr auto kEncodingNames = std::to_array<NamedValue>({
    {"default", 0},
    {"601", 1},
    {"709", 2},
    {"xv601", 3},
    {"xv709", 4},
    {"sycc", 5},
    {"bt2020", 6},
    {"bt2020c", 7},
    {"smpte240m", 8},
});
constexpr auto kQuantizationNames =
    std::to_array<NamedValue>({{"default", 0}, {"full-range", 1}, {"lim-range", 2}});

constexpr std::uint32_t kBigEndianBit = 1U << 31U;
constexpr std::string_view kBigEndianSuffix = "-BE";
constexpr std::size_t kLongestShownName = 64;

Vocabulary vocabularyOf(ColorimetryPart part) {
    switch (part) {
    case ColorimetryPart::Colorspace:
        return {"colorspace", kColorspaceNames};
    case ColorimetryPart::Transfer:
        return {"transfer function", kTransferNames};
    case ColorimetryPart::Encoding:
        return {"Y'CbCr encoding", kEncodingNames};
    case ColorimetryPart::Quantization:
        break;
    }
    return {"quantization", kQuantizationNames};
}

std::optional<std::uint32_t> hexadecimalValue(std::string_view name) {
    if (!ascii::startsWithAnyCase(name, "0x"))
        return std::nullopt;
    return ascii::toInteger<std::uint32_t>(name.substr(2), 16);
}

std::optional<std::uint32_t> valueNamed(std::span<const NamedValue> names, std::string_view name) {
    for (const NamedValue& each : names) {
        if (ascii::equalsAnyCase(each.name, name))
            return each.value;
    }
    return hexadecimalValue(name);
}

std::string nameOfValue(std::span<const NamedValue> names, std::uint32_t value) {
    for (const NamedValue& each : names) {
        if (each.value == value)
            return std::string(each.name);
    }
    return fmt::format("{:#06x}", value);
}

std::string unknownName(std::string_view subject, std::string_view name) {
    return fmt::format("\"{}\" is not a {}", printable(name.substr(0, kLongestShownName)), subject);
}

std::optional<std::string> nearestIn(std::span<const NamedValue> names, std::string_view name) {
    std::vector<std::string> candidates;
    for (const NamedValue& each : names)
        candidates.emplace_back(each.name);
    return nearestName(name.substr(0, kLongestShownName), candidates);
}

std::uint32_t parseNamedValue(const Vocabulary& vocabulary, std::string_view name) {
    if (const auto value = valueNamed(vocabulary.names, ascii::trimmed(name)))
        return *value;
    if (const auto nearest = nearestIn(vocabulary.names, name))
        fail(EINVAL, "{}; did you mean {}?", unknownName(vocabulary.subject, name), *nearest);
    std::string choices;
    for (const NamedValue& each : vocabulary.names)
        choices += fmt::format("{}{}", choices.empty() ? "" : ", ", each.name);
    fail(EINVAL, "{}; choose from {}", unknownName(vocabulary.subject, name), choices);
}

bool isFourccText(std::string_view text) {
    return !text.empty() && text.size() <= 4 && text.front() != ' ' &&
           std::all_of(text.begin(), text.end(), [](char c) { return c >= ' ' && c <= '~'; });
}

} // namespace

std::string busCodeName(BusCode code) {
    if (std::optional<std::string> name = vendorCodeName(code))
        return std::move(*name);
    return code == BusCode{} ? "unknown" : nameOfValue(busCodeNames(), static_cast<std::uint32_t>(code));
}

std::optional<BusCode> findBusCode(std::string_view name) {
    name = ascii::trimmed(name);
    for (const std::string_view prefix : {"MEDIA_BUS_FMT_", "V4L2_MBUS_FMT_"}) {
        if (ascii::startsWithAnyCase(name, prefix))
            name.remove_prefix(prefix.size());
    }
    if (ascii::equalsAnyCase(name, "unknown"))
        return BusCode{};
    for (const auto names : {busCodeNames(), busCodeAliases()}) {
        if (const auto value = valueNamed(names, name))
            return BusCode{*value};
    }
    return findVendorCode(name);
}

BusCode parseBusCode(std::string_view name) {
    if (const auto code = findBusCode(name))
        return *code;
    auto nearest = nearestIn(busCodeNames(), name);
    if (!nearest)
        nearest = nearestIn(busCodeAliases(), name);
    fail(EINVAL, "{}; {}a vendor's own code goes in hexadecimal, like 0x3001", unknownName("bus code", name),
         nearest ? fmt::format("did you mean {}? Otherwise, ", *nearest) : "");
}

std::string pixelFormatName(PixelFormat format) {
    const auto value = static_cast<std::uint32_t>(format);
    std::string name;
    for (unsigned shift = 0; shift < 32; shift += 8)
        name += static_cast<char>((value & ~kBigEndianBit) >> shift & 0xffU);
    if (!isFourccText(name) || name.ends_with(kBigEndianSuffix))
        return fmt::format("{:#010x}", value);
    if ((value & kBigEndianBit) != 0)
        return name.append(kBigEndianSuffix);
    return std::string(ascii::trimmed(name));
}

PixelFormat parsePixelFormat(std::string_view name) {
    std::string_view code = ascii::trimmed(name);
    if (const auto value = hexadecimalValue(code); value && code.size() > 4)
        return PixelFormat{*value};

    std::uint32_t value = 0;
    if (code.ends_with(kBigEndianSuffix)) {
        code.remove_suffix(kBigEndianSuffix.size());
        value = kBigEndianBit;
    }
    if (!isFourccText(code)) {
        fail(EINVAL, "{}{}; give a code of up to four characters, like YUYV or RGB3",
             unknownName("pixel format", name), findBusCode(code) ? " but a bus code" : "");
    }
    for (unsigned i = 0; i < 4; ++i)
        value |= static_cast<std::uint32_t>(i < code.size() ? code[i] : ' ') << (8 * i);
    return PixelFormat{value};
}

PixelFormat spelledAsOneOf(PixelFormat format, std::span<const PixelFormat> offers) {
    std::set<PixelFormat> alike;
    for (const PixelFormat offer : offers)
        if (ascii::equalsAnyCase(pixelFormatName(offer), pixelFormatName(format)))
            alike.insert(offer);
    return alike.size() == 1 ? *alike.begin() : format;
}

std::string fieldName(Field field) {
    return nameOfValue(kFieldNames, static_cast<std::uint32_t>(field));
}

Field parseField(std::string_view name) {
    return Field{parseNamedValue({"field order", kFieldNames}, name)};
}

std::string colorimetryName(ColorimetryPart part, std::uint32_t value) {
    return nameOfValue(vocabularyOf(part).names, value);
}

std::uint32_t parseColorimetry(ColorimetryPart part, std::string_view name) {
    return parseNamedValue(vocabularyOf(part), name);
}

} // namespace mg
