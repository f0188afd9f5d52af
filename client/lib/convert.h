// Between the public structs and the a{sv} that carry them. A key that is missing leaves its default.
#pragma once

#include "common/wire/value.h"

#include <mediagraph/device.h>

namespace mediagraph::detail {

Dict toDict(const Format& format);
Dict toDict(const Rectangle& rectangle);
Dict toDict(const Wish& wish);
Dict toDict(const Payload& payload);
Dict openingOptions(const SessionOptions& options);
Dict joiningOptions(const SessionOptions& options);
/// Empty for request 0.
Dict requestOption(std::uint32_t request);

Format formatFrom(Dict dict);
Input inputFrom(Dict dict);
Standards standardsFrom(Dict dict);
Rectangle rectangleFrom(const Dict& dict);
QueueState queueStateFrom(Dict dict);
DeviceInfo deviceInfoFrom(Dict dict);
std::vector<FormatOffer> formatOffersFrom(std::vector<Dict> dicts);
std::vector<ControlInfo> controlInfosFrom(std::vector<Dict> dicts);

/// For the decoders in common/wire.
mg::Dict toCommon(Dict dict);

/// How many of `bytesUsed` are given.
std::uint32_t planesOf(const Payload& payload);

template <typename T>
T lookUp(const Dict& dict, std::string_view key, T fallback = {}) {
    const auto entry = dict.find(key);
    if (entry == dict.end())
        return fallback;
    if constexpr (std::is_integral_v<T>) {
        if (const T* exact = std::get_if<T>(&entry->second))
            return *exact;
        return static_cast<T>(entry->second.integer());
    } else {
        const T* held = std::get_if<T>(&entry->second);
        return held != nullptr ? *held : fallback;
    }
}

} // namespace mediagraph::detail
