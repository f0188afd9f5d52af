#include "daemon/bus/message.h"

#include "common/base/printable.h"
#include "daemon/core/call_limits.h"

#include <algorithm>
#include <cerrno>
#include <span>
#include <utility>

namespace mg {
namespace {

/// An empty string or dictionary costs memory too.
constexpr std::size_t kItemOverhead = 32;
/// A long message repeats what a client sent, and must not grow past what the bus carries.
constexpr std::size_t kMaxErrorMessage = 16384;

template <typename T>
T readBasic(sd_bus_message* message, char type) {
    T value{};
    if (checkBus(sd_bus_message_read_basic(message, type, &value)) == 0)
        fail(EBADMSG, "a bus message ends too soon");
    return value;
}

template <typename T>
std::span<const T> readArray(sd_bus_message* message, char type) {
    const void* data = nullptr;
    std::size_t size = 0;
    checkBus(sd_bus_message_read_array(message, type, &data, &size));
    return {static_cast<const T*>(data), size / sizeof(T)};
}

} // namespace

int checkBus(int result, const char* action) {
    if (result < 0)
        failSystem(-result, action);
    return result;
}

Message Message::newReturn() const {
    sd_bus_message* made = nullptr;
    checkBus(sd_bus_message_new_method_return(get(), &made));
    return Message(made);
}

Message Message::newError(const Error& error) const {
    sd_bus_message* made = nullptr;
    // busctl prints the text as it is, and it may quote another client's name.
    checkBus(sd_bus_message_new_method_errorf(
        get(), &made, fmt::format("System.Error.{}", errnoName(error.code())).c_str(), "%s",
        printable(error.describe().substr(0, kMaxErrorMessage)).c_str()));
    return Message(made);
}

void Message::write(bool flag) {
    checkBus(sd_bus_message_append(get(), "b", int{flag}));
}

void Message::write(const std::string& text) {
    checkBus(sd_bus_message_append_basic(get(), 's', validUtf8(text).c_str()));
}

void Message::write(const ObjectPath& path) {
    checkBus(sd_bus_message_append_basic(get(), 'o', path.text.c_str()));
}

void Message::write(const UniqueFd& fd) {
    checkBus(sd_bus_message_append(get(), "h", fd.get()), "can't send a file descriptor");
    ++fds_;
}

void Message::write(const Value& value) {
    open('v', signatureOf(value));
    std::visit([this](const auto& held) { this->write(held); }, value.variant());
    close();
}

void Message::write(const Bytes& bytes) {
    checkBus(sd_bus_message_append_array(get(), 'y', bytes.data(), bytes.size()));
}

void Message::write(const DictWithFds& held) {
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

void Message::close() {
    checkBus(sd_bus_message_close_container(get()));
}

void Message::open(char type, const char* contents) {
    checkBus(sd_bus_message_open_container(get(), type, contents));
}

bool Message::enter(char type) {
    count(type == 'a' ? kItemOverhead : 0);
    return !atEnd() && checkBus(sd_bus_message_enter_container(get(), type, nullptr)) > 0;
}

void Message::leave() {
    checkBus(sd_bus_message_exit_container(get()));
}

bool Message::atEnd() const {
    return checkBus(sd_bus_message_at_end(get(), 0)) > 0;
}

void Message::count(std::size_t bytes) {
    bytesRead_ += bytes;
    if (bytesRead_ > kMaxArgumentBytes)
        fail(E2BIG, "the arguments of a call may have {} bytes together", kMaxArgumentBytes);
}

void Message::read(bool& flag) {
    flag = readBasic<int>(get(), 'b') != 0;
}

void Message::read(std::uint32_t& number) {
    number = readBasic<std::uint32_t>(get(), 'u');
}

void Message::read(std::string& text) {
    const std::string_view sent = readBasic<const char*>(get(), 's');
    if (sent.size() > kMaxStringBytes)
        fail(E2BIG, "a string may have {} bytes, and one has {}", kMaxStringBytes, sent.size());
    count(sent.size() + kItemOverhead);
    text = sent;
}

void Message::read(UniqueFd& fd) {
    fd = UniqueFd::duplicate(readBasic<int>(get(), 'h'));
}

void Message::read(Bytes& bytes) {
    const auto sent = readArray<std::uint8_t>(get(), 'y');
    count(sent.size());
    bytes.assign(sent.begin(), sent.end());
}

Dict Message::readKeys(std::initializer_list<std::string_view> keys) {
    Dict dict;
    for (enter('a'); enter('e'); leave()) {
        const auto key = read<std::string>();
        if (keys.size() != 0 && std::ranges::count(keys, key) == 0) {
            checkBus(sd_bus_message_skip(get(), "v"));
            continue;
        }
        enter('v');
        dict.emplace(key, readVariant(key));
        leave();
    }
    leave();
    return dict;
}

template <typename Sent, typename Held>
Value Message::readNumber(char type) {
    return Held{readBasic<Sent>(get(), type)};
}

template <typename Sent, typename Held>
Value Message::readNumbers(char type, const std::string& key) {
    const auto numbers = readArray<Sent>(get(), type);
    count(numbers.size() * sizeof(Held));
    for (const Sent number : numbers)
        if (!std::in_range<Held>(number))
            fail(EINVAL, "\"{}\" holds {}, which is too large", key, number);
    return std::vector<Held>(numbers.begin(), numbers.end());
}

// Narrow integers are widened.
Value Message::readVariant(const std::string& key) {
    const std::string_view type = sd_bus_message_get_signature(get(), 0);
    if (type == "a{sv}")
        return read<Dict>();
    if (type == "aa{sv}")
        return read<std::vector<Dict>>();
    const bool list = type.size() == 2;
    switch (const char item = type.size() <= 2 ? type.back() : '\0') {
    case 's':
        return list ? Value(read<std::vector<std::string>>()) : Value(read<std::string>());
    case 'y':
        return list ? Value(read<Bytes>()) : readNumber<std::uint8_t, std::uint32_t>(item);
    case 'n':
        return list ? readNumbers<std::int16_t, std::int64_t>(item, key)
                    : readNumber<std::int16_t, std::int32_t>(item);
    case 'q':
        return list ? readNumbers<std::uint16_t, std::int64_t>(item, key)
                    : readNumber<std::uint16_t, std::uint32_t>(item);
    case 'i':
        return list ? readNumbers<std::int32_t, std::int64_t>(item, key)
                    : readNumber<std::int32_t, std::int32_t>(item);
    case 'u':
        return list ? readNumbers<std::uint32_t, std::uint32_t>(item, key)
                    : readNumber<std::uint32_t, std::uint32_t>(item);
    case 'x':
        return list ? readNumbers<std::int64_t, std::int64_t>(item, key)
                    : readNumber<std::int64_t, std::int64_t>(item);
    case 't':
        return list ? readNumbers<std::uint64_t, std::int64_t>(item, key)
                    : readNumber<std::uint64_t, std::uint64_t>(item);
    default:
        break;
    }
    if (type == "b")
        return read<bool>();
    if (type == "d")
        return readNumber<double, double>('d');
    if (type == "o")
        return ObjectPath{readBasic<const char*>(get(), 'o')};
    fail(EINVAL, R"("{}" has type "{}", which no key takes)", key, type);
}

} // namespace mg
