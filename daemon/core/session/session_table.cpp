#include "daemon/core/session/session_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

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

// A viewer is younger than its owner, and must go first.
SessionTable::~SessionTable() {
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
    ConsumersChanged now;
    for (const auto& [id, session] : sessions_) {
        const SessionStatus& status = *session->status();
        if (!status.orphaned &&
            (status.state == SessionState::Streaming || status.state == SessionState::Stalled))
            now.sessions.push_back(session->status());
    }
    if (now.sessions != published_.sessions)
        context_.emit(published_ = std::move(now));
}

void SessionTable::endDue() {
    while (!due_.empty()) {
        for (const DueEnd& due : std::exchange(due_, {}))
            end(due.id, due.ending);
    }
}

std::unique_ptr<Session> SessionTable::create(const Client& client, const SessionOptions& options,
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
    const std::shared_ptr<SessionStatus> status = session->status();
    sessions_.emplace(status->id, std::move(session));
    log(LogLevel::Info, logFields(*status),
        fmt::format("{} {} \"{}\"", describe(*status),
                    status->viewerOf != SessionId{} ? "watches" : "has opened",
                    fmt::join(status->nodes, "\", \"")));
    context_.emit(SessionOpened{status});
    publishConsumers();
    return status->id;
}

Session* SessionTable::holderOf(EntityId node) {
    const Claim* claim = context_.arbiter.holderOf({node, 0});
    return claim != nullptr && claim->hasNode(node) ? sessions_.at(claim->session().id).get() : nullptr;
}

std::unique_ptr<Session> SessionTable::createConsumer(const Client& client, const SessionOptions& options,
                                                      Session& holder, EntityId node, Charge charge) {
    BufferQueue& queue = holder.stream().queue(node);
    const std::shared_ptr<SessionStatus> status = newStatus(client, options);
    status->nodes = {queue.name()};
    auto session = std::make_unique<Session>(context_, status, std::move(charge), holder, handlers_);
    session->consume(queue);
    return session;
}

SessionId SessionTable::join(const Client& client, std::string_view node, const SessionOptions& options) {
    endDue();
    context_.refresh();
    const Entity& entity = context_.resolveNode(node);
    const Claim* claim = context_.arbiter.holderOf({entity.id, 0});
    if (claim == nullptr)
        fail(ENOENT, "no session shares {}; open one with OpenSession", describe(entity));
    Session& owner = *sessions_.at(claim->session().id);
    if (!owner.stream().has(entity.id))
        claim->failBusy(context_.graph, {entity.id, 0});
    if (!owner.status()->options.shared)
        fail(EBUSY, "{} belongs to {}, which doesn't share it", describe(entity), describe(*owner.status()));
    BufferQueue& queue = owner.stream().queue(entity.id);
    if (isOutput(queue.info().kind))
        fail(EINVAL, "{} is an output, and only capture can be watched", describe(entity));
    if (queue.failed())
        fail(EIO, "the stream of {} has failed, and {} has not restarted it", describe(entity),
             describe(*owner.status()));
    if (!queue.streaming())
        fail(EAGAIN, "{} is not streaming yet for {}", describe(entity), describe(*owner.status()));

    return add(createConsumer(client, options, owner, entity.id,
                              Charge(context_.shared.quota, client, Resource::Sessions)));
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
    return select([&](Session& each) { return &each != &session && &each.stream() == &session.stream(); });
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
    sessions_.extract(id);
    publishConsumers();
    context_.arbiter.follow(context_.graph);
    context_.scheduler.wake();
    tell(*status, ending);
    context_.emit(SessionClosed{id, ending.reason});
}

void SessionTable::endConsumer(Session& session, const Ending& ending) {
    const std::vector<SessionId> others = othersOn(session);
    Session* owner = session.stream().hasOwner() ? sessions_.at(others.front()).get() : nullptr;
    const bool orphaned = owner != nullptr && owner->status()->orphaned;
    const bool last = others.size() == (orphaned ? 1U : 0U);
    if (!last && !isLeaving(ending.reason))
        session.stream().replaceBuffers(*session.viewed());
    destroy(session.status()->id, ending);
    if (orphaned && last)
        destroy(others.front(), {EndReason::Closed, "its last viewer has left"});
    else if (orphaned)
        owner->stream().runUnattended();
}

bool SessionTable::end(SessionId id, const Ending& ending) {
    const auto found = sessions_.find(id);
    if (found == sessions_.end())
        return false;
    Session& session = *found->second;
    const bool leaving = isLeaving(ending.reason);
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
    for (const SessionId id :
         select([](Session& session) { return session.status()->viewerOf == SessionId{}; }))
        end(id, ending);
}

void SessionTable::endConnection(const std::string& connection) {
    const auto belongs = [&](Session& session) {
        return !session.status()->lingers() && session.status()->owner.connection == connection;
    };
    for (const SessionId id : select(belongs))
        end(id, {EndReason::Disconnected});
}

void SessionTable::endStranded() {
    for (const SessionId id : select([](Session& session) { return session.stream().lostNode(); }))
        handlers_.end(id, {EndReason::Unplugged, "one of its nodes has left the device"});
}

} // namespace mg
