#include "daemon/core/session/admission.h"

#include "common/graph/names.h"
#include "daemon/core/call_limits.h"
#include "daemon/core/login.h"
#include "daemon/core/session/sharing.h"
#include "daemon/core/setup/configure.h"
#include "daemon/core/setup/negotiation.h"
#include "daemon/core/stream/explain.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// Nothing tells when a program outside the daemon lets go of the device, so waiters look this often.
constexpr std::chrono::milliseconds kOutsiderPollPeriod{200};
/// How long a consumer waits unasked for a shared session to start. STREAMON alone can take seconds.
constexpr std::chrono::seconds kStartPatience{10};

/// A new stream fills its buffers in order, so the rest can be exported while the first frames come.
constexpr std::uint32_t kFirstBuffers = 2;

/// A codec has no pipeline to configure: the configuration is for the formats of its new context.
FormatChange contextFormat(const StreamConfiguration& config, const QueueInfo& queue) {
    // Codecs take their frame rate on the output side.
    return {.width = config.width,
            .height = config.height,
            .pixelFormat = config.pixelFormat,
            .fps = isOutput(queue.kind) ? config.fps : std::nullopt};
}

void configureContext(Stream& stream, const StreamConfiguration& config) {
    for (BufferQueue* queue : stream.queues("")) {
        if (queue->info().memoryToMemory)
            queue->setFormat(contextFormat(config, queue->info()));
    }
}

Charge chargeFor(DeviceContext& context, const OpenRequest& request) {
    return {context.shared.quota, request.client, Resource::Sessions};
}

bool isShared(Session& holder) {
    return holder.status()->options.shared || !holder.stream().hasOwner();
}

bool configures(const Graph& graph, const OpenRequest& request, const std::vector<EntityId>& nodes) {
    return request.config && !graph.entity(nodes.front()).memoryToMemory();
}

} // namespace

std::vector<EntityId> Admission::resolveNodes(const OpenRequest& request) const {
    std::vector<EntityId> nodes;
    for (const std::string& name : request.nodes) {
        const Entity& node = context_.resolveNode(name);
        if (std::ranges::count(nodes, node.id) != 0)
            fail(EINVAL, "{} is given twice", describe(node));
        if (request.options.shared && node.memoryToMemory())
            fail(EINVAL, "{} is memory-to-memory and can't be shared; each session gets a context of its own",
                 describe(node));
        if (request.config && request.config->source && node.memoryToMemory())
            fail(EINVAL, "{} is memory-to-memory, and has no source to choose", describe(node));
        nodes.push_back(node.id);
    }
    return nodes;
}

StreamSet Admission::streamsNeeded(const OpenRequest& request, const std::vector<EntityId>& nodes,
                                   const std::function<bool(const SessionStatus&)>& yields) {
    if (!configures(context_.graph, request, nodes))
        return pipelinesOf(context_.graph, nodes);
    const auto plan = [&](ClaimGuard::Judge judge) {
        const ClaimGuard guard = context_.guard(std::move(judge));
        Transaction transaction(*context_.device, context_.graph, guard, Which::Try);
        Outcome outcome = transaction.run([&] { configureSession(transaction, nodes, *request.config); });
        outcome.touched.merge(pipelinesOf(outcome.graph, nodes));
        // Links and routes can't change beside a camera that streams.
        for (const Claim* claim : context_.arbiter.claims())
            if (std::ranges::any_of(outcome.relinked, [&](PadRef pad) { return claim->locks(pad); }))
                outcome.touched.insert(claim->reserved().begin(), claim->reserved().end());
        return outcome.touched;
    };
    // A way round the others is better than a way through them.
    try {
        return plan([](const SessionStatus&) { return Standing::Foreign; });
    } catch (const Error& error) {
        if (error.code() != EBUSY)
            throw;
    }
    return plan([&](const SessionStatus& session) {
        return yields(session) ? Standing::Preemptible : Standing::Foreign;
    });
}

