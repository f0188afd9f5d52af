#include "client/lib/message.h"

#include "client/lib/failure.h"
#include "common/base/printable.h"

#include <systemd/sd-bus.h>

#include <array>
#include <cerrno>

namespace mediagraph::detail {
namespace {

/// In the order of ValueVariant.
constexpr std::array<const char*, std::variant_size_v<ValueVariant>> kValueSignatures{
    "b", "i", "u", "x", "t", "d", "s", "o", "ay", "au", "ax", "as", "a{sv}", "aa{sv}"};

int checkMessage(int result) {
    if (result < 0)
        failSystem(-result, "can't build or read a bus message");
    return result;
}

std::string_view orEmpty(const char* text) {
    return text != nullptr ? text : "";
}

} // namespace

void Message::Unref::operator()(sd_bus_message* message) const noexcept {
    sd_bus_message_unref(message);
}

std::string_view Message::sender() const {
    return orEmpty(sd_bus_message_get_sender(get()));
}

std::string_view Message::destination() const {
    return orEmpty(sd_bus_message_get_destination(get()));
}

std::string_view Message::path() const {
    return orEmpty(sd_bus_message_get_path(get()));
}

std::string_view Message::interface() const {
    return orEmpty(sd_bus_message_get_interface(get()));
}

std::string_view Message::member() const {
    return orEmpty(sd_bus_message_get_member(get()));
}

void Message::write(bool value) {
    checkMessage(sd_bus_message_append(get(), "b", int{value}));
}

void Message::write(std::int32_t value) {
    checkMessage(sd_bus_message_append_basic(get(), 'i', &value));
}

void Message::write(std::uint32_t value) {
    checkMessage(sd_bus_message_append_basic(get(), 'u', &value));
}

void Message::write(std::int64_t value) {
    checkMessage(sd_bus_message_append_basic(get(), 'x', &value));
}

void Message::write(std::uint64_t value) {
    checkMessage(sd_bus_message_append_basic(get(), 't', &value));
}

void Message::write(double value) {
    checkMessage(sd_bus_message_append_basic(get(), 'd', &value));
}

void Message::write(const std::string& text) {
    // The bus disconnects whoever sends it anything else, and every session would end.
    if (text.find('\0') != std::string::npos || mg::validUtf8(text) != text)
        fail(EINVAL, R"("{}" is not valid UTF-8 text)", mg::printable(text));
    checkMessage(sd_bus_message_append_basic(get(), 's', text.c_str()));
}

void Message::write(const ObjectPath& path) {
    checkMessage(sd_bus_message_append_basic(get(), 'o', path.text.c_str()));
}

void Message::write(const Bytes& bytes) {
    checkMessage(sd_bus_message_append_array(get(), 'y', bytes.data(), bytes.size()));
}

void Message::write(const std::vector<std::uint32_t>& numbers) {
    checkMessage(sd_bus_message_append_array(get(), 'u', numbers.data(), std::span(numbers).size_bytes()));
}

void Message::write(const std::vector<std::int64_t>& numbers) {
    checkMessage(sd_bus_message_append_array(get(), 'x', numbers.data(), std::span(numbers).size_bytes()));
}

void Message::write(const std::vector<std::string>& texts) {
    open('a', "s");
    for (const std::string& text : texts)
        write(text);
    close();
}

void Message::write(const Dict& dict) {
    open('a', "{sv}");
    for (const auto& [key, value] : dict) {
        open('e', "sv");
        write(key);
        open('v', kValueSignatures.at(value.index()));
        std::visit([this](const auto& held) { write(held); }, value.variant());
        close();
        close();
    }
    close();
}

void Message::write(const std::vector<Dict>& dicts) {
    open('a', "a{sv}");
    for (const Dict& dict : dicts)
        write(dict);
    close();
}

void Message::write(std::span<const int> fds) {
    open('a', "h");
    for (const int fd : fds)
        if (const int result = sd_bus_message_append_basic(get(), 'h', &fd); result < 0)
            failSystem(-result, fmt::format("can't send file descriptor {}", fd));
    close();
}

void Message::open(char type, const char* contents) {
    checkMessage(sd_bus_message_open_container(get(), type, contents));
}

void Message::close() {
    checkMessage(sd_bus_message_close_container(get()));
}

void Message::failUnexpected() {
    fail(EBADMSG, "the daemon has sent an argument of an unexpected type");
}

template <typename T>
T Message::readBasic(char type) {
    T value{};
    if (checkMessage(sd_bus_message_read_basic(get(), type, &value)) == 0)
        failUnexpected();
    return value;
}

template <typename T>
std::vector<T> Message::readNumbers(char type) {
    const void* data = nullptr;
    std::size_t size = 0;
    checkMessage(sd_bus_message_read_array(get(), type, &data, &size));
    const auto* first = static_cast<const T*>(data);
    return std::vector<T>(first, first + size / sizeof(T));
}

template <typename T>
std::vector<T> Message::readList(const char* contents) {
    std::vector<T> items;
    enter('a', contents);
    while (!atEnd())
        items.push_back(read<T>());
    leave();
    return items;
}

Dict Message::readDict(std::vector<mg::UniqueFd>* fds) {
    Dict dict;
    enter('a', "{sv}");
    while (enter('e', "sv")) {
        auto key = read<std::string>();
        if (fds != nullptr && key == "fds") {
            enter('v', "ah");
            *fds = readFds();
            leave();
        } else if (std::optional<Value> value = readAny()) {
            dict.insert_or_assign(dict.end(), std::move(key), std::move(*value));
        }
        leave();
    }
    leave();
    return dict;
}

std::optional<Value> Message::readArray(std::string_view contents) {
    if (contents == "y")
        return readNumbers<std::uint8_t>('y');
    if (contents == "u")
        return readNumbers<std::uint32_t>('u');
    if (contents == "x")
        return readNumbers<std::int64_t>('x');
    if (contents == "s")
        return readList<std::string>("s");
    if (contents == "{sv}")
        return readDict();
    if (contents == "a{sv}")
        return readList<Dict>("a{sv}");
    checkMessage(sd_bus_message_skip(get(), nullptr));
    return std::nullopt;
}

std::optional<Value> Message::readAny() {
    char type = 0;
    const char* contents = nullptr;
    if (checkMessage(sd_bus_message_peek_type(get(), &type, &contents)) == 0)
        failUnexpected();
    switch (type) {
    case 'b':
        return readBasic<int>(type) != 0;
    case 'i':
        return readBasic<std::int32_t>(type);
    case 'u':
        return readBasic<std::uint32_t>(type);
    case 'x':
        return readBasic<std::int64_t>(type);
    case 't':
        return readBasic<std::uint64_t>(type);
    case 'd':
        return readBasic<double>(type);
    case 's':
        return std::string(readBasic<const char*>(type));
    case 'o':
        return ObjectPath{readBasic<const char*>(type)};
    case 'a':
        return readArray(contents);
    case 'v': {
        enter(type, contents);
        std::optional<Value> value = readAny();
        leave();
        return value;
    }
    default:
        checkMessage(sd_bus_message_skip(get(), nullptr));
        return std::nullopt;
    }
}

mg::UniqueFd Message::readFd() {
    return withPublicErrors([&] { return mg::UniqueFd::duplicate(readBasic<int>('h')); });
}

std::vector<mg::UniqueFd> Message::readFds() {
    std::vector<mg::UniqueFd> fds;
    enter('a', "h");
    while (!atEnd())
        fds.push_back(readFd());
    leave();
    return fds;
}

bool Message::enter(char type, const char* contents) {
    return checkMessage(sd_bus_message_enter_container(get(), type, contents)) > 0;
}

void Message::leave() {
    checkMessage(sd_bus_message_exit_container(get()));
}

void Message::rewind() {
    checkMessage(sd_bus_message_rewind(get(), 1));
}

bool Message::atEnd() const {
    return checkMessage(sd_bus_message_at_end(get(), 0)) > 0;
}

} // namespace mediagraph::detail
