// One method call, from its arrival to its one reply. It may travel to a device's thread and back, but
// is answered and destroyed in the bus thread alone.
#pragma once

#include "daemon/bus/access.h"
#include "daemon/bus/backlog.h"
#include "daemon/core/quota.h"
#include "daemon/loop/task.h"

namespace mg {

/// Writes a method's results into its reply. Any thread may make one.
using Answer = UniqueFunction<void(Message&)>;

template <typename... Results>
Answer answerWith(std::tuple<Results...> results) {
    return [held = std::move(results)](Message& message) {
        std::apply([&](const auto&... each) { message.append(each...); }, held);
    };
}

template <typename Result>
Answer answerWith(Result result) {
    return answerWith(std::tuple<Result>(std::move(result)));
}

class Call {
public:
    Call(Backlog& backlog, Message request, Permissions needed);

    /// Only the first of these counts. A reply that can't be made becomes an error.
    void succeed(Answer answer);
    void fail(const Error& error);

    std::string_view member() const { return request_.member(); }

    Permissions permissions;
    /// Only the connection is known until the call is authorized.
    Client client;
    Charge charge;

private:
    Backlog& backlog_;
    Message request_;
};

using CallPtr = std::unique_ptr<Call>;

} // namespace mg
