// Bus messages by the daemon's rules. They stay in the bus thread.
#pragma once

#include "common/base/printable.h"
#include "common/wire/message.h"

namespace mg {

/// Passes a result of sd-bus through, or throws its errno.
int checkBus(int result, const char* action = "can't build or read a bus message");

class MessageRules {
public:
    using Value = mg::Value;
    using Error = mg::Error;

    /// One string that isn't valid would fail the whole message.
    static std::string sendable(const std::string& text) { return validUtf8(text); }
    /// These throw E2BIG when a string, or all that has been read, is too large.
    static void checkLength(std::string_view text);
    void count(std::size_t bytes);
    [[noreturn]] static void onUnknownType(const std::string& key, const char* type);

private:
    std::size_t bytesRead_ = 0;
};

extern template class BasicMessage<MessageRules>;
using Message = BasicMessage<MessageRules>;

Message newReturn(const Message& call);
/// System.Error.EBUSY, which sd-bus turns back into the errno, with a text that starts with it.
Message newError(const Message& call, const Error& error);

} // namespace mg
