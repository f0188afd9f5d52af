#include "daemon/bus/call.h"

namespace mg {

Call::Call(Backlog& backlog, Message request, Permissions needed)
    : permissions(std::move(needed)), client{.connection = sd_bus_message_get_sender(request.get())},
      backlog_(backlog), request_(std::move(request)) {}

void Call::succeed(Answer answer) {
    if (!request_)
        return;
    Message message;
    try {
        message = request_.newReturn();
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
    backlog_.send(client.connection, std::exchange(request_, {}).newError(error));
}

} // namespace mg
