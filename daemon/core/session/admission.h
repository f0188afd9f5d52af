// Decides who gets a session: at once, by joining a stream, over the head of a lower priority, after a wait,
// or not at all.
#pragma once

#include "daemon/core/profiles/keeper.h"
#include "daemon/core/session/session_table.h"
#include "daemon/loop/task.h"

namespace mg {

struct OpenRequest {
    Client client;
    std::vector<std::string> nodes;
    SessionOptions options;
    std::optional<StreamConfiguration> config;
    std::chrono::seconds wait{0};

    /// It comes from JoinStream, and has one node.
    bool viewer = false;

    // The rest is for a consumer, which has one node or "".
    bool sharedMemory = false;
    /// A running stream in one of these fits, whatever its size and rate.
    std::vector<PixelFormat> converts;
    /// Why the client may not configure. It can still have a pipeline as it is.
    std::optional<Error> mayNotConfigure;
};

struct Admitted {
    /// Valid until the reply returns.
    Session* session = nullptr;
    /// The rest is for a consumer.
    bool joined = false;
    NodeFormat format;
    /// A name that resolves to its node alone.
    std::string entity;
    /// With shared memory: the socket, the ring, the page, and the planes of the first buffers.
    std::vector<UniqueFd> fds;
};

using OpenResult = std::variant<Admitted, Error>;
using OpenReply = UniqueFunction<void(OpenResult)>;

class Admission {
public:
    Admission(DeviceContext& context, SessionTable& sessions, ProfileKeeper& profiles)
        : context_(context), sessions_(sessions), profiles_(profiles) {}

    /// Calls `reply` exactly once, now or later.
    void open(OpenRequest request, OpenReply reply);

    void serveWaiters();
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
        /// The obstacle is a shared session that has yet to start its stream.
        bool behindStart = false;
        /// When to try again, if the obstacle will pass by itself.
        std::optional<Clock::time_point> retry;
    };
    using Waiters = std::list<Waiter>;

    /// Notes the obstacle and returns nothing if the request has to wait. `turn` is its place in line.
    std::optional<OpenResult> attempt(Waiter& waiter, Waiters::iterator turn);
    Admitted startOrJoin(Waiter& waiter, Waiters::iterator turn);
    /// With the size that a profile has fixed for the node.
    OpenRequest atFixedSize(OpenRequest request, EntityId node) const;
    std::optional<Admitted> join(Waiter& waiter, EntityId node);
    Admitted watch(Waiter& waiter);
    Admitted addConsumer(Waiter& waiter, Session& holder, EntityId node);
    void checkMayStart(Waiter& waiter, EntityId node);
    /// Reserves the nodes for a new stream.
    Admitted reserve(Waiter& waiter, const OpenRequest& request, Waiters::iterator turn,
                     const std::vector<EntityId>& nodes);
    std::vector<EntityId> resolveNodes(const OpenRequest& request) const;
    /// The streams that the request would change or hold, if the sessions for which `yields` holds made way.
    StreamSet streamsNeeded(const OpenRequest& request, const std::vector<EntityId>& nodes,
                            const std::function<bool(const SessionStatus&)>& yields);
    /// Throws EBUSY for a session that it can't preempt, or for a waiter ahead of it.
    std::vector<SessionId> chooseVictims(const OpenRequest& request, const std::vector<EntityId>& nodes,
                                         Waiters::iterator turn);
    /// Tries the nodes out, so that nobody is evicted for one that won't open or take its format.
    void rehearse(const OpenRequest& request, const std::vector<EntityId>& nodes) const;
    std::unique_ptr<Session> create(const OpenRequest& request, const std::vector<EntityId>& nodes);
    std::unique_ptr<Session> configureAndCreate(const OpenRequest& request,
                                                const std::vector<EntityId>& nodes,
                                                const StreamConfiguration& config);
    Admitted admit(const OpenRequest& request, const std::vector<EntityId>& nodes,
                   const std::vector<SessionId>& victims);
    Admitted publish(const OpenRequest& request, std::unique_ptr<Session> session, bool joined);
    void answer(const Waiter& waiter, OpenResult result);
    void schedule(const Waiter& waiter);

    DeviceContext& context_;
    SessionTable& sessions_;
    ProfileKeeper& profiles_;
    /// By priority, and then by arrival.
    Waiters waiters_;
};

} // namespace mg
