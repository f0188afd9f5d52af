#include "daemon/core/session/session_table.h"

#include "daemon/loop/mailbox.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <utility>

namespace mg {
namespace {

/// A user's departures may move a stream this often, after a few in a row.
constexpr std::chrono::seconds kDeparturePeriod{5};
constexpr int kFreeDepartures = 2;

constexpr const char* kStartMessageId = "MESSAGE_ID=5f0c7d1e9b6a4c38a2d47e81c3b9f605";
constexpr const char* kStopMessageId = "MESSAGE_ID=b83e2a6f14d9470cb5a1c6e07d2f98a3";

/// Whether the client has brought the end about itself, or has let it happen.
bool isLeaving(EndReason reason) {
    return reason == EndReason::Closed || reason == EndReason::Disconnected || reason == EndReason::Expired ||
           reason == EndReason::Protocol;
}

} // namespace

// A session learns of its end deep inside its own code, so the loop carries it out.
SessionTable::SessionTable(DeviceContext& context)
    : context_(context), handlers_{.end =
                                       [this](SessionId id, Ending ending) {
                                           due_.push_back({id, std::move(ending)});
                                           context_.scheduler.wake();
                                       },
                                   .stateChanged = [this] { publishConsumers(); }} {}

// A viewer must go before its owner.
SessionTable::~SessionTable() {
    for (const SessionId id : select([](Session& session) { return !session.isOwner(); }))
        sessions_.extract(id);
    while (!sessions_.empty())
        sessions_.extract(std::prev(sessions_.end()));
}

std::shared_ptr<SessionStatus> SessionTable::newStatus(const Client& client,
                                                       const SessionOptions& options) const {
    auto status = std::make_shared<SessionStatus>();
    status->id = static_cast<SessionId>(++context_.shared.lastSessionId);
    status->device = context_.id;
    status->owner = client;
    status->options = options;
    return status;
}

void SessionTable::publishConsumers() {
    logConsumersSince(signalConsumers());
}

ConsumersChanged SessionTable::signalConsumers() {
    ConsumersChanged now;
    for (const auto& [id, session] : sessions_) {
        const SessionStatus& status = *session->status();
        if (!status.orphaned &&
            (status.state == SessionState::Streaming || status.state == SessionState::Stalled))
            now.sessions.push_back(session->status());
    }
    if (now.sessions != published_.sessions)
        context_.emit(now);
    return std::exchange(published_, std::move(now));
}

void SessionTable::logConsumersSince(const ConsumersChanged& before) const {
    for (const auto& session : before.sessions)
        if (std::ranges::count(published_.sessions, session) == 0)
            logStreaming(*session, false);
    for (const auto& session : published_.sessions)
        if (std::ranges::count(before.sessions, session) == 0)
            logStreaming(*session, true);
}

void SessionTable::logStreaming(const SessionStatus& session, bool started) const {
    LogFields fields = logFields(session);
    fields.more = {started ? kStartMessageId : kStopMessageId,
                   started ? "MEDIAGRAPH_EVENT=start" : "MEDIAGRAPH_EVENT=stop",
                   "MEDIAGRAPH_APP=" + session.name(),
                   "MEDIAGRAPH_PROGRAM=" + session.owner.program,
                   fmt::format("MEDIAGRAPH_PID={}", session.owner.pid),
                   fmt::format("MEDIAGRAPH_UID={}", session.owner.uid),
                   "MEDIAGRAPH_CAMERA=" + context_.graph.info.model};
    for (const std::string& node : session.nodes)
        fields.more.push_back("MEDIAGRAPH_NODE=" + node);
    log(LogLevel::Info, fields,
        fmt::format("{} {} streaming \"{}\"", describe(session), started ? "starts" : "stops",
                    fmt::join(session.nodes, "\", \"")));
}

void SessionTable::endDue() {
    while (!due_.empty()) {
        for (const DueEnd& due : std::exchange(due_, {}))
            end(due.id, due.ending);
    }
}

std::unique_ptr<Session> SessionTable::createOwner(const Client& client, const SessionOptions& options,
                                                   const std::vector<EntityId>& nodes, Charge charge) {
    const std::shared_ptr<SessionStatus> status = newStatus(client, options);
    for (const EntityId id : nodes) {
        const std::string& name = context_.graph.entity(id).name;
        const auto namesakes = std::ranges::count_if(
            nodes, [&](EntityId other) { return context_.graph.entity(other).name == name; });
        status->nodes.push_back(namesakes == 1 ? name : std::to_string(static_cast<std::uint32_t>(id)));
    }
    return std::make_unique<Session>(context_, status, std::move(charge), nodes, handlers_);
}

SessionId SessionTable::add(std::unique_ptr<Session> session) {
    const SessionId id = session->status()->id;
    sessions_.emplace(id, std::move(session));
    context_.scheduler.wake();
    return id;
}

void SessionTable::announce(const Session& session, const std::function<void()>& reply) {
    const std::shared_ptr<SessionStatus>& status = session.status();
    const bool inherited = status->run != thisRun();
    // The others stream from the first, and that is logged.
    if (status->state == SessionState::Idle)
        log(LogLevel::Info, logFields(*status),
            fmt::format("{} has opened \"{}\"", describe(*status), fmt::join(status->nodes, "\", \"")));
    ConsumersChanged before;
    {
        const Mailbox::Batch beforeNextCall;
        if (reply)
            reply();
        context_.emit(SessionOpened{status, inherited});
        before = signalConsumers();
    }
    logConsumersSince(before);
}

std::vector<Session*> SessionTable::all() const {
    std::vector<Session*> sessions;
    sessions.reserve(sessions_.size());
    for (const auto& [id, session] : sessions_)
        sessions.push_back(session.get());
    return sessions;
}

Session* SessionTable::holderOf(EntityId node) {
    const Claim* claim = context_.arbiter.holderOf({node, 0});
    return claim != nullptr && claim->hasNode(node) ? sessions_.at(claim->session().id).get() : nullptr;
}

std::unique_ptr<Session> SessionTable::createConsumer(const Client& client, const SessionOptions& options,
                                                      EntityId node, std::string nodeName, Charge charge) {
    const std::shared_ptr<SessionStatus> status = newStatus(client, options);
    status->nodes = {std::move(nodeName)};
    std::shared_ptr<SharedRing> ring = context_.rings[node].lock();
    if (!ring)
        context_.rings[node] = ring = std::make_shared<SharedRing>();
    return std::make_unique<Session>(context_, status, std::move(charge), Resumption{node}, std::move(ring),
                                     handlers_);
}

std::unique_ptr<Session> SessionTable::revive(const SavedSession& saved, std::shared_ptr<SharedRing> ring) {
    const auto status = std::make_shared<SessionStatus>();
    status->id = saved.id;
    status->run = saved.run;
    status->device = context_.id;
    status->owner = saved.owner;
    status->options = saved.options;
    status->nodes = {saved.nodeName};
    status->opened = Clock::time_point(Clock::duration(saved.opened));
    status->frames = saved.frames;
    status->drops = saved.drops;
    auto session = std::make_unique<Session>(context_, status,
                                             Charge(context_.shared.quota, saved.owner, Resource::Sessions),
                                             saved.resumption, std::move(ring), handlers_);
    // The bus doesn't have the session yet, so the client doesn't hear this twice.
    session->announcePause(saved.pause);
    return session;
}

Clock::time_point SessionTable::nextJoin(const Client& client, Stream& stream, EntityId node) const {
    const auto found = nextJoins_.find(client.uid);
    return found == nextJoins_.end() || stream.usersOf(stream.queue(node)).contains(client.uid)
               ? Clock::time_point()
               : found->second;
}

void SessionTable::shutOutAbsentUsers(Stream& stream) {
    const Clock::time_point earliest = Clock::now() - kFreeDepartures * kDeparturePeriod;
    std::erase_if(nextJoins_, [&](const auto& entry) { return entry.second < earliest; });
    for (const std::uint32_t uid : stream.shutOutAbsentUsers())
        nextJoins_.try_emplace(uid, earliest).first->second += kDeparturePeriod;
}

void SessionTable::afterDeparture(std::shared_ptr<Stream> stream) {
    if (stream.use_count() > 1) {
        shutOutAbsentUsers(*stream);
    } else if (stream) {
        const std::optional<EarlierState> earlier = std::move(stream->claim().earlier);
        stream.reset();
        if (earlier)
            context_.restore(*earlier);
    }
    context_.arbiter.follow(context_.graph);
    context_.scheduler.wake();
}

void SessionTable::pause(const std::vector<std::pair<Session*, PauseReason>>& consumers) {
    std::shared_ptr<Stream> stream;
    std::vector<SessionId> left;
    for (const auto& [session, reason] : consumers) {
        left = othersOn(*session);
        // The primary consumer may have changed the rate.
        try {
            session->resumption().format = session->viewed()->format();
        } catch (const Error&) {
            // It has been unplugged.
        }
        stream = session->detach(SessionState::Paused);
    }
    afterDeparture(std::move(stream));
    settleOrphan(left);
    for (const auto& [session, reason] : consumers)
        session->announcePause(reason);
    publishConsumers();
}

void SessionTable::settleOrphan(const std::vector<SessionId>& left) {
    if (left.empty() || !sessions_.at(left.front())->status()->orphaned)
        return;
    if (left.size() == 1)
        destroy(left.front(), {EndReason::Closed, "its last viewer has left"});
    else
        sessions_.at(left.front())->stream().runUnattended();
}

Session& SessionTable::forCall(SessionId id) {
    if (const auto found = sessions_.find(id); found != sessions_.end())
        found->second->beginCall();
    endDue();
    const auto found = sessions_.find(id);
    if (found == sessions_.end() || found->second->status()->orphaned)
        fail(ENODEV, "session {} has ended", static_cast<std::uint32_t>(id));
    return *found->second;
}

void SessionTable::afterCall(SessionId id) {
    if (const auto found = sessions_.find(id); found != sessions_.end())
        found->second->endCall();
}

std::vector<SessionId> SessionTable::select(const std::function<bool(Session&)>& matches) const {
    std::vector<SessionId> ids;
    for (const auto& [id, session] : sessions_) {
        if (matches(*session))
            ids.push_back(id);
    }
    return ids;
}

std::vector<SessionId> SessionTable::othersOn(Session& session) const {
    std::vector<SessionId> ids = select([&](Session& each) {
        return &each != &session && each.attached() && each.sharedStream() == session.sharedStream();
    });
    // A consumer that has come back from a pause may be older than the owner.
    std::stable_partition(ids.begin(), ids.end(),
                          [this](SessionId id) { return sessions_.at(id)->isOwner(); });
    return ids;
}

void SessionTable::streamOff(Session& owner, std::string_view node) {
    Stream& stream = owner.ownStream();
    for (BufferQueue* queue : stream.queues(node)) {
        stream.stop(*queue);
        const std::vector<SessionId> viewers =
            select([queue](Session& each) { return each.viewed() == queue; });
        for (const SessionId viewer : viewers)
            destroy(viewer, {EndReason::Stopped, describe(*owner.status()) + " has stopped the stream"});
        if (!viewers.empty())
            stream.replaceBuffers(*queue);
    }
}

void SessionTable::tell(const SessionStatus& session, const Ending& ending) const {
    log(LogLevel::Info, logFields(session),
        fmt::format("{} has ended: {}{}{}", describe(session), reasonName(ending.reason),
                    ending.detail.empty() ? "" : ": ", ending.detail));
    if (!session.orphaned && ending.reason != EndReason::Closed && ending.reason != EndReason::Disconnected)
        context_.emit(SessionNotice{session.id, ending});
}

void SessionTable::destroy(SessionId id, const Ending& ending) {
    const std::shared_ptr<SessionStatus> status = sessions_.at(id)->status();
    // Out of the table first, since its stream looks there as it goes.
    std::shared_ptr<Stream> stream = sessions_.extract(id).mapped()->sharedStream();
    if (stream.use_count() > 1)
        stream.reset();
    afterDeparture(std::move(stream));
    publishConsumers();
    tell(*status, ending);
    context_.emit(SessionClosed{id, ending.reason});
}

void SessionTable::endConsumer(Session& session, const Ending& ending) {
    const std::vector<SessionId> others = othersOn(session);
    BufferQueue& queue = *session.viewed();
    std::shared_ptr<Stream> stream = session.detach(SessionState::Idle);
    const bool last =
        others.empty() || (others.size() == 1 && sessions_.at(others.front())->status()->orphaned);
    if (!last && !isLeaving(ending.reason))
        stream->replaceBuffers(queue);
    afterDeparture(std::move(stream));
    destroy(session.status()->id, ending);
    settleOrphan(others);
}

bool SessionTable::end(SessionId id, const Ending& ending) {
    const auto found = sessions_.find(id);
    if (found == sessions_.end())
        return false;
    Session& session = *found->second;
    const bool leaving = isLeaving(ending.reason);
    if (ending.reason == EndReason::Unplugged && context_.mayComeBack && session.outlastsDaemon()) {
        if (session.attached())
            pause({{&session, PauseReason::Sleep}});
        return true;
    }
    if (session.viewed() != nullptr &&
        (leaving || ending.reason == EndReason::Released || session.stream().hasOwner())) {
        endConsumer(session, ending);
        return true;
    }

    const std::vector<SessionId> others = othersOn(session);
    if (!others.empty() && leaving) {
        if (!session.status()->orphaned) {
            tell(*session.status(), ending);
            session.orphan();
            shutOutAbsentUsers(session.stream());
            publishConsumers();
        }
        return true;
    }
    for (const SessionId other : others)
        destroy(other, ending);
    destroy(id, ending);
    return true;
}

void SessionTable::endAll(const Ending& ending) {
    // Those that hold a stream take its other sessions along.
    for (const SessionId id :
         select([](Session& session) { return session.status()->viewerOf == SessionId{}; }))
        end(id, ending);
    for (const SessionId id : select([](Session&) { return true; }))
        end(id, ending);
}

void SessionTable::endWhatCannotOutlast(const Ending& ending) {
    for (const SessionId id : select([](Session& session) { return session.isOwner(); }))
        end(id, ending);
    for (Session* session : all()) {
        if (session->outlastsDaemon())
            continue;
        if (session->attached())
            endConsumer(*session, ending);
        else
            destroy(session->status()->id, ending);
    }
}

void SessionTable::endConnection(const std::string& connection) {
    const auto belongs = [&](Session& session) {
        return !session.status()->lingers() && session.status()->owner.connection == connection;
    };
    for (const SessionId id : select(belongs))
        end(id, {EndReason::Disconnected});
}

void SessionTable::endStranded() {
    for (const SessionId id :
         select([](Session& session) { return session.attached() && session.stream().lostNode(); }))
        handlers_.end(id, {EndReason::Unplugged, "one of its nodes has left the device"});
}

} // namespace mg
