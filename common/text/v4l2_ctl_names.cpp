#include "common/text/v4l2_ctl_names.h"

#include "common/text/ascii.h"
#include "common/text/bus_codes.h"

#include <fmt/format.h>

#include <array>

namespace mg {
namespace {

constexpr auto kFieldDescriptions = std::to_array<NamedValue>({{"Any", 0},
                                                               {"None", 1},
                                                               {"Top", 2},
                                                               {"Bottom", 3},
                                                               {"Interlaced", 4},
                                                               {"Sequential Top-Bottom", 5},
                                                               {"Sequential Bottom-Top", 6},
                                                               {"Alternating", 7},
                                                               {"Interlaced Top-Bottom", 8},
                                                               {"Interlaced Bottom-Top", 9}});

constexpr auto kColorspaceDescriptions = std::to_array<NamedValue>({{"Default", 0},
                                                                    {"SMPTE 170M", 1},
                                                                    {"SMPTE 240M", 2},
                                                                    {"Rec. 709", 3},
                                                                    {"Broken Bt878", 4},
                                                                    {"470 System M", 5},
                                                                    {"470 System BG", 6},
                                                                    {"JPEG", 7},
                                                                    {"sRGB", 8},
                                                                    {"opRGB", 9},
                                                                    {"BT.2020", 10},
                                                                    {"Raw", 11},
                                                                    {"DCI-P3", 12}});

constexpr auto kTransferDescriptions = std::to_array<NamedValue>({{"Default", 0},
                                                                  {"Rec. 709", 1},
                                                                  {"sRGB", 2},
                                                                  {"opRGB", 3},
                                                                  {"SMPTE 240M", 4},
                                                                  {"None", 5},
                                                                  {"DCI-P3", 6},
                                                                  {"SMPTE 2084", 7}});

constexpr auto kEncodingDescriptions = std::to_array<NamedValue>({{"Default", 0},
                                                                  {"ITU-R 601", 1},
                                                                  {"Rec. 709", 2},
                                                                  {"xvYCC 601", 3},
                                                                  {"xvYCC 709", 4},
                                                                  {"BT.2020", 6},
                                                                  {"BT.2020 Constant Luminance", 7},
                                                                  {"SMPTE 240M", 8},
                                                                  {"HSV with Hue 0-179", 128},
                                                                  {"HSV with Hue 0-255", 129}});

constexpr auto kQuantizationDescriptions =
    std::to_array<NamedValue>({{"Default", 0}, {"Full Range", 1}, {"Limited Range", 2}});

std::span<const NamedValue> descriptionsOf(ColorimetryPart part) {
    switch (part) {
    case ColorimetryPart::Colorspace:
        return kColorspaceDescriptions;
    case ColorimetryPart::Transfer:
        return kTransferDescriptions;
    case ColorimetryPart::Encoding:
        return kEncodingDescriptions;
    case ColorimetryPart::Quantization:
        break;
    }
    return kQuantizationDescriptions;
}

std::string descriptionIn(std::span<const NamedValue> table, std::uint32_t value) {
    const auto found = std::ranges::find(table, value, &NamedValue::value);
    return found != table.end() ? std::string(found->name) : fmt::format("Unknown ({:#010x})", value);
}

/// A remark may follow: "Default (maps to sRGB)".
std::uint32_t valueDescribedIn(std::span<const NamedValue> table, std::string_view text) {
    const std::string_view name = ascii::trimmed(text.substr(0, text.find('(')));
    const auto found = std::ranges::find_if(
        table, [&](const NamedValue& each) { return ascii::equalsAnyCase(each.name, name); });
    return found != table.end() ? found->value : 0;
}

} // namespace

std::string fieldDescription(Field field) {
    return descriptionIn(kFieldDescriptions, static_cast<std::uint32_t>(field));
}

std::string colorimetryDescription(ColorimetryPart part, std::uint32_t value) {
    return descriptionIn(descriptionsOf(part), value);
}

Field fieldDescribedAs(std::string_view text) {
    return Field{valueDescribedIn(kFieldDescriptions, text)};
}

std::uint32_t colorimetryDescribedAs(ColorimetryPart part, std::string_view text) {
    return valueDescribedIn(descriptionsOf(part), text);
}

} // namespace mg
