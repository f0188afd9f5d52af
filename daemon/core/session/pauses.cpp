#include "daemon/core/session/pauses.h"

#include "common/graph/names.h"
#include "daemon/core/login.h"
#include "daemon/core/profiles/applier.h"
#include "daemon/core/profiles/exporter.h"
#include "daemon/core/session/sharing.h"
#include "daemon/core/setup/configure.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// Nothing tells when another program lets go of a camera, or when one that has just woken is ready.
constexpr std::chrono::milliseconds kResumeRetryPeriod{250};
constexpr std::chrono::seconds kResumePatience{10};

StreamConfiguration configurationOf(const Resumption& resumption) {
    const VideoFormat& format = resumption.format.format;
    const auto unlessZero = [](std::uint32_t length) {
        return length != 0 ? std::optional(length) : std::nullopt;
    };
    return {resumption.source.empty() ? std::nullopt : std::optional(resumption.source),
            unlessZero(format.size.width),
            unlessZero(format.size.height),
            format.pixelFormat,
            resumption.format.fps,
            true};
}

/// Whether a client that reads frames of one can read those of the other.
bool sameLayout(const VideoFormat& one, const VideoFormat& other) {
    return one.pixelFormat == other.pixelFormat && one.size == other.size && one.field == other.field &&
           std::ranges::equal(one.planes, other.planes, {}, &PlaneFormat::stride, &PlaneFormat::stride);
}

} // namespace

PauseReason Pauses::reasonFor(Session& session) {
    const Client& client = session.status()->owner;
    if (!session.isOwner())
        return context_.pausePolicy.reasonFor(client, session.resumption().node);
    PauseReason reason = PauseReason::None;
    for (const BufferQueue* queue : session.stream().queues(""))
        if (reason == PauseReason::None && (queue->running() || queue->paused()) &&
            !session.status()->orphaned)
            reason = context_.pausePolicy.reasonFor(client, queue->entity());
    return reason;
}

std::string Pauses::describePipeline(Stream& stream) try {
    return exportPipeline(context_, stream.claim());
} catch (const Error& error) {
    log(LogLevel::Info, {.device = context_.id},
        "a paused stream's controls won't be restored: " + error.describe());
    return {};
}

void Pauses::pauseStream(const std::vector<Session*>& sessions) {
    Stream& stream = sessions.front()->stream();
    Session* owner = sessions.front()->isOwner() ? sessions.front() : nullptr;
    const PauseReason ownerReason = owner != nullptr ? reasonFor(*owner) : PauseReason::None;
    std::vector<std::pair<Session*, PauseReason>> leaving;
    for (Session* session : sessions) {
        const PauseReason own = session != owner ? reasonFor(*session) : PauseReason::None;
        if (session != owner && (own != PauseReason::None || ownerReason != PauseReason::None))
            leaving.emplace_back(session, own != PauseReason::None ? own : ownerReason);
    }
    const bool wasRunning = stream.pauseReason() == PauseReason::None;
    if (ownerReason != PauseReason::None)
        stream.pause(ownerReason);
    else if (leaving.size() == sessions.size())
        stream.pause(leaving.front().second);
    if (leaving.empty() && (ownerReason == PauseReason::None || !wasRunning))
        return;

    // Only now, since the controls of a USB camera are slow to read.
    const std::string profile = describePipeline(stream);
    const std::set<EntityId> sources = stream.claim().sources(context_.graph);
    for (Session* session : sessions) {
        if (!profile.empty())
            session->resumption().profile = profile;
        if (sources.size() == 1)
            session->resumption().source =
                uniqueName(context_.graph, context_.graph.entity(*sources.begin()));
    }
    if (!leaving.empty())
        sessions_.pause(leaving);
}

void Pauses::pauseWhatMayNotStream() {
    std::set<EntityId> inUse;
    std::map<const Stream*, std::vector<Session*>> byStream;
    for (Session* session : sessions_.all()) {
        session->status()->inactive = !session->status()->orphaned && !isActive(session->status()->owner);
        if (session->attached()) {
            std::vector<Session*>& sharing = byStream[&session->stream()];
            sharing.insert(session->isOwner() ? sharing.begin() : sharing.end(), session);
        }
        if (!session->isOwner()) {
            inUse.insert(session->resumption().node);
            continue;
        }
        for (const BufferQueue* queue : session->stream().queues(""))
            if (queue->streaming())
                inUse.insert(queue->entity());
    }
    context_.pausePolicy.watch(std::move(inUse));
    for (const auto& [stream, sessions] : byStream)
        pauseStream(sessions);
}

bool Pauses::restorePipeline(const Session& session, EarlierState* before) {
    if (session.resumption().profile.empty())
        return false;
    const auto judge = [&](const SessionStatus& other) {
        return &other == session.status().get() ? Standing::Own : Standing::Foreign;
    };
    try {
        context_.refresh();
        applySettings(context_, resolveSettings(parseProfile(session.resumption().profile), context_.graph),
                      judge, Which::Active, before);
        return true;
    } catch (const Error& error) {
        log(error.code() == EBUSY ? LogLevel::Debug : LogLevel::Info, logFields(*session.status()),
            "its pipeline can't be put back as it was: " + error.describe());
        return false;
    }
}

