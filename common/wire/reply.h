// Between an a{sv} and the structs of namespace `reply`, which are generated from dbus/replies.ini.
#pragma once

#include "common/wire/dict_reader.h"
#include "common/wire/reply_structs.h"

namespace mg {

/// `convert` of each item.
template <typename Items, typename Convert>
auto convertEach(const Items& items, Convert convert) {
    std::vector<decltype(convert(*items.begin()))> converted;
    converted.reserve(items.size());
    for (const auto& item : items)
        converted.push_back(convert(item));
    return converted;
}

template <typename Item, typename Convert>
auto convertIfKnown(const std::optional<Item>& item, Convert convert) {
    return item ? std::optional(convert(*item)) : std::nullopt;
}

template <typename T>
std::optional<T> onlyIf(bool known, T value) {
    return known ? std::optional<T>(std::move(value)) : std::nullopt;
}

namespace reply {

template <typename T>
concept Struct = requires(T reply, int visit) {
    reply.forEachKey(visit);
};

template <Struct T>
Dict pack(T reply);
/// Ignores keys that it doesn't know, since a later daemon may send more. Throws EINVAL for what is
/// malformed.
template <Struct T>
T unpack(const Dict& dict);

struct Packer {
    template <typename T>
    void operator()(const char* key, std::optional<T>& field, bool required) {
        if (field)
            (*this)(key, *field, required);
    }
    template <Struct T>
    void operator()(const char* key, std::vector<T>& field, bool /*required*/) {
        std::vector<Dict> dicts;
        dicts.reserve(field.size());
        for (T& item : field)
            dicts.push_back(pack(std::move(item)));
        dict.emplace(key, std::move(dicts));
    }
    template <typename T>
    void operator()(const char* key, T& field, bool /*required*/) {
        if constexpr (Struct<T>)
            dict.emplace(key, pack(std::move(field)));
        else
            dict.emplace(key, std::move(field));
    }

    Dict dict;
};

struct Unpacker {
    template <typename T>
    void operator()(const char* key, T& field, bool required) const {
        if (const auto entry = dict.find(key); entry != dict.end())
            read(entry->second, key, field);
        else if (required)
            failMissingKey(key);
    }
    template <typename T>
    static void read(const Value& value, const char* key, std::optional<T>& field) {
        read(value, key, field.emplace());
    }
    template <Struct T>
    static void read(const Value& value, const char* key, std::vector<T>& field) {
        field = convertEach(valueAs<std::vector<Dict>>(value, key), unpack<T>);
    }
    template <typename T>
    static void read(const Value& value, const char* key, T& field) {
        if constexpr (Struct<T>)
            field = unpack<T>(valueAs<Dict>(value, key));
        else
            field = valueAs<T>(value, key);
    }

    const Dict& dict;
};

template <Struct T>
Dict pack(T reply) {
    Packer packer;
    reply.forEachKey(packer);
    return std::move(packer.dict);
}

template <Struct T>
T unpack(const Dict& dict) {
    T reply;
    const Unpacker unpacker{dict};
    reply.forEachKey(unpacker);
    return reply;
}

} // namespace reply
} // namespace mg
