#include "client/ctl/device/values.h"

#include "client/ctl/output/units.h"

#include <mediagraph/error.h>

#include <algorithm>

namespace mg::ctl {

Value fromLibrary(const mediagraph::Value& value) {
    return std::visit(
        []<typename T>(const T& held) -> Value {
            if constexpr (std::is_same_v<T, mediagraph::ObjectPath>)
                return ObjectPath{held.text};
            else if constexpr (std::is_same_v<T, mediagraph::Dict> ||
                               std::is_same_v<T, std::vector<mediagraph::Dict>>)
                return fromLibrary(held);
            else
                return held;
        },
        value.variant());
}

Dict fromLibrary(const mediagraph::Dict& dict) {
    Dict result;
    for (const auto& [key, value] : dict)
        result.emplace(key, fromLibrary(value));
    return result;
}

std::vector<Dict> fromLibrary(const std::vector<mediagraph::Dict>& dicts) {
    std::vector<Dict> result;
    result.reserve(dicts.size());
    for (const mediagraph::Dict& dict : dicts)
        result.push_back(fromLibrary(dict));
    return result;
}

mediagraph::Dict toLibrary(const Dict& dict) {
    const auto convert = []<typename T>(const T& held) -> mediagraph::Value {
        if constexpr (std::is_same_v<T, ObjectPath>) {
            return mediagraph::ObjectPath{held.text};
        } else if constexpr (std::is_same_v<T, Dict>) {
            return toLibrary(held);
        } else if constexpr (std::is_same_v<T, std::vector<Dict>>) {
            std::vector<mediagraph::Dict> dicts(held.size());
            std::ranges::transform(held, dicts.begin(), toLibrary);
            return dicts;
        } else {
            return held;
        }
    };
    mediagraph::Dict result;
    for (const auto& [key, value] : dict)
        result.emplace(key, std::visit(convert, value.variant()));
    return result;
}

Error caughtError() {
    try {
        throw;
    } catch (const mediagraph::Error& error) {
        return {error.code(), error.explanation()};
    } catch (...) {
        return currentError();
    }
}

std::string describeFormat(const mediagraph::Format& format) {
    std::string text = format.pixelFormat;
    if (format.width != 0)
        text += fmt::format(" {}x{}", format.width, format.height);
    if (format.fps > 0)
        text += fmt::format(" at {} fps", humanRate(format.fps));
    return text;
}

} // namespace mg::ctl