void Pauses::rejoin(Session& session, Session& holder) {
    const Resumption& wanted = session.resumption();
    Stream& stream = holder.stream();
    const BufferQueue& queue = stream.queue(wanted.node);
    if (!holder.status()->options.shared || !queue.running() ||
        !fitsStream(context_, stream, wanted.node, configurationOf(wanted)) ||
        !sameLayout(queue.format().format, wanted.format.format))
        stream.claim().failBusy(context_.graph, {wanted.node, 0});
    if (const Clock::time_point turn = sessions_.nextJoin(session.status()->owner, stream, wanted.node);
        turn > Clock::now())
        return context_.scheduler.wakeAt(turn);
    session.attach(holder.sharedStream(), wanted.node);
}

void Pauses::restart(Session& session) {
    const Resumption& wanted = session.resumption();
    const DeviceLock::Hold hold(context_.lock);
    EarlierState before;
    std::shared_ptr<Stream> stream;
    const auto start = [&] {
        const std::shared_ptr<Stream> made = session.makeStream();
        BufferQueue& queue = made->queue(wanted.node);
        if (!sameLayout(queue.format().format, wanted.format.format))
            fail(EINVAL, "{} no longer takes the format that the stream had", queue.label());
        made->startCapture(queue, session.status()->options.buffers);
        stream = made;
    };
    if (restorePipeline(session, &before)) {
        start();
    } else {
        const ClaimGuard guard = context_.guard([](const SessionStatus&) { return Standing::Foreign; });
        context_.change([&] {
            Transaction transaction(*context_.device, context_.graph, guard, Which::Active);
            before.extend(transaction
                              .run([&] {
                                  configure(transaction, wanted.node, configurationOf(wanted));
                                  transaction.closeNodes();
                                  start();
                              })
                              .before);
        });
    }
    if (std::optional<EarlierState>& earlier = stream->claim().earlier)
        earlier = std::move(before);
    session.attach(stream, wanted.node);
}

void Pauses::resumeConsumer(Session& session) {
    const SessionStatus& status = *session.status();
    const EntityId node = session.resumption().node;
    context_.refresh();
    if (const Entity* entity = context_.graph.find(node); entity == nullptr || !entity->queue)
        fail(EAGAIN, "its node has left the device");
    const Claim* claim = context_.arbiter.holderOf({node, 0});
    if (claim != nullptr && claim->session().inactive && status.options.consumer) {
        sessions_.end(claim->session().id,
                      {EndReason::Preempted, "by " + describe(status) + ", whose login is active"});
        claim = nullptr;
    }
    if (Session* holder = sessions_.holderOf(node))
        rejoin(session, *holder);
    else if (claim != nullptr)
        claim->failBusy(context_.graph, {node, 0});
    else if (status.options.consumer)
        restart(session);
    else
        sessions_.end(status.id, {EndReason::Stopped, "the stream has ended during the pause"});
}

void Pauses::resumeWhatMay() {
    std::vector<Session*> all = sessions_.all();
    for (Session* session : all)
        if (session->isOwner() && session->stream().pauseReason() != PauseReason::None &&
            reasonFor(*session) == PauseReason::None) {
            restorePipeline(*session, nullptr);
            session->stream().resume();
        }

    // Viewers come last, since they can start nothing.
    std::erase_if(all, [](const Session* session) { return session->attached(); });
    std::ranges::stable_sort(all, std::greater(), [](const Session* session) {
        return std::pair(session->status()->options.consumer, session->status()->priority());
    });
    std::map<SessionId, Clock::time_point> failing;
    for (Session* session : all) {
        if (const PauseReason reason = reasonFor(*session); reason != PauseReason::None) {
            session->announcePause(reason);
            continue;
        }
        const SessionId id = session->status()->id;
        try {
            resumeConsumer(*session);
        } catch (const Error& error) {
            log(LogLevel::Debug, logFields(*session->status()), "it can't resume yet: " + error.describe());
            const bool waits = error.code() == EBUSY || (context_.mayComeBack && !context_.device->present());
            const Clock::time_point since = failingSince_.try_emplace(id, Clock::now()).first->second;
            if (!waits && Clock::now() - since > kResumePatience) {
                sessions_.end(id,
                              {EndReason::Stopped, "the stream could not start again: " + error.describe()});
                continue;
            }
            if (!waits)
                failing[id] = since;
            // The end of a session wakes the scheduler by itself.
            if (error.code() != EBUSY ||
                context_.arbiter.holderOf({session->resumption().node, 0}) == nullptr)
                context_.scheduler.wakeAt(Clock::now() + kResumeRetryPeriod);
        }
    }
    failingSince_ = std::move(failing);
}

} // namespace mg
