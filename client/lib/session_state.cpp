#include "client/lib/session_state.h"

#include "client/lib/convert.h"
#include "client/lib/failure.h"

#include <cerrno>

namespace mediagraph::detail {
namespace {

/// A destructor waits, so that the pipeline is free for whatever comes next, but not for a stuck daemon.
constexpr Timeout kDestructorPatience = std::chrono::seconds(5);
/// The futex tells nothing of a daemon that has died, so a longer wait goes on in poll().
constexpr Timeout kLongestFutexSleep{250};

struct ToEvent {
    template <typename T>
    std::optional<Event> operator()(T& plain) const {
        return Event(std::move(plain));
    }
    std::optional<Event> operator()(Arrival& /*arrival*/) const { return std::nullopt; }
};

} // namespace

SessionState::SessionState(std::shared_ptr<BusConnection> connection, std::string path, std::string daemon,
                           Role role, bool openSocket)
    : connection_(std::move(connection)), path_(std::move(path)), daemon_(std::move(daemon)), role_(role),
      channel_(std::make_shared<Channel>(role, connection_->waker())) {
    // Nothing waits for this yet: it shares a round trip with the session's first call.
    if (openSocket)
        socketCall_ = begin("OpenFrameSocket");
    connection_->listen(*this);
}

SessionState::~SessionState() {
    connection_->forget(*this);
    try {
        close(kDestructorPatience, Interruptible::Never);
    } catch (const std::exception&) {
        // Close has been sent if it could be, and the session ends with the connection at the latest.
        dropSocket();
    }
}

void SessionState::requireOpen() {
    if (ending_) {
        endingSeen_ = true;
        throw SessionEnded(*ending_);
    }
}

Channel& SessionState::channel() {
    requireOpen();
    if (socketCall_) {
        mg::UniqueFd socket = finish(socketCall_).read<mg::UniqueFd>();
        requireOpen();
        const int fd = socket.get();
        channel_->attach(std::move(socket));
        watchSocket(fd);
    }
    return *channel_;
}

void SessionState::watchSocket(int fd) {
    socket_ = fd;
    connection_->watch(fd);
    if (polled_)
        polled_->set.add(fd);
}

void SessionState::attachSharedMemory(const std::string& node, const QueueState& queue,
                                      std::vector<mg::UniqueFd> fds) {
    if (fds.size() < 3)
        fail(EBADMSG, "the daemon has sent no shared memory");
    const int socket = fds[0].get();
    channel_->attach(std::move(fds[0]), withPublicErrors([&] {
                         return std::make_unique<MappedRing>(fds[1].get(), fds[2].get(), queue.entity);
                     }));
    watchSocket(socket);
    outlastsDaemon_ = true;
    queues_.adopt(node, queue, std::span(fds).subspan(3));
}

int SessionState::pollFd() {
    if (!polled_) {
        auto polled = std::make_unique<Polled>();
        for (const int fd : {polled->pending.fd(), connection_->busFd(), socket_})
            polled->set.add(fd);
        polled_ = std::move(polled);
        prepareForPoll();
    }
    return polled_->set.fd();
}

void SessionState::prepareForPoll() noexcept {
    try {
        if (polled_ || connection_->isPolled())
            channel_->prepareToPoll();
    } catch (const std::exception&) {
        // The socket has a record that can't be read, which is skipped.
    }
    if (polled_ && hasPending())
        polled_->pending.wake();
}

void SessionState::onHangUp() {
    // Otherwise the reason follows on the bus: as Ended, or as the daemon's name going.
    if (daemonChanged_ && !channel_->closedByDaemon())
        end("disconnected", "mediagraphd has gone");
    dropSocket();
}

bool SessionState::awaitTakeover(const std::string& gone, const Deadline& deadline,
                                 Interruptible interruptible) {
    while (outlastsDaemon_ && !ending_ && daemon_ == gone && !channel_->checkHungUp())
        if (connection_->wait(deadline, interruptible, socket_) == BusConnection::Woken::TimedOut)
            fail(ETIMEDOUT, "mediagraphd has not come back");
    return !ending_ && daemon_ != gone;
}

Message SessionState::finish(Call& call, Timeout timeout, Interruptible interruptible) {
    const PendingShown shown(*connection_);
    const Deadline deadline(timeout);
    for (;;) {
        Message request = call.request();
        try {
            return connection_->finish(call, timeout, interruptible);
        } catch (const Error& error) {
            const bool gone = error.code() == ECONNRESET || error.code() == ECONNREFUSED;
            if (!gone && (error.code() != ESHUTDOWN || !outlastsDaemon_))
                throw;
            if (!awaitTakeover(std::string(request.destination()), deadline, interruptible)) {
                if (gone)
                    end("disconnected", "mediagraphd has gone");
                throw;
            }
        }
        call = connection_->sendAgain(request, {path_.c_str(), mg::kSessionInterface, daemon_.c_str()});
    }
}

Message SessionState::finish(Call& call) {
    try {
        return finish(call, connection_->callTimeout(), Interruptible::OnRequest);
    } catch (const Error&) {
        requireOpen();
        throw;
    }
}

std::optional<Frame> SessionState::frameOf(Arrival& arrival) {
    mg::FrameReadyRecord& record = arrival.record;
    try {
        Queue& queue = queues_.byEntity(record.node);
        record.dropped += std::exchange(queue.missed, 0);
        if (const auto memory = queues_.memoryOf(queue, record.frame.index, record.generation)) {
            if (queue.output || record.request != 0)
                channel_->keepBuffer(arrival);
            return Channel::makeFrame(channel_, arrival, memory);
        }
    } catch (const Error& error) {
        // A pause has overtaken the frame.
        if (error.code() == EAGAIN)
            return skip(arrival);
        if (!ending_ && (error.code() == EINTR || error.code() == ETIMEDOUT))
            channel_->putBack(arrival);
        else
            channel_->release(arrival.ticket, record.request == 0);
        // An export can be refused for these before Ended is sent.
        if (error.code() == ENODEV || error.code() == ESHUTDOWN) {
            end(error.code() == ENODEV ? "unplugged" : "shutdown", error.explanation());
            requireOpen();
        }
        throw;
    }
    // The stream has moved to new memory, and this frame's can no longer be had.
    return skip(arrival);
}

std::nullopt_t SessionState::skip(const Arrival& arrival) {
    channel_->release(arrival.ticket, true);
    queues_.byEntity(arrival.record.node).missed += 1 + arrival.record.dropped;
    return std::nullopt;
}

bool SessionState::sleepOnFutex(const Deadline& deadline) {
    return channel_->sleep(signals_, std::min(deadline.timeout(), kLongestFutexSleep));
}

std::optional<Event> SessionState::next(const Deadline& deadline, bool onFutex) {
    const PendingShown shown(*connection_);
    if (polled_)
        polled_->pending.settle();
    for (;;) {
        if (std::optional<Incoming> incoming = channel().take()) {
            auto* arrival = std::get_if<Arrival>(&*incoming);
            if (arrival == nullptr)
                return std::visit(ToEvent{}, *incoming);
            if (std::optional<Frame> frame = frameOf(*arrival))
                return Event(std::move(*frame));
            continue;
        }
        onFutex = onFutex && sleepOnFutex(deadline);
        if (onFutex || !channel_->prepareToPoll())
            continue;
        if (socket_ >= 0 && channel_->hungUp()) {
            onHangUp();
            requireOpen();
        }
        const BusConnection::Woken woken = connection_->wait(deadline, Interruptible::BySignalsToo, socket_);
        if (woken == BusConnection::Woken::TimedOut)
            return std::nullopt;
        if (woken == BusConnection::Woken::ByFd)
            channel_->receive();
    }
}

std::optional<Frame> SessionState::nextFrame(const Deadline& deadline) {
    // The usual frame needs no trip through the inbox and an Event, which costs as much as all the rest.
    const bool woken = maySleepOnFutex() && sleepOnFutex(deadline);
    if (Arrival arrival; woken && channel_->takeFromRing(arrival)) {
        if (const std::shared_ptr<Memory>* memory = queues_.settledMemory(arrival.record))
            return Channel::makeFrame(channel_, arrival, *memory);
        channel_->putBack(arrival);
    }
    return frameAmongEvents(deadline, woken);
}

std::optional<Frame> SessionState::frameAmongEvents(const Deadline& deadline, bool onFutex) {
    for (; std::optional<Event> event = next(deadline, onFutex); onFutex = maySleepOnFutex()) {
        if (auto* frame = std::get_if<Frame>(&*event))
            return std::move(*frame);
        if (const auto* refused = std::get_if<Refused>(&*event)) {
            // An unplug can show first as a refusal. A call is answered after Ended, and throws that instead.
            if (!refused->isRequest && (refused->code == EIO || refused->code == ENODEV))
                call("GetQueue", std::to_string(refused->node));
            throw Error(refused->code, refused->explanation);
        }
        if (const auto* notice = std::get_if<Notice>(&*event); notice != nullptr && notice->type == "error")
            throw Error(mg::errnoFromName(lookUp<std::string>(notice->info, "errno")).value_or(EIO),
                        lookUp<std::string>(notice->info, "message", "the queue has failed"));
    }
    return std::nullopt;
}

void SessionState::close(Timeout timeout, Interruptible interruptible) {
    endingSeen_ = true;
    if (ending_)
        return;
    Call closing = begin("Close");
    // The socket stays open until the answer, or the daemon would turn to sending frames over the bus.
    try {
        finish(closing, timeout, interruptible);
    } catch (const Error& error) {
        ending_.reset();
        end("closed", "");
        if (error.code() != ENODEV && error.code() != ECONNRESET && error.code() != ECONNREFUSED)
            throw;
    }
    end("closed", "");
}

void SessionState::end(const std::string& reason, const std::string& detail) {
    if (ending_)
        return;
    ending_.emplace(reason, detail);
    endingSeen_ = endingSeen_ || reason == "closed";
    dropSocket();
    queues_.dropMemory();
}

void SessionState::dropSocket() noexcept {
    if (polled_)
        polled_->set.remove(socket_);
    connection_->unwatch(std::exchange(socket_, -1));
    channel_->close();
}

void SessionState::onSignal(Message& signal) {
    if (ending_ || signal.path() != path_ || signal.sender() != daemon_)
        return;
    ++signals_;
    // The other signals are those whose place the socket's records take.
    if (signal.member() == "Ended") {
        const auto reason = signal.read<std::string>();
        end(reason, signal.read<std::string>());
    } else if (signal.member() == "BuffersReplaced") {
        const auto node = signal.read<std::string>();
        queues_.noteGeneration(node, signal.read<std::uint32_t>());
    } else if (signal.member() == "Event") {
        channel_->add({signal.read<std::string>(), signal.read<std::string>(), signal.read<Dict>()});
    } else if (signal.member() == "Paused") {
        channel_->add({"", "paused", {{"reason", signal.read<std::string>()}}});
    } else if (signal.member() == "Resumed") {
        channel_->add({"", "resumed", {}});
    }
}

void SessionState::onDaemonChanged(const std::string& before, const std::string& now) {
    if (before != daemon_ && !daemonChanged_)
        return;
    daemonChanged_ = true;
    if (!outlastsDaemon_ || channel_->checkHungUp())
        end("disconnected", "mediagraphd has gone");
    else if (!now.empty())
        daemon_ = now;
}

void SessionState::onBusLost() {
    end("disconnected", "the connection to the bus is lost");
}

bool SessionState::hasPending() const {
    return ending_ ? !endingSeen_ : socketCall_.answered() || channel_->hasIncoming();
}

} // namespace mediagraph::detail
