#include "daemon/core/session/admission.h"

#include "daemon/core/setup/configure.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// Nothing tells when a program outside the daemon lets go of the device, so waiters look this often.
constexpr std::chrono::milliseconds kOutsiderPollPeriod{200};

/// A codec has no pipeline to configure: the wish is for the formats of its new context.
FormatChange contextFormat(const Wish& wish, const QueueInfo& queue) {
    // Codecs take their frame rate on the output side.
    return {.width = wish.width,
            .height = wish.height,
            .pixelFormat = wish.pixelFormat,
            .fps = isOutput(queue.kind) ? wish.fps : std::nullopt};
}

void wishOnContext(Stream& stream, const Wish& wish) {
    for (BufferQueue* queue : stream.queues("")) {
        if (queue->info().memoryToMemory)
            queue->setFormat(contextFormat(wish, queue->info()));
    }
}

bool configures(const Graph& graph, const OpenRequest& request, const std::vector<EntityId>& nodes) {
    return request.wish && !graph.entity(nodes.front()).memoryToMemory();
}

} // namespace

Admission::Admission(DeviceContext& context, SessionTable& sessions)
    : context_(context), sessions_(sessions), timer_(context.loop, [this] { serveWaiters(); }) {}

std::vector<EntityId> Admission::resolveNodes(const OpenRequest& request) const {
    std::vector<EntityId> nodes;
    for (const std::string& name : request.nodes) {
        const Entity& node = context_.resolveNode(name);
        if (std::ranges::count(nodes, node.id) != 0)
            fail(EINVAL, "{} is given twice", describe(node));
        if (request.options.shared && node.memoryToMemory())
            fail(EINVAL, "{} is memory-to-memory and can't be shared; each session gets a context of its own",
                 describe(node));
        if (request.wish && request.wish->source && node.memoryToMemory())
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
        Transaction transaction(*context_.device, context_.graph, guard, Which::Trial);
        Outcome outcome = transaction.run([&] { configureSession(transaction, nodes, *request.wish); });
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
    return plan(
        [&](const SessionStatus& session) { return yields(session) ? Standing::Doomed : Standing::Foreign; });
}

std::vector<SessionId> Admission::chooseVictims(const OpenRequest& request,
                                                const std::vector<EntityId>& nodes, Waiters::iterator turn) {
    const std::span<Claim* const> claims = context_.arbiter.claims();
    if (claims.empty() && turn == waiters_.begin())
        return {};
    const auto isLower = [&](const SessionStatus& session) {
        return session.priority() < request.options.priority;
    };
    // A holder of the nodes themselves is the answer, whatever else is wrong with the wish.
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
    // Otherwise a stream of small wishes could starve one that needs two pipelines at once.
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
        if (request.wish && queue.memoryToMemory)
            changeFormat(*node, queue, describe(entity), contextFormat(*request.wish, queue));
    }
}

SessionId Admission::admit(const OpenRequest& request, const std::vector<EntityId>& nodes,
                           const std::vector<SessionId>& victims, Charge charge) {
    if (!victims.empty())
        rehearse(request, nodes);
    for (const SessionId victim : victims)
        sessions_.end(victim,
                      {EndReason::Preempted,
                       fmt::format("by {}, with priority {}", describe(request.client, request.options.name),
                                   request.options.priority)});

    std::unique_ptr<Session> session;
    const auto create = [&] {
        session = sessions_.create(request.client, request.options, nodes, std::move(charge));
        if (request.wish)
            wishOnContext(session->stream(), *request.wish);
    };
    if (request.wish && configures(context_.graph, request, nodes)) {
        const ClaimGuard guard = context_.guard([](const SessionStatus&) { return Standing::Foreign; });
        context_.change([&] {
            Transaction transaction(*context_.device, context_.graph, guard, Which::Active);
            transaction.run([&] {
                configureSession(transaction, nodes, *request.wish);
                create();
            });
        });
    } else {
        create();
    }
    return sessions_.add(std::move(session));
}

std::optional<OpenResult> Admission::attempt(Waiter& waiter, Waiters::iterator turn) {
    const OpenRequest& request = waiter.request;
    try {
        context_.hooks.beforeAdmitting();
        context_.refresh();
        const std::vector<EntityId> nodes = resolveNodes(request);
        waiter.streams = pipelinesOf(context_.graph, nodes);
        waiter.behindOutsider = true;
        Charge charge(context_.shared.quota, request.client, Resource::Sessions);
        const DeviceLock::Hold hold(context_.lock);

        std::vector<SessionId> victims;
        try {
            victims = chooseVictims(request, nodes, turn);
        } catch (const Error& error) {
            waiter.behindOutsider = false;
            // A wish may lead away from today's pipeline, or be one that no wait would grant.
            if (error.code() == EBUSY && request.wait.count() != 0)
                waiter.streams = streamsNeeded(request, nodes, [](const SessionStatus&) { return true; });
            throw;
        }
        return admit(request, nodes, victims, std::move(charge));
    } catch (const std::exception&) {
        const Error error = currentError();
        if (error.code() != EBUSY || request.wait.count() == 0)
            return error;
        waiter.obstacle = error.what();
        return std::nullopt;
    }
}

void Admission::open(OpenRequest request, OpenReply reply) {
    if (woken_)
        serveWaiters();

    const Clock::time_point deadline = Clock::now() + request.wait;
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
    if (result) {
        waiter.reply(std::move(*result));
        return;
    }
    log(LogLevel::Info, {context_.id, waiter.request.client.connection},
        fmt::format("{} waits: {}", describe(waiter.request.client, waiter.request.options.name),
                    waiter.obstacle));
    waiters_.insert(turn, std::move(waiter));
    schedule();
}

void Admission::wake() {
    if (waiters_.empty())
        return;
    woken_ = true;
    timer_.startAt({});
}

void Admission::serveWaiters() {
    for (auto waiter = waiters_.begin(); waiter != waiters_.end();) {
        std::optional<OpenResult> result = attempt(*waiter, waiter);
        if (!result && Clock::now() >= waiter->deadline)
            result = Error(ETIMEDOUT,
                           fmt::format("after {} s, {}", waiter->request.wait.count(), waiter->obstacle));
        if (!result) {
            ++waiter;
            continue;
        }
        waiter->reply(std::move(*result));
        waiter = waiters_.erase(waiter);
    }
    // The attempts wake us too, and everyone behind them has had a turn since.
    woken_ = false;
    schedule();
}

void Admission::schedule() {
    if (waiters_.empty()) {
        timer_.stop();
        return;
    }
    Clock::time_point next = woken_ ? Clock::time_point() : Clock::time_point::max();
    for (const Waiter& waiter : waiters_) {
        next = std::min(next, waiter.deadline);
        if (waiter.behindOutsider)
            next = std::min(next, Clock::now() + kOutsiderPollPeriod);
    }
    timer_.startAt(next);
}

void Admission::refuseWaiters(const Error& error, const std::string* connection) {
    const auto refused = waiters_.remove_if([&](const Waiter& waiter) {
        if (connection != nullptr && waiter.request.client.connection != *connection)
            return false;
        waiter.reply(error);
        return true;
    });
    if (refused != 0)
        wake();
}

} // namespace mg
