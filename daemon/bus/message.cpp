#include "daemon/bus/message.h"

#include "common/wire/message_impl.h"
#include "daemon/core/call_limits.h"

namespace mg {
namespace {

/// A long message repeats what a client sent, and must not grow past what the bus carries.
constexpr std::size_t kMaxErrorMessage = 16384;

} // namespace

template class BasicMessage<MessageRules>;

int checkBus(int result, const char* action) {
    if (result < 0)
        failSystem(-result, action);
    return result;
}

void MessageRules::checkLength(std::string_view text) {
    if (text.size() > kMaxStringBytes)
        fail(E2BIG, "a string may have {} bytes, and one has {}", kMaxStringBytes, text.size());
}

void MessageRules::count(std::size_t bytes) {
    bytesRead_ += bytes;
    if (bytesRead_ > kMaxArgumentBytes)
        fail(E2BIG, "the arguments of a call may have {} bytes together", kMaxArgumentBytes);
}

void MessageRules::onUnknownType(const std::string& key, const char* type) {
    fail(EINVAL, R"("{}" has type "{}", which no key takes)", key, type);
}

Message newReturn(const Message& call) {
    sd_bus_message* made = nullptr;
    checkBus(sd_bus_message_new_method_return(call.get(), &made));
    return Message(made);
}

Message newError(const Message& call, const Error& error) {
    sd_bus_message* made = nullptr;
    // busctl prints the text as it is, and it may quote another client's name.
    checkBus(sd_bus_message_new_method_errorf(
        call.get(), &made, fmt::format("System.Error.{}", errnoName(error.code())).c_str(), "%s",
        printable(error.describe().substr(0, kMaxErrorMessage)).c_str()));
    return Message(made);
}

} // namespace mg