std::vector<SessionId> Admission::chooseVictims(const OpenRequest& request,
                                                const std::vector<EntityId>& nodes, Waiters::iterator turn) {
    const std::span<Claim* const> claims = context_.arbiter.claims();
    if (claims.empty() && turn == waiters_.begin())
        return {};
    const auto isLower = [&](const SessionStatus& session) {
        return session.priority() < request.options.priority ||
               (session.inactive && isActive(request.client));
    };
    // A holder of the nodes themselves is the answer, whatever else is wrong with the configuration.
    for (const EntityId node : nodes) {
        const Claim* holder = context_.arbiter.holderOf({node, 0});
        if (holder != nullptr && !isLower(holder->session()))
            holder->failBusy(context_.graph, {node, 0});
    }

    const StreamSet streams = streamsNeeded(request, nodes, isLower);
    std::vector<SessionId> victims;
    for (const Claim* claim : claims) {
        const std::optional<PadStreamRef> stream = commonStream(streams, claim->reserved());
        if (!stream)
            continue;
        if (!isLower(claim->session()))
            claim->failBusy(context_.graph, *stream);
        victims.push_back(claim->session().id);
    }
    // Otherwise a stream of small requests could starve one that needs two pipelines at once.
    for (auto ahead = waiters_.begin(); ahead != turn; ++ahead) {
        if (const std::optional<PadStreamRef> stream = commonStream(streams, ahead->streams))
            fail(EBUSY, "{} is promised to a client that waits ahead ({})", describe(context_.graph, *stream),
                 describe(ahead->request.client, ahead->request.options.name));
    }
    return victims;
}

void Admission::rehearse(const OpenRequest& request, const std::vector<EntityId>& nodes) const {
    for (const EntityId id : nodes) {
        const Entity& entity = context_.graph.entity(id);
        const std::unique_ptr<VideoNode> node = context_.device->openVideoNode(entity);
        const QueueInfo queue = entity.queue.value_or(QueueInfo{});
        if (request.config && queue.memoryToMemory)
            changeFormat(*node, queue, describe(entity), contextFormat(*request.config, queue));
    }
}

std::unique_ptr<Session> Admission::create(const OpenRequest& request, const std::vector<EntityId>& nodes) {
    if (!request.options.consumer) {
        std::unique_ptr<Session> owner =
            sessions_.createOwner(request.client, request.options, nodes, chargeFor(context_, request));
        if (request.config)
            configureContext(owner->stream(), *request.config);
        return owner;
    }
    const EntityId node = nodes.front();
    std::unique_ptr<Session> session =
        sessions_.createConsumer(request.client, request.options, node, context_.graph.entity(node).name,
                                 chargeFor(context_, request));
    const std::shared_ptr<Stream> stream = session->makeStream();
    stream->startCapture(stream->queue(node), request.options.buffers);
    session->attach(stream, node);
    return session;
}

std::unique_ptr<Session> Admission::configureAndCreate(const OpenRequest& request,
                                                       const std::vector<EntityId>& nodes,
                                                       const StreamConfiguration& config) {
    const ClaimGuard guard = context_.guard([](const SessionStatus&) { return Standing::Foreign; });
    std::unique_ptr<Session> session;
    context_.change([&] {
        Transaction transaction(*context_.device, context_.graph, guard, Which::Active);
        Outcome outcome = transaction.run([&] {
            configureSession(transaction, nodes, config);
            transaction.closeNodes();
            session = create(request, nodes);
        });
        if (std::optional<EarlierState>& earlier = session->stream().claim().earlier)
            earlier = std::move(outcome.before);
    });
    return session;
}

Admitted Admission::publish(const OpenRequest& request, std::unique_ptr<Session> session, bool joined) {
    Admitted admitted{session.get(), joined};
    if (request.sharedMemory)
        admitted.fds = session->openSharedMemory(joined ? kMaxBuffers : kFirstBuffers);
    if (const BufferQueue* queue = session->viewed()) {
        admitted.format = session->resumption().format = queue->format();
        admitted.entity = uniqueName(context_.graph, context_.graph.entity(queue->entity()));
    }
    sessions_.add(std::move(session));
    return admitted;
}

Admitted Admission::admit(const OpenRequest& request, const std::vector<EntityId>& nodes,
                          const std::vector<SessionId>& victims) {
    if (request.config && request.mayNotConfigure) {
        const ClaimGuard guard = context_.guard([](const SessionStatus&) { return Standing::Preemptible; });
        Transaction tried(*context_.device, context_.graph, guard, Which::Try);
        if (!tried.run([&] { configure(tried, nodes.front(), *request.config); }).touched.empty())
            throw Error(*request.mayNotConfigure);
    }
    if (!victims.empty())
        rehearse(request, nodes);
    for (const SessionId victim : victims)
        sessions_.end(victim,
                      {EndReason::Preempted,
                       fmt::format("by {}, with priority {}", describe(request.client, request.options.name),
                                   request.options.priority)});

    if (request.config && configures(context_.graph, request, nodes) && !request.mayNotConfigure)
        return publish(request, configureAndCreate(request, nodes, *request.config), false);
    try {
        if (!request.options.consumer || request.mayNotConfigure || !isSureToFail(context_, nodes.front()))
            return publish(request, create(request, nodes), false);
    } catch (const Error& error) {
        if (!request.options.consumer || !isPipelineFault(context_, nodes.front(), error))
            throw;
    }
    if (request.mayNotConfigure)
        throw Error(*request.mayNotConfigure);
    return publish(request, configureAndCreate(request, nodes, {}), false);
}

