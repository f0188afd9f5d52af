// One D-Bus message, written from and read into plain values. It stays in the bus thread.
#pragma once

#include "common/base/error.h"
#include "common/base/unique_fd.h"
#include "common/wire/value.h"

#include <systemd/sd-bus.h>

#include <tuple>

namespace mg {

/// Passes a result of sd-bus through, or throws its errno.
int checkBus(int result, const char* action = "can't build or read a bus message");

/// An a{sv} that has the key "fds" too, unless there are none.
struct DictWithFds {
    Dict dict;
    std::vector<UniqueFd> fds;
};

class Message {
public:
    Message() = default;
    /// Takes over a reference.
    explicit Message(sd_bus_message* message) noexcept : message_(message) {}
    static Message share(sd_bus_message* message) { return Message(sd_bus_message_ref(message)); }

    sd_bus_message* get() const noexcept { return message_.get(); }
    explicit operator bool() const noexcept { return message_ != nullptr; }
    /// Null unless it is an error.
    const sd_bus_error* error() const { return sd_bus_message_get_error(get()); }
    /// How many have been written.
    std::size_t fds() const { return fds_; }

    Message newReturn() const;
    /// System.Error.EBUSY, which sd-bus turns back into the errno, with a text that starts with it.
    Message newError(const Error& error) const;

    template <typename... Values>
    void append(const Values&... values) {
        (write(values), ...);
    }

    /// Throws E2BIG when a string, or all that has been read, is too large, and EINVAL for a variant of a
    /// type that Value can't hold.
    template <typename T>
    T read() {
        T value{};
        read(value);
        return value;
    }
    /// Reads an a{sv} of another service, and skips all keys but these.
    Dict readKeys(std::initializer_list<std::string_view> keys);

private:
    struct Unref {
        void operator()(sd_bus_message* message) const noexcept { sd_bus_message_unref(message); }
    };

    template <typename T>
    static std::string signature(const T* /*type*/ = nullptr) {
        if constexpr (std::is_same_v<T, Value>)
            return "v";
        else if constexpr (std::is_same_v<T, UniqueFd>)
            return "h";
        else if constexpr (requires { typename T::first_type; })
            return '{' + contents(static_cast<const T*>(nullptr)) + '}';
        else if constexpr (requires { std::tuple_size<T>::value; })
            return '(' + contents(static_cast<const T*>(nullptr)) + ')';
        else if constexpr (std::ranges::range<T> && !std::is_same_v<T, std::string>)
            return 'a' + signature<typename T::value_type>();
        else
            return signatureOf(Value(T{}));
    }
    template <template <typename...> typename Tuple, typename... Members>
    static std::string contents(const Tuple<Members...>* /*type*/) {
        return (signature<std::remove_const_t<Members>>() + ...);
    }
    /// Of an item of T, worked out once.
    template <typename T>
    static const char* itemSignature() {
        static const std::string text = signature<typename T::value_type>();
        return text.c_str();
    }

    void write(bool flag);
    /// It is made valid UTF-8, since one that isn't would fail the whole message.
    void write(const std::string& text);
    void write(const char*) = delete;
    void write(const ObjectPath& path);
    void write(const UniqueFd& fd);
    void write(const Value& value);
    void write(const Bytes& bytes);
    void write(const DictWithFds& held);
    template <typename T>
    void write(const T& held) {
        if constexpr (std::is_arithmetic_v<T>) {
            checkBus(sd_bus_message_append_basic(get(), *signatureOf(held), &held));
            return;
        } else if constexpr (std::ranges::range<T>) {
            open('a', itemSignature<T>());
            for (const auto& item : held)
                write(item);
        } else {
            static const std::string members = contents(&held);
            open(
                requires { held.first; } ? 'e' : 'r', members.c_str());
            std::apply([this](const auto&... each) { append(each...); }, held);
        }
        close();
    }
    void open(char type, const char* contents);
    void close();

    void read(bool& flag);
    void read(std::uint32_t& number);
    void read(std::string& text);
    void read(UniqueFd& fd);
    void read(Bytes& bytes);
    void read(Dict& dict) { dict = readKeys({}); }
    template <typename... Members>
    void read(std::tuple<Members...>& members) {
        enter('r');
        std::apply([this](auto&... each) { (read(each), ...); }, members);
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
    Value readVariant(const std::string& key);
    template <typename Sent, typename Held>
    Value readNumber(char type);
    template <typename Sent, typename Held>
    Value readNumbers(char type, const std::string& key);
    bool enter(char type);
    void leave();
    bool atEnd() const;
    void count(std::size_t bytes);

    std::unique_ptr<sd_bus_message, Unref> message_;
    std::size_t bytesRead_ = 0;
    std::size_t fds_ = 0;
};

} // namespace mg
