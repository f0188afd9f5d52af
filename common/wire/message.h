// One D-Bus message, written from and read into plain values.
#pragma once

#include "common/base/error.h"
#include "common/base/unique_fd.h"
#include "common/wire/value.h"

#include <systemd/sd-bus.h>

#include <cerrno>
#include <span>
#include <system_error>
#include <tuple>

namespace mg {

/// An a{sv} that has the key "fds" too, unless there are none.
template <typename AnyDict>
struct WithFds {
    AnyDict dict;
    std::vector<UniqueFd> fds;
};

/// `Rules` has what differs between the daemon and the library:
/// - `Value` and `Error`, the types that it reads and throws;
/// - `sendable(text)`, which makes the text valid UTF-8 or throws;
/// - `checkLength(text)` and `count(bytes)`, which hear of what is about to be read, and may throw;
/// - `onUnknownType(key, type)`, which throws, or lets the key be skipped.
template <typename Rules>
class BasicMessage {
public:
    using Value = typename Rules::Value;
    using Dict = std::map<std::string, Value, std::less<>>;

    BasicMessage() = default;
    /// Takes over a reference.
    explicit BasicMessage(sd_bus_message* message) noexcept : message_(message) {}
    static BasicMessage share(sd_bus_message* message) { return BasicMessage(sd_bus_message_ref(message)); }

    sd_bus_message* get() const noexcept { return message_.get(); }
    explicit operator bool() const noexcept { return message_ != nullptr; }
    /// Null unless it is an error.
    const sd_bus_error* error() const { return sd_bus_message_get_error(get()); }
    /// Each is empty where the message has none.
    std::string_view sender() const { return orEmpty(sd_bus_message_get_sender(get())); }
    std::string_view destination() const { return orEmpty(sd_bus_message_get_destination(get())); }
    std::string_view path() const { return orEmpty(sd_bus_message_get_path(get())); }
    std::string_view member() const { return orEmpty(sd_bus_message_get_member(get())); }
    /// How many have been written.
    std::size_t fds() const { return fds_; }
    /// The size of the arguments written, roughly.
    std::size_t bytes() const { return bytes_; }

    /// A span of int is an array of fds.
    template <typename... Values>
    void append(const Values&... values) {
        (write(values), ...);
    }

    /// Throws EBADMSG if the next argument is of another type.
    template <typename T>
    T read() {
        T value{};
        read(value);
        return value;
    }
    /// Widens narrow integers. Skips a type that Value can't hold, and returns nothing.
    std::optional<Value> readAny(const std::string& key = {});
    /// Reads an a{sv}, and skips all keys but these, if any are given.
    Dict readKeys(std::initializer_list<std::string_view> keys, std::vector<UniqueFd>* fds = nullptr);
    /// False at the end of the enclosing array.
    bool enter(char type);
    void leave() { check(sd_bus_message_exit_container(get())); }
    void rewind() { check(sd_bus_message_rewind(get(), 1)); }

private:
    using ObjectPath = std::variant_alternative_t<7, std::decay_t<decltype(Value().variant())>>;
    struct Unref {
        void operator()(sd_bus_message* message) const noexcept { sd_bus_message_unref(message); }
    };

    static std::string_view orEmpty(const char* text) { return text != nullptr ? text : ""; }
    static int check(int result, std::string_view action = "can't build or read a bus message");

    template <typename Number>
    static constexpr char codeOf() {
        if constexpr (std::is_floating_point_v<Number>)
            return 'd';
        else
            return (std::is_signed_v<Number> ? "  n i   x" : " yq u   t")[sizeof(Number)];
    }
    template <typename T>
    static std::string signature() {
        if constexpr (std::is_same_v<T, Value>)
            return "v";
        else if constexpr (std::is_same_v<T, UniqueFd>)
            return "h";
        else if constexpr (requires { typename T::first_type; })
            return '{' + contents(static_cast<const T*>(nullptr)) + '}';
        else if constexpr (requires { std::tuple_size<T>::value; })
            return '(' + contents(static_cast<const T*>(nullptr)) + ')';
        else if constexpr (std::is_same_v<T, Bytes> || std::is_same_v<T, std::string> ||
                           !std::ranges::range<T>)
            return kValueSignatures.at(Value(T{}).index());
        else
            return 'a' + signature<typename T::value_type>();
    }
    template <template <typename...> typename Tuple, typename... Members>
    static std::string contents(const Tuple<Members...>* /*type*/) {
        return (signature<std::remove_const_t<Members>>() + ...);
    }