Admitted Admission::reserve(Waiter& waiter, const OpenRequest& request, Waiters::iterator turn,
                            const std::vector<EntityId>& nodes) {
    waiter.streams = pipelinesOf(context_.graph, nodes);
    waiter.behindOutsider = true;
    // Nobody is evicted for a client that is over its limit.
    chargeFor(context_, request);
    const DeviceLock::Hold hold(context_.lock);
    // Another program may have let go of the lock just after the profile's turn.
    profiles_.attemptIfDue();

    std::vector<SessionId> victims;
    try {
        victims = chooseVictims(request, nodes, turn);
    } catch (const Error& error) {
        waiter.behindOutsider = false;
        // A configuration may lead away from today's pipeline, or be one that no wait would grant.
        if (error.code() == EBUSY && request.wait.count() != 0)
            waiter.streams = streamsNeeded(request, nodes, [](const SessionStatus&) { return true; });
        Session* holder =
            request.options.consumer && error.code() == EBUSY ? sessions_.holderOf(nodes.front()) : nullptr;
        if (holder == nullptr || !isShared(*holder))
            throw;
        const BufferQueue& queue = holder->stream().queue(nodes.front());
        waiter.behindStart = !queue.streaming();
        if (!queue.running())
            throw;
        const std::optional<std::string> source = request.config.value_or(StreamConfiguration()).source;
        const std::string sourceRemark =
            fitsStream(context_, holder->stream(), nodes.front(), {.source = source})
                ? ""
                : fmt::format(", and not from \"{}\"", source.value_or(""));
        fail(EBUSY, "{} doesn't stream as asked{}: {}", queue.label(), sourceRemark,
             describeSharing(holder->stream(), nodes.front()));
    }
    return admit(request, nodes, victims);
}

void Admission::checkMayStart(Waiter& waiter, EntityId node) {
    try {
        context_.pausePolicy.checkMayStart(waiter.request.client, node);
    } catch (const Error& error) {
        waiter.behindStart = error.code() == EBUSY;
        throw;
    }
}

Admitted Admission::addConsumer(Waiter& waiter, Session& holder, EntityId node) {
    const OpenRequest& request = waiter.request;
    if (const Clock::time_point turn = sessions_.nextJoin(request.client, holder.stream(), node);
        turn > Clock::now()) {
        waiter.retry = turn;
        fail(EBUSY, "uid {} has left this stream too often in a row", request.client.uid);
    }
    std::unique_ptr<Session> session =
        sessions_.createConsumer(request.client, request.options, node, holder.stream().queue(node).name(),
                                 chargeFor(context_, request));
    session->attach(holder.sharedStream(), node);
    return publish(request, std::move(session), true);
}

Admitted Admission::watch(Waiter& waiter) {
    const Entity& entity = context_.resolveNode(waiter.request.nodes.front());
    checkMayStart(waiter, entity.id);
    return addConsumer(waiter, streamToWatch(context_, sessions_.holderOf(entity.id), entity), entity.id);
}

std::optional<Admitted> Admission::join(Waiter& waiter, EntityId node) {
    const OpenRequest& request = waiter.request;
    Session* holder = sessions_.holderOf(node);
    if (holder == nullptr || !isShared(*holder))
        return std::nullopt;
    Stream& stream = holder->stream();
    const BufferQueue& queue = stream.queue(node);
    if (queue.failed() && !stream.hasOwner()) {
        sessions_.end(holder->status()->id,
                      {EndReason::Stopped, "the stream has failed, and is started anew"});
        return std::nullopt;
    }
    if (!queue.running())
        return std::nullopt;
    StreamConfiguration needed = request.config.value_or(StreamConfiguration());
    if (!request.converts.empty() &&
        std::ranges::count(request.converts, queue.format().format.pixelFormat) != 0)
        needed = {.source = needed.source};
    if (!fitsStream(context_, stream, node, needed))
        return std::nullopt;
    return addConsumer(waiter, *holder, node);
}

OpenRequest Admission::atFixedSize(OpenRequest request, EntityId node) const {
    if (const std::optional<Size> size = profiles_.fixedSize(node)) {
        StreamConfiguration config = request.config.value_or(StreamConfiguration());
        if (!allows(config, *size))
            fail(EINVAL, R"(profile "{}" fixes the size of {} at {}x{})", profiles_.status().name,
                 describe(context_.graph.entity(node)), size->width, size->height);
        config.width = size->width;
        config.height = size->height;
        request.config = std::move(config);
    }
    return request;
}

