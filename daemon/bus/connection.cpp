#include "daemon/bus/connection.h"

#include "common/base/log.h"
#include "dbus/names.h"

#include <sys/epoll.h>
#include <sys/socket.h>

#include <cerrno>
#include <system_error>
#include <utility>

namespace mg {
namespace {

const char* busLabel(BusKind kind) {
    return kind == BusKind::User ? "session" : "system";
}

sd_bus* connectTo(BusKind kind) {
    sd_bus* bus = nullptr;
    if (const int result = kind == BusKind::User ? sd_bus_open_user(&bus) : sd_bus_open_system(&bus);
        result < 0)
        fail(ECONNREFUSED, "can't connect to the {} bus: {}", busLabel(kind),
             std::generic_category().message(-result));
    return bus;
}

/// Fds come with the first byte of their message, and a peek with no room for them says so.
bool fdsAreNext(int socket) {
    char first = 0;
    iovec vector{&first, 1};
    msghdr header{.msg_iov = &vector, .msg_iovlen = 1};
    return ::recvmsg(socket, &header, MSG_PEEK | MSG_DONTWAIT) > 0 && (header.msg_flags & MSG_CTRUNC) != 0;
}

/// `add` registers a callback of sd-bus. The slot lasts as long as the bus needs it, and owns `handler`.
template <typename Add>
void addHandler(BusConnection::Handler handler, const Add& add) {
    const auto callback = [](sd_bus_message* received, void* held, sd_bus_error*) noexcept {
        Message message = Message::share(received);
        runCallback([&] { (*static_cast<BusConnection::Handler*>(held))(message); });
        return 0;
    };
    auto held = std::make_unique<BusConnection::Handler>(std::move(handler));
    sd_bus_slot* added = nullptr;
    checkBus(add(&added, callback, held.get()), "can't talk to the bus");
    const Slot slot(added);
    sd_bus_slot_set_userdata(added, held.release());
    sd_bus_slot_set_destroy_callback(added,
                                     [](void* owned) { delete static_cast<BusConnection::Handler*>(owned); });
    sd_bus_slot_set_floating(added, 1);
}

} // namespace

BusConnection::BusConnection(EventLoop& loop, BusKind kind, FdReserve* reserve, std::function<void()> onLost)
    : kind_(kind), reserve_(reserve), onLost_(std::move(onLost)), bus_(connectTo(kind)),
      watch_(loop, sd_bus_get_fd(get()), EPOLLIN, [this](std::uint32_t) { process(); }),
      timer_(loop, [this] { process(); }) {
    watch_.setPrepare([this] { prepare(); });
    // This waits for the greeting.
    uniqueName();
}

std::string BusConnection::uniqueName() const {
    const char* name = nullptr;
    checkBus(sd_bus_get_unique_name(get(), &name), "the bus doesn't answer");
    return name;
}

// Any source may have sent a message since the last wait, so this runs before each.
void BusConnection::prepare() {
    std::uint64_t deadline = UINT64_MAX;
    const int events = sd_bus_get_events(get());
    if (events < 0 || sd_bus_get_timeout(get(), &deadline) < 0)
        return lose(ENOTCONN);
    watch_.setEvents(pauses_ == 0 ? static_cast<std::uint32_t>(events) : 0);
    if (pauses_ != 0 || deadline == UINT64_MAX)
        timer_.stop();
    else
        timer_.startAt(Clock::time_point(std::chrono::microseconds(deadline)));
}

// One message for each turn of the loop, so that a flood of calls can't hold up the replies.
void BusConnection::process() {
    fdsArriving_ = reserve_ != nullptr && fdsAreNext(sd_bus_get_fd(get()));
    if (fdsArriving_)
        reserve_->release();
    if (const int result = sd_bus_process(get(), nullptr); result < 0)
        onError(-result);
    fdsArriving_ = false;
    if (reserve_ != nullptr)
        reserve_->refill();
}

// Fds that didn't fit give EXFULL or ECHRNG, by the version of libsystemd, and the rest is garbage.
void BusConnection::onError(int code) noexcept {
    if (code == ENOMEM)
        exitForWantOfMemory();
    runCallback([&] {
        if (code == EXFULL || code == ECHRNG || code == EBADMSG)
            lose(code);
        // If the connection is closed, prepare() finds out.
        else if (code != ENOTCONN && code != ECONNRESET)
            log(LogLevel::Warning, {}, "a bus message has failed: " + std::generic_category().message(code));
    });
}

void BusConnection::checkRoomForMessage() {
    if (fdsArriving_ && !reserve_->refill())
        fail(EMFILE, "the daemon has run out of file descriptors");
}

void BusConnection::lose(int code) {
    if (std::exchange(lost_, true))
        return;
    log(LogLevel::Error, {},
        fmt::format("lost the {} bus: {}", busLabel(kind_), std::generic_category().message(code)));
    watch_.setEnabled(false);
    timer_.stop();
    onLost_();
}

void BusConnection::requestName() {
    const int result = sd_bus_request_name(get(), kServiceName, 0);
    if (result == -EEXIST)
        fail(EEXIST, "another mediagraphd is running on the {} bus", busLabel(kind_));
    if (result < 0)
        fail(EACCES, "can't own {} on the {} bus ({}); is its bus policy installed? --user needs none",
             kServiceName, busLabel(kind_), std::generic_category().message(-result));
}

void BusConnection::releaseName(std::function<void()> done) {
    call(
        kBusName, kBusPath, kBusName, "ReleaseName", [then = std::move(done)](const Message&) { then(); },
        std::string(kServiceName));
}

void BusConnection::send(const Message& message) noexcept {
    if (const int result = sd_bus_send(get(), message.get(), nullptr); result < 0)
        onError(-result);
}

void BusConnection::call(const Message& message, Handler onReply) {
    addHandler(std::move(onReply), [&](sd_bus_slot** slot, sd_bus_message_handler_t callback, void* held) {
        return sd_bus_call_async(get(), slot, message.get(), callback, held, 0);
    });
}

void BusConnection::addMatch(const std::string& rule, Handler handler) {
    addHandler(std::move(handler), [&](sd_bus_slot** slot, sd_bus_message_handler_t callback, void* held) {
        return sd_bus_add_match(get(), slot, rule.c_str(), callback, held);
    });
}

void BusConnection::watchNameOwners(const std::string& rule,
                                    std::function<void(const std::string& name)> handler) {
    addMatch(fmt::format("type='signal',sender='{0}',interface='{0}',member='NameOwnerChanged',{1}", kBusName,
                         rule),
             [then = std::move(handler)](Message& signal) {
                 // Anyone can send us a signal of this name, and sd-bus doesn't check the sender of a match.
                 if (signal.sender() == kBusName)
                     then(signal.read<std::string>());
             });
}

} // namespace mg
