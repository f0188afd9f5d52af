// Decides who gets a session: at once, over the head of a lower priority, after a wait, or not at all.
#pragma once

#include "daemon/core/session/session_table.h"
#include "daemon/loop/task.h"

namespace mg {

struct OpenRequest {
    Client client;
    std::vector<std::string> nodes;
    SessionOptions options;
    std::optional<Wish> wish;
    std::chrono::seconds wait{0};
};

using OpenResult = std::variant<SessionId, Error>;
using OpenReply = UniqueFunction<void(OpenResult)>;

class Admission {
public:
    Admission(DeviceContext& context, SessionTable& sessions);

    /// Calls `reply` exactly once, now or later.
    void open(OpenRequest request, OpenReply reply);

    /// Pads may have become free. The waiters get their turn before any newcomer.
    void wake();
    void refuseWaiters(const Error& error, const std::string* connection = nullptr);

private:
    struct Waiter {
        OpenRequest request;
        OpenReply reply;
        Charge charge;
        Clock::time_point deadline;
        /// What it waits for, and why it couldn't have that the last time.
        StreamSet streams;
        std::string obstacle;
        /// The obstacle is no session or waiter, so nothing will tell when it has gone.
        bool behindOutsider = false;
    };
    using Waiters = std::list<Waiter>;

    /// Notes the obstacle and returns nothing if the request has to wait. `turn` is its place in line.
    std::optional<OpenResult> attempt(Waiter& waiter, Waiters::iterator turn);
    std::vector<EntityId> resolveNodes(const OpenRequest& request) const;
    /// The streams that the request would change or hold, if the sessions for which `yields` holds made way.
    StreamSet streamsNeeded(const OpenRequest& request, const std::vector<EntityId>& nodes,
                            const std::function<bool(const SessionStatus&)>& yields);
    /// Throws EBUSY for a session that it can't preempt, or for a waiter ahead of it.
    std::vector<SessionId> chooseVictims(const OpenRequest& request, const std::vector<EntityId>& nodes,
                                         Waiters::iterator turn);
    /// Tries the nodes out, so that nobody is evicted for one that won't open or take its format.
    void rehearse(const OpenRequest& request, const std::vector<EntityId>& nodes) const;
    SessionId admit(const OpenRequest& request, const std::vector<EntityId>& nodes,
                    const std::vector<SessionId>& victims, Charge charge);
    void serveWaiters();
    void schedule();

    DeviceContext& context_;
    SessionTable& sessions_;
    /// By priority, and then by arrival.
    Waiters waiters_;
    bool woken_ = false;
    Timer timer_;
};

} // namespace mg
