#include "daemon/bus/call.h"

namespace mg {

Call::Call(Backlog& backlog, Message request, Permissions needed)
    : permissions(std::move(needed)), client{.connection = std::string(request.sender())}, backlog_(backlog),
      request_(std::move(request)) {}

void Call::succeed(Answer answer) {
    if (!request_)
        return;
    Message message;
    try {
        message = newReturn(request_);
        std::exchange(answer, {})(message);
    } catch (const Error& error) {
        return fail(error);
    }
    backlog_.send(client.connection, std::move(message), std::move(request_));
}

void Call::fail(const Error& error) {
    if (!request_)
        return;
    log(LogLevel::Debug, {.client = client.connection}, fmt::format("{}: {}", member(), error.describe()));
    backlog_.send(client.connection, newError(std::exchange(request_, {}), error));
}

} // namespace mg
