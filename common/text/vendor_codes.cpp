#include "common/text/vendor_codes.h"

#include "common/text/ascii.h"

#include <map>
#include <mutex>

namespace mg {
namespace {

constexpr std::uint32_t kVendorBit = 0x80000000U;
constexpr std::size_t kMostVendorCodes = 1024;
constexpr std::size_t kLongestVendorName = 64;

struct VendorNames {
    std::mutex mutex;
    std::map<BusCode, std::string> byCode;
};

VendorNames& vendorNames() {
    static VendorNames names;
    return names;
}

/// FNV-1a.
BusCode hashedCode(std::string_view name) {
    std::uint32_t hash = 2166136261U;
    for (const char c : name)
        hash = (hash ^ static_cast<unsigned char>(ascii::lower(c))) * 16777619U;
    return BusCode{hash | kVendorBit};
}

} // namespace

BusCode learnVendorCode(std::string_view name) {
    const BusCode code = hashedCode(name);
    VendorNames& names = vendorNames();
    const std::lock_guard lock(names.mutex);
    if (names.byCode.size() < kMostVendorCodes && name.size() <= kLongestVendorName)
        names.byCode.try_emplace(code, name);
    return code;
}

std::optional<BusCode> findVendorCode(std::string_view name) {
    const BusCode code = hashedCode(name);
    return ascii::equalsAnyCase(vendorCodeName(code).value_or(" "), name) ? std::optional(code)
                                                                          : std::nullopt;
}

std::optional<std::string> vendorCodeName(BusCode code) {
    if (!isVendorCode(code))
        return std::nullopt;
    VendorNames& names = vendorNames();
    const std::lock_guard lock(names.mutex);
    const auto found = names.byCode.find(code);
    return found != names.byCode.end() ? std::optional(found->second) : std::nullopt;
}

bool isVendorCode(BusCode code) {
    return (static_cast<std::uint32_t>(code) & kVendorBit) != 0;
}

} // namespace mg
