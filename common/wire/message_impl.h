// The members of BasicMessage, for the one file on each side that instantiates it.
#pragma once

#include "common/wire/message.h"

#include <algorithm>
#include <utility>

namespace mg {

/// An empty string or dictionary costs memory too.
inline constexpr std::size_t kItemOverhead = 32;

template <typename Rules>
int BasicMessage<Rules>::check(int result, std::string_view action) {
    if (result == -ENXIO)
        throw typename Rules::Error(EBADMSG, "a bus message has an argument of an unexpected type");
    if (result < 0)
        throw typename Rules::Error(-result,
                                    fmt::format("{}: {}", action, std::generic_category().message(-result)));
    return result;
}

template <typename Rules>
void BasicMessage<Rules>::writeFd(int fd) {
    if (const int result = sd_bus_message_append_basic(get(), 'h', &fd); result < 0)
        check(result, fmt::format("can't send file descriptor {}", fd));
    ++fds_;
}

template <typename Rules>
void BasicMessage<Rules>::write(std::span<const int> fds) {
    open('a', "h");
    for (const int fd : fds)
        writeFd(fd);
    close();
}

template <typename Rules>
void BasicMessage<Rules>::write(const Value& value) {
    open('v', kValueSignatures.at(value.index()));
    std::visit([this](const auto& held) { this->write(held); }, value.variant());
    close();
}

template <typename Rules>
void BasicMessage<Rules>::write(const WithFds<Dict>& held) {
    open('a', "{sv}");
    for (const auto& entry : held.dict)
        write(entry);
    if (!held.fds.empty()) {
        open('e', "sv");
        write(std::string("fds"));
        open('v', "ah");
        write(held.fds);
        close();
        close();
    }
    close();
}

template <typename Rules>
bool BasicMessage<Rules>::enter(char type) {
    if (type == 'a')
        rules_.count(kItemOverhead);
    return !atEnd() && check(sd_bus_message_enter_container(get(), type, nullptr)) > 0;
}

template <typename Rules>
void BasicMessage<Rules>::read(std::string& text) {
    const std::string_view sent = readBasic<const char*>('s');
    Rules::checkLength(sent);
    rules_.count(sent.size() + kItemOverhead);
    text = sent;
}

template <typename Rules>
void BasicMessage<Rules>::read(UniqueFd& fd) {
    try {
        fd = UniqueFd::duplicate(readBasic<int>('h'));
    } catch (const Error& failure) {
        throw typename Rules::Error(failure.code(), failure.what());
    }
}

template <typename Rules>
template <typename Sent, typename Held>
std::vector<Held> BasicMessage<Rules>::readNumbers(const std::string& key) {
    const void* data = nullptr;
    std::size_t size = 0;
    check(sd_bus_message_read_array(get(), codeOf<Sent>(), &data, &size));
    const std::span numbers(static_cast<const Sent*>(data), size / sizeof(Sent));
    rules_.count(numbers.size() * sizeof(Held));
    for (const Sent number : numbers)
        if (!std::in_range<Held>(number))
            throw typename Rules::Error(EINVAL,
                                        fmt::format("\"{}\" holds {}, which is too large", key, number));
    return {numbers.begin(), numbers.end()};
}

template <typename Rules>
void BasicMessage<Rules>::read(Bytes& bytes) {
    bytes = readNumbers<std::uint8_t, std::uint8_t>({});
}

template <typename Rules>
auto BasicMessage<Rules>::readKeys(std::initializer_list<std::string_view> keys, std::vector<UniqueFd>* fds)
    -> Dict {
    Dict dict;
    for (enter('a'); enter('e'); leave()) {
        auto key = read<std::string>();
        if (keys.size() != 0 && std::ranges::count(keys, key) == 0) {
            check(sd_bus_message_skip(get(), "v"));
            continue;
        }
        enter('v');
        if (fds != nullptr && key == "fds")
            read(*fds);
        else if (std::optional<Value> value = readAny(key))
            dict.emplace_hint(dict.end(), std::move(key), std::move(*value));
        leave();
    }
    leave();
    return dict;
}

template <typename Rules>
auto BasicMessage<Rules>::readAny(const std::string& key) -> std::optional<Value> {
    char type = 0;
    const char* inside = nullptr;
    if (check(sd_bus_message_peek_type(get(), &type, &inside)) == 0)
        throw typename Rules::Error(EBADMSG, "a bus message ends too soon");
    const bool list = type == 'a';
    const std::string_view item = list ? std::string_view(inside) : std::string_view(&type, 1);

    if (item == "{sv}")
        return read<Dict>();
    if (item == "a{sv}")
        return read<std::vector<Dict>>();
    if (item == "s")
        return list ? Value(read<std::vector<std::string>>()) : Value(read<std::string>());
    if (item == "y")
        return readInteger<std::uint8_t, std::uint32_t, std::uint8_t>(list, key);
    if (item == "n")
        return readInteger<std::int16_t, std::int32_t, std::int64_t>(list, key);
    if (item == "q")
        return readInteger<std::uint16_t, std::uint32_t, std::int64_t>(list, key);
    if (item == "i")
        return readInteger<std::int32_t, std::int32_t, std::int64_t>(list, key);
    if (item == "u")
        return readInteger<std::uint32_t, std::uint32_t, std::uint32_t>(list, key);
    if (item == "x")
        return readInteger<std::int64_t, std::int64_t, std::int64_t>(list, key);
    if (item == "t")
        return readInteger<std::uint64_t, std::uint64_t, std::int64_t>(list, key);
    if (type == 'b')
        return read<bool>();
    if (type == 'd')
        return readBasic<double>(type);
    if (type == 'o')
        return read<ObjectPath>();
    // First, since skipping takes as long as the value is large.
    Rules::onUnknownType(key, sd_bus_message_get_signature(get(), 0));
    check(sd_bus_message_skip(get(), nullptr));
    return std::nullopt;
}

} // namespace mg