Admitted Admission::startOrJoin(Waiter& waiter, Waiters::iterator turn) {
    std::vector<Error> errors;
    for (const EntityId node : captureNodes(context_, waiter.request.nodes.front())) {
        checkMayStart(waiter, node);
        if (std::optional<Admitted> joined = join(waiter, node))
            return std::move(*joined);
        // Nobody expects another camera to be started only because the first is busy.
        if (!errors.empty() && errors.front().code() == EBUSY)
            continue;
        try {
            return reserve(waiter, atFixedSize(waiter.request, node), turn, {node});
        } catch (const Error& error) {
            if (error.code() != EBUSY && error.code() != EINVAL && error.code() != EPIPE &&
                error.code() != ENOLINK)
                throw;
            errors.insert(error.code() == EBUSY ? errors.begin() : errors.end(), error);
        }
    }
    throw Error(errors.front());
}

std::optional<OpenResult> Admission::attempt(Waiter& waiter, Waiters::iterator turn) {
    const OpenRequest& request = waiter.request;
    waiter.behindStart = false;
    waiter.retry.reset();
    try {
        context_.refresh();
        if (request.viewer)
            return watch(waiter);
        return request.options.consumer ? startOrJoin(waiter, turn)
                                        : reserve(waiter, request, turn, resolveNodes(request));
    } catch (const std::exception&) {
        const Error error = currentError();
        if (error.code() != EBUSY || (request.wait.count() == 0 && !waiter.behindStart && !waiter.retry))
            return error;
        waiter.obstacle = error.what();
        return std::nullopt;
    }
}

void Admission::answer(const Waiter& waiter, OpenResult result) {
    if (std::holds_alternative<Error>(result))
        return waiter.reply(std::move(result));
    const Session& session = *std::get<Admitted>(result).session;
    if (!waiter.request.options.consumer) {
        sessions_.announce(session);
        return waiter.reply(std::move(result));
    }
    // A first frame waits for the reply.
    sessions_.announce(session, [&] { waiter.reply(std::move(result)); });
}

void Admission::open(OpenRequest request, OpenReply reply) {
    const Clock::time_point deadline =
        Clock::now() + (request.wait.count() != 0 ? request.wait : kStartPatience);
    Waiter waiter{.request = std::move(request), .reply = std::move(reply), .deadline = deadline};
    const auto turn = std::ranges::find_if(waiters_, [&](const Waiter& other) {
        return other.request.options.priority < waiter.request.options.priority;
    });
    std::optional<OpenResult> result = attempt(waiter, turn);
    if (!result) {
        try {
            waiter.charge = Charge(context_.shared.quota, waiter.request.client, Resource::Waiters);
        } catch (const Error& error) {
            result = error;
        }
    }
    if (result)
        return answer(waiter, std::move(*result));
    log(LogLevel::Info, {context_.id, waiter.request.client.connection},
        fmt::format("{} waits: {}", describe(waiter.request.client, waiter.request.options.name),
                    waiter.obstacle));
    schedule(*waiters_.insert(turn, std::move(waiter)));
}

void Admission::serveWaiters() {
    for (auto waiter = waiters_.begin(); waiter != waiters_.end();) {
        std::optional<OpenResult> result = attempt(*waiter, waiter);
        if (!result && Clock::now() >= waiter->deadline)
            result = waiter->request.wait.count() != 0
                         ? Error(ETIMEDOUT, fmt::format("after {} s, {}", waiter->request.wait.count(),
                                                        waiter->obstacle))
                         : Error(EAGAIN, waiter->obstacle + ", which is not streaming yet");
        if (!result) {
            schedule(*waiter++);
            continue;
        }
        answer(*waiter, std::move(*result));
        waiter = waiters_.erase(waiter);
    }
}

void Admission::schedule(const Waiter& waiter) {
    if (waiter.retry)
        context_.scheduler.wakeAt(*waiter.retry);
    context_.scheduler.wakeAt(waiter.behindOutsider
                                  ? std::min(waiter.deadline, Clock::now() + kOutsiderPollPeriod)
                                  : waiter.deadline);
}

void Admission::refuseWaiters(const Error& error, const std::string* connection) {
    const auto refused = waiters_.remove_if([&](const Waiter& waiter) {
        if (connection != nullptr && waiter.request.client.connection != *connection)
            return false;
        waiter.reply(error);
        return true;
    });
    if (refused != 0)
        context_.scheduler.wake();
}

} // namespace mg