    void write(bool flag) { check(sd_bus_message_append(get(), "b", int{flag})); }
    void write(const std::string& text) {
        writeBasic('s', Rules::sendable(text).c_str());
        bytes_ += text.size();
    }
    void write(const char*) = delete;
    void write(const ObjectPath& objectPath) { writeBasic('o', objectPath.text.c_str()); }
    void write(const UniqueFd& fd) { writeFd(fd.get()); }
    void write(std::span<const int> fds);
    void write(const Value& value);
    void write(const Bytes& bytes) {
        check(sd_bus_message_append_array(get(), 'y', bytes.data(), bytes.size()));
        bytes_ += bytes.size();
    }
    void write(const WithFds<Dict>& held);
    template <typename T>
    void write(const T& held) {
        if constexpr (std::is_arithmetic_v<T>) {
            writeBasic(codeOf<T>(), &held);
        } else if constexpr (std::ranges::range<T>) {
            static const std::string itemType = signature<typename T::value_type>();
            open('a', itemType.c_str());
            for (const auto& item : held)
                write(item);
            close();
        } else {
            static const std::string members = contents(&held);
            constexpr bool isEntry = requires {
                held.first;
            };
            open(isEntry ? 'e' : 'r', members.c_str());
            std::apply([this](const auto&... each) { this->append(each...); }, held);
            close();
        }
    }
    void writeBasic(char type, const void* value) {
        check(sd_bus_message_append_basic(get(), type, value));
        bytes_ += sizeof(std::uint64_t);
    }
    void writeFd(int fd);
    void open(char type, const char* inside) { check(sd_bus_message_open_container(get(), type, inside)); }
    void close() { check(sd_bus_message_close_container(get())); }

    void read(bool& flag) { flag = readBasic<int>('b') != 0; }
    void read(std::uint32_t& number) { number = readBasic<std::uint32_t>('u'); }
    void read(std::string& text);
    void read(ObjectPath& objectPath) { objectPath.text = readBasic<const char*>('o'); }
    void read(UniqueFd& fd);
    void read(Bytes& bytes);
    void read(Dict& dict) { dict = readKeys({}); }
    void read(WithFds<Dict>& held) { held.dict = readKeys({}, &held.fds); }
    template <typename... Members>
    void read(std::tuple<Members...>& members) {
        enter('r');
        std::apply([this](auto&... each) { (this->read(each), ...); }, members);
        leave();
    }
    template <typename Item>
    void read(std::vector<Item>& items) {
        for (enter('a'); !atEnd();)
            read(items.emplace_back());
        leave();
    }
    template <typename Item>
    void read(std::map<std::string, Item>& items) {
        for (enter('a'); enter('e'); leave())
            read(items[read<std::string>()]);
        leave();
    }
    template <typename T>
    T readBasic(char type) {
        T value{};
        if (check(sd_bus_message_read_basic(get(), type, &value)) == 0)
            throw typename Rules::Error(EBADMSG, "a bus message ends too soon");
        return value;
    }
    template <typename Sent, typename Held>
    std::vector<Held> readNumbers(const std::string& key);
    template <typename Sent, typename Single, typename Item>
    Value readInteger(bool list, const std::string& key) {
        return list ? Value(readNumbers<Sent, Item>(key)) : Value(Single{readBasic<Sent>(codeOf<Sent>())});
    }
    bool atEnd() const { return check(sd_bus_message_at_end(get(), 0)) > 0; }

    std::unique_ptr<sd_bus_message, Unref> message_;
    Rules rules_;
    std::size_t fds_ = 0;
    std::size_t bytes_ = 0;
};

} // namespace mg
