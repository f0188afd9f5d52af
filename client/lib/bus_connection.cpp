#include "client/lib/bus_connection.h"

#include "client/lib/failure.h"
#include "client/lib/monitor.h"

#include <poll.h>
#include <systemd/sd-bus.h>

#include <algorithm>
#include <cerrno>

namespace mediagraph::detail {
namespace {

constexpr const char* kDaemonOwnerRule =
    "type='signal',sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='org.mediagraph1'";

const char* busLabel(Bus bus) {
    return bus == Bus::User ? "user bus" : "system bus";
}

[[noreturn]] void failBusLost(const std::string& label) {
    fail(ECONNRESET, "the connection to the {} is lost", label);
}

const char* startingHint(Bus bus) {
    return bus == Bus::User ? R"(start it with "mediagraphd --user --virtual builtin")"
                            : R"(start it with "sudo systemctl start mediagraphd")";
}

} // namespace

void SlotUnref::operator()(sd_bus_slot* slot) const noexcept {
    sd_bus_slot_unref(slot);
}

Message Call::request() const {
    return Message::share(state_->request.get());
}

void BusConnection::BusUnref::operator()(sd_bus* bus) const noexcept {
    sd_bus_close_unref(bus);
}

BusConnection::BusConnection(Bus bus, const std::string& host)
    : kind_(bus), label_(host.empty() ? busLabel(bus) : "system bus of " + host) {
    sd_bus* opened = nullptr;
    const int result = !host.empty()      ? sd_bus_open_system_remote(&opened, host.c_str())
                       : bus == Bus::User ? sd_bus_open_user(&opened)
                                          : sd_bus_open_system(&opened);
    bus_.reset(opened);
    if (result < 0 && !host.empty())
        failSystem(-result, fmt::format("can't reach \"{}\" through ssh", host));
    if (result < 0)
        fail(result == -ENOENT || result == -ENOMEDIUM ? ECONNREFUSED : -result,
             "can't connect to the {} ({}); {}", busLabel(bus), std::generic_category().message(-result),
             bus == Bus::User ? R"(run one with "dbus-run-session", and mediagraphd --user on it)"
                              : "mediagraphd needs D-Bus to be running");

    const auto filter = [](sd_bus_message* message, void* connection, sd_bus_error*) noexcept {
        if (sd_bus_message_is_signal(message, nullptr, nullptr) <= 0)
            return 0;
        try {
            Message signal = Message::share(message);
            static_cast<BusConnection*>(connection)->deliver(signal);
        } catch (const std::exception&) {
            // A signal that can't be read is skipped.
            return 1;
        }
        return 0;
    };
    if (const int added = sd_bus_add_filter(opened, nullptr, filter, this); added < 0)
        failSystem(-added, "can't listen to the bus");
    // This leaves with the first call, so connecting costs no round trip.
    post(compose(kBusDriver, "AddMatch", std::string(kDaemonOwnerRule)));
}

BusConnection::~BusConnection() {
    monitor_.reset();
}

Message BusConnection::newCall(const Target& target, const char* member) {
    if (lost_)
        failBusLost(label_);
    sd_bus_message* message = nullptr;
    const int result = sd_bus_message_new_method_call(bus_.get(), &message, target.service, target.path,
                                                      target.interface, member);
    if (result == -ENOTCONN)
        failBusLost(label_);
    if (result < 0)
        failSystem(-result, fmt::format(R"(can't call {} on "{}")", member, target.path));
    sd_bus_message_set_auto_start(message, int{autoStart_});
    return Message(message);
}

Call BusConnection::send(Message message) {
    const auto keepReply = [](sd_bus_message* reply, void* state, sd_bus_error*) noexcept {
        static_cast<Call::State*>(state)->reply = Message::share(reply);
        return 1;
    };
    Call call;
    call.state_ = std::make_unique<Call::State>();
    sd_bus_slot* slot = nullptr;
    // finish() keeps the time, so sd-bus gets no limit.
    const int result =
        sd_bus_call_async(bus_.get(), &slot, message.get(), keepReply, call.state_.get(), UINT64_MAX);
    if (result == -ENOTCONN || result == -ECONNRESET)
        failBusLost(label_);
    if (result < 0)
        failSystem(-result, fmt::format("can't send {}", message.member()));
    call.state_->slot.reset(slot);
    call.state_->request = std::move(message);
    return call;
}

Call BusConnection::sendAgain(Message& request, const Target& target) {
    Message again = newCall(target, sd_bus_message_get_member(request.get()));
    request.rewind();
    if (const int result = sd_bus_message_copy(again.get(), request.get(), 1); result < 0)
        failSystem(-result, fmt::format("can't send {} again", request.member()));
    return send(std::move(again));
}

void BusConnection::post(Message message) noexcept {
    sd_bus_send(bus_.get(), message.get(), nullptr);
}

Message BusConnection::finish(Call& call, Timeout timeout, Interruptible interruptible) {
    const PendingShown shown(*this);
    const Deadline deadline(timeout);
    while (!call.answered()) {
        if (lost_)
            failBusLost(label_);
        if (wait(deadline, interruptible) == Woken::TimedOut)
            fail(ETIMEDOUT, "the daemon has not answered {} in {} ms", call.state_->request.member(),
                 timeout.count());
    }
    Message reply = std::move(call.state_->reply);
    call = {};
    if (sd_bus_message_is_method_error(reply.get(), nullptr) > 0)
        failWithReply(reply);
    reply.rewind();
    return reply;
}

void BusConnection::failWithReply(const Message& reply) const {
    const sd_bus_error* error = sd_bus_message_get_error(reply.get());
    const std::string_view name = error->name;
    std::string_view text = error->message != nullptr ? error->message : error->name;

    if (name == SD_BUS_ERROR_SERVICE_UNKNOWN || name == SD_BUS_ERROR_NAME_HAS_NO_OWNER)
        fail(ECONNREFUSED, "mediagraphd is not running on the {}; {}", label_, startingHint(kind_));
    if (name.starts_with("org.freedesktop.DBus.Error.Spawn.") ||
        name.starts_with("org.freedesktop.systemd1."))
        fail(ECONNREFUSED, "mediagraphd is not running, and the {} could not start it ({}); {}", label_, text,
             startingHint(kind_));
    if (name == SD_BUS_ERROR_UNKNOWN_OBJECT)
        fail(ENODEV, "the device or the session has gone ({})", text);
    if (name == SD_BUS_ERROR_NO_REPLY)
        fail(ECONNRESET, "mediagraphd went away without answering ({})", text);

    const int code = sd_bus_error_get_errno(error);
    if (const std::string prefix = fmt::format("{}: ", mg::errnoName(code)); text.starts_with(prefix))
        text.remove_prefix(prefix.size());
    throw Error(code, std::string(text));
}

void BusConnection::abandon(Call call) {
    if (call)
        abandoned_.push_back(std::move(call));
    closeAbandoned();
}

void BusConnection::closeAbandoned() {
    for (Call& call : abandoned_) {
        if (!call.answered())
            continue;
        Message reply = std::move(call.state_->reply);
        call = {};
        if (lost_ || sd_bus_message_is_method_error(reply.get(), nullptr) > 0)
            continue;
        reply.rewind();
        const std::string path = reply.read<ObjectPath>().text;
        post(compose({path.c_str(), mg::kSessionInterface}, "Close"));
    }
    std::erase_if(abandoned_, [](const Call& call) { return !call; });
}

BusConnection::Woken BusConnection::wait(const Deadline& deadline, Interruptible interruptible, int fd) {
    if (interruptible != Interruptible::Never && waker_->takeInterrupt())
        fail(EINTR, "interrupted");
    const int events = lost_ ? POLLIN : sd_bus_get_events(bus_.get());
    // sd-bus asks for no input while it has messages queued, or is closing.
    if (events <= 0 || (greeted_ && (events & POLLIN) == 0)) {
        dispatch();
        return Woken::Otherwise;
    }

    std::array<pollfd, 3> fds{{
        {.fd = fd, .events = POLLIN},
        {.fd = busFd(), .events = static_cast<short>(events)},
        {.fd = waker_->fd(), .events = POLLIN},
    }};
    const std::optional<timespec> left = deadline.left();
    const int ready = ::ppoll(fds.data(), fds.size(), left ? &*left : nullptr, nullptr);
    if (ready < 0 && errno != EINTR)
        failSystem(errno, "can't wait for the daemon");
    if (ready < 0 && interruptible == Interruptible::BySignalsToo) {
        waker_->takeInterrupt();
        fail(EINTR, "interrupted");
    }
    if (ready == 0)
        return Woken::TimedOut;
    if (fds[2].revents != 0) {
        waker_->settle();
        if (interruptible != Interruptible::Never && waker_->takeInterrupt())
            fail(EINTR, "interrupted");
    }
    if (fds[1].revents != 0)
        dispatch();
    return fds[0].revents != 0 ? Woken::ByFd : Woken::Otherwise;
}

void BusConnection::dispatch() {
    int result = sd_bus_process(bus_.get(), nullptr);
    // While it authenticates, sd-bus reads ahead, and poll() can't see what it holds.
    while (!greeted_ && result > 0)
        result = sd_bus_process(bus_.get(), nullptr);
    if (!greeted_ && sd_bus_is_ready(bus_.get()) > 0) {
        greeted_ = true;
        greetedFd_ = sd_bus_get_fd(bus_.get());
    }

    if (result < 0 || sd_bus_is_open(bus_.get()) <= 0) {
        lost_ = true;
        sd_bus_close(bus_.get());
        for (Listener* listener : listeners_)
            listener->onBusLost();
    }
    if (!abandoned_.empty())
        closeAbandoned();
}

void BusConnection::deliver(Message& signal) {
    if (signal.sender() == mg::kBusName) {
        if (signal.member() != "NameOwnerChanged" || signal.read<std::string>() != mg::kServiceName)
            return;
        const auto before = signal.read<std::string>();
        const auto now = signal.read<std::string>();
        for (Listener* listener : listeners_)
            listener->onDaemonChanged(before, now);
        return;
    }
    for (Listener* listener : listeners_) {
        signal.rewind();
        listener->onSignal(signal);
    }
}

void BusConnection::listen(Listener& listener) {
    listeners_.push_back(&listener);
}

void BusConnection::forget(Listener& listener) noexcept {
    std::erase(listeners_, &listener);
}

bool BusConnection::hasPending() const {
    return std::any_of(listeners_.begin(), listeners_.end(),
                       [](const Listener* listener) { return listener->hasPending(); });
}

int BusConnection::busFd() const {
    return lost_ ? -1 : sd_bus_get_fd(bus_.get());
}

void BusConnection::abandonAfterFork() noexcept {
    if (!std::exchange(lost_, true) && greeted_)
        ::close(greetedFd_);
}

int BusConnection::pollFd() {
    if (poll_)
        return poll_->fd();
    PollSet all;
    all.add(waker_->fd());
    all.add(busFd());
    for (const int fd : watched_)
        all.add(fd);
    const int fd = poll_.emplace(std::move(all)).fd();
    showPending();
    return fd;
}

void BusConnection::watch(int fd) {
    watched_.push_back(fd);
    if (poll_)
        poll_->add(fd);
}

void BusConnection::unwatch(int fd) noexcept {
    if (std::erase(watched_, fd) != 0 && poll_)
        poll_->remove(fd);
}

void BusConnection::showPending() noexcept {
    for (Listener* listener : listeners_)
        listener->prepareForPoll();
    if (poll_ && hasPending())
        waker_->wake();
}

} // namespace mediagraph::detail
