// One D-Bus message, written and read in the library's own types.
#pragma once

#include "common/base/unique_fd.h"

#include <mediagraph/value.h>

#include <memory>
#include <optional>
#include <span>
#include <string_view>

struct sd_bus_message;

namespace mediagraph::detail {

class Message {
public:
    Message() = default;
    /// Takes over a reference.
    explicit Message(sd_bus_message* message) noexcept : message_(message) {}

    sd_bus_message* get() const noexcept { return message_.get(); }
    explicit operator bool() const noexcept { return message_ != nullptr; }

    /// Each is empty where the message has none.
    std::string_view sender() const;
    std::string_view destination() const;
    std::string_view path() const;
    std::string_view interface() const;
    std::string_view member() const;

    void write(bool value);
    void write(std::int32_t value);
    void write(std::uint32_t value);
    void write(std::int64_t value);
    void write(std::uint64_t value);
    void write(double value);
    void write(const char*) = delete;
    void write(const std::string& text);
    void write(const ObjectPath& path);
    void write(const Bytes& bytes);
    void write(const std::vector<std::uint32_t>& numbers);
    void write(const std::vector<std::int64_t>& numbers);
    void write(const std::vector<std::string>& texts);
    void write(const Dict& dict);
    void write(const std::vector<Dict>& dicts);
    void write(std::span<const int> fds);
    void open(char type, const char* contents);
    void close();

    /// The next argument. Empty for a type that Value can't hold, which is skipped.
    std::optional<Value> readAny();
    /// T is one of Value's alternatives. EBADMSG if the argument is something else.
    template <typename T>
    T read() {
        std::optional<Value> value = readAny();
        if (!value || !std::holds_alternative<T>(*value))
            failUnexpected();
        return std::get<T>(std::move(*value));
    }
    /// The key "fds" goes to `fds`.
    Dict readDict(std::vector<mg::UniqueFd>* fds = nullptr);
    mg::UniqueFd readFd();
    std::vector<mg::UniqueFd> readFds();
    /// False at the end of the enclosing array.
    bool enter(char type, const char* contents);
    void leave();
    void rewind();

private:
    struct Unref {
        void operator()(sd_bus_message* message) const noexcept;
    };

    [[noreturn]] static void failUnexpected();
    template <typename T>
    T readBasic(char type);
    template <typename T>
    std::vector<T> readNumbers(char type);
    template <typename T>
    std::vector<T> readList(const char* contents);
    std::optional<Value> readArray(std::string_view contents);
    bool atEnd() const;

    std::unique_ptr<sd_bus_message, Unref> message_;
};

} // namespace mediagraph::detail
