#include "common/text/input_names.h"

#include "common/base/error.h"
#include "common/text/ascii.h"

#include <fmt/format.h>
#include <linux/videodev2.h>

#include <array>
#include <cerrno>

namespace mg {
namespace {

struct NamedStandard {
    std::string_view name;
    std::uint64_t bits;
};

/// A set comes before its members.
constexpr auto kNamedStandards = std::to_array<NamedStandard>({
    {"NTSC", V4L2_STD_NTSC},           {"NTSC-M", V4L2_STD_NTSC_M},     {"NTSC-M-JP", V4L2_STD_NTSC_M_JP},
    {"NTSC-M-KR", V4L2_STD_NTSC_M_KR}, {"NTSC-443", V4L2_STD_NTSC_443}, {"PAL", V4L2_STD_PAL},
    {"PAL-BG", V4L2_STD_PAL_BG},       {"PAL-DK", V4L2_STD_PAL_DK},     {"PAL-B", V4L2_STD_PAL_B},
    {"PAL-B1", V4L2_STD_PAL_B1},       {"PAL-G", V4L2_STD_PAL_G},       {"PAL-H", V4L2_STD_PAL_H},
    {"PAL-I", V4L2_STD_PAL_I},         {"PAL-D", V4L2_STD_PAL_D},       {"PAL-D1", V4L2_STD_PAL_D1},
    {"PAL-K", V4L2_STD_PAL_K},         {"PAL-M", V4L2_STD_PAL_M},       {"PAL-N", V4L2_STD_PAL_N},
    {"PAL-Nc", V4L2_STD_PAL_Nc},       {"PAL-60", V4L2_STD_PAL_60},     {"SECAM", V4L2_STD_SECAM},
    {"SECAM-DK", V4L2_STD_SECAM_DK},   {"SECAM-B", V4L2_STD_SECAM_B},   {"SECAM-G", V4L2_STD_SECAM_G},
    {"SECAM-H", V4L2_STD_SECAM_H},     {"SECAM-D", V4L2_STD_SECAM_D},   {"SECAM-K", V4L2_STD_SECAM_K},
    {"SECAM-K1", V4L2_STD_SECAM_K1},   {"SECAM-L", V4L2_STD_SECAM_L},   {"SECAM-Lc", V4L2_STD_SECAM_LC},
});

/// People write PAL_BG, PAL B/G and pal-bg.
std::string withoutPunctuation(std::string_view name) {
    std::string bare = ascii::withoutSpaces(name);
    std::erase_if(bare, [](char letter) { return letter == '-' || letter == '_' || letter == '/'; });
    return bare;
}

StandardId parseOneStandard(std::string_view text) {
    const std::string wanted = withoutPunctuation(text);
    for (const NamedStandard& standard : kNamedStandards) {
        if (ascii::equalsAnyCase(withoutPunctuation(standard.name), wanted))
            return StandardId{standard.bits};
    }
    if (ascii::startsWithAnyCase(text, "0x")) {
        if (const std::uint64_t bits = ascii::toInteger<std::uint64_t>(text.substr(2), 16).value_or(0))
            return StandardId{bits};
    }
    constexpr std::size_t kLongestQuote = 40;
    fail(EINVAL, "\"{}\" is no TV standard; they have names such as PAL, NTSC, SECAM, PAL-BG and NTSC-M-JP",
         text.substr(0, kLongestQuote));
}

} // namespace

std::string standardName(StandardId id) {
    std::vector<std::string> names;
    auto rest = static_cast<std::uint64_t>(id);
    for (const NamedStandard& standard : kNamedStandards) {
        if ((rest & standard.bits) == standard.bits) {
            names.emplace_back(standard.name);
            rest &= ~standard.bits;
        }
    }
    if (rest != 0)
        names.push_back(fmt::format("{:#x}", rest));
    return names.empty() ? "unknown" : fmt::format("{}", fmt::join(names, ","));
}

StandardId parseStandard(std::string_view text) {
    StandardId id{};
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t end = std::min(text.find(',', start), text.size());
        id = id | parseOneStandard(ascii::trimmed(text.substr(start, end - start)));
        start = end + 1;
    }
    return id;
}

std::string inputTypeName(InputType type) {
    return type == InputType::Tuner ? "tuner" : type == InputType::Touch ? "touch" : "camera";
}

std::vector<std::string> inputStatusNames(std::uint32_t status) {
    static constexpr auto kFlags = std::to_array<std::pair<std::uint32_t, const char*>>({
        {V4L2_IN_ST_NO_POWER, "no-power"},
        {V4L2_IN_ST_NO_SIGNAL, "no-signal"},
        {V4L2_IN_ST_NO_COLOR, "no-color"},
        {V4L2_IN_ST_HFLIP, "hflip"},
        {V4L2_IN_ST_VFLIP, "vflip"},
        {V4L2_IN_ST_NO_H_LOCK, "no-h-lock"},
        {V4L2_IN_ST_COLOR_KILL, "color-kill"},
        {V4L2_IN_ST_NO_V_LOCK, "no-v-lock"},
        {V4L2_IN_ST_NO_STD_LOCK, "no-std-lock"},
        {V4L2_IN_ST_NO_SYNC, "no-sync"},
        {V4L2_IN_ST_NO_EQU, "no-equ"},
        {V4L2_IN_ST_NO_CARRIER, "no-carrier"},
        {V4L2_IN_ST_MACROVISION, "macrovision"},
        {V4L2_IN_ST_NO_ACCESS, "no-access"},
        {V4L2_IN_ST_VTR, "vtr"},
    });
    std::vector<std::string> names;
    for (const auto& [flag, name] : kFlags) {
        if ((status & flag) != 0)
            names.emplace_back(name);
    }
    return names;
}

} // namespace mg
