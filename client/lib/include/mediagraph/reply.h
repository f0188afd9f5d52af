// The base of the typed results in <mediagraph/replies.h>. Each wraps the Dict that a call returns:
//
//     for (const mediagraph::reply::Finding finding : device.diagnose("Capture"))
//         std::cout << finding.message() << '\n';
//
// They hold nothing else and are all inline, so a new key changes no layout.
#pragma once

#include <mediagraph/value.h>

#include <concepts>
#include <optional>
#include <string_view>

namespace mediagraph::reply {

class Reply {
public:
    Reply() = default;
    Reply(Dict dict) : dict_(std::move(dict)) {}

    /// Every key that the daemon sent.
    const Dict& details() const noexcept { return dict_; }

protected:
    /// Zero or empty if the key is absent.
    template <typename T>
    T get(std::string_view key) const {
        T result{};
        if (const auto entry = dict_.find(key); entry != dict_.end())
            convert(entry->second, result);
        return result;
    }

private:
    template <typename T>
    static void convert(const Value& value, std::optional<T>& result) {
        convert(value, result.emplace());
    }
    template <std::derived_from<Reply> T>
    static void convert(const Value& value, std::vector<T>& result) {
        if (const auto* dicts = std::get_if<std::vector<Dict>>(&value))
            result.assign(dicts->begin(), dicts->end());
    }
    static void convert(const Value& value, Value& result) { result = value; }
    template <typename T>
    static void convert(const Value& value, T& result) {
        if (const auto* held = std::get_if<std::conditional_t<std::derived_from<T, Reply>, Dict, T>>(&value))
            result = T(*held);
    }

    Dict dict_;
};

} // namespace mediagraph::reply
