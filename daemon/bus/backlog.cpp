#include "daemon/bus/backlog.h"

#include "common/base/log.h"
#include "common/wire/dict_reader.h"
#include "daemon/core/call_limits.h"
#include "dbus/names.h"

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

constexpr std::size_t kMaxUnreadBytes = std::size_t{4} << 20U;
/// With this much unread by all clients together, none may be behind at all.
constexpr std::size_t kMaxTotalBytes = std::size_t{32} << 20U;
/// With this much, broadcasts and large replies stop.
constexpr std::size_t kFullBytes = std::size_t{64} << 20U;
/// The quotas let a user have 1,000 calls in flight, whose smaller replies fit in what is left.
constexpr std::size_t kLargeReplyBytes = std::size_t{16} << 10U;
constexpr unsigned kCallsPerSample = 64;
/// So many fds are sent without asking whether the earlier ones have arrived.
constexpr std::size_t kFdAllowance = 24;
constexpr std::size_t kMaxTotalFds = 56;
/// The system bus lets a connection await 128 replies, and refuses further calls itself.
constexpr std::size_t kMaxRefusals = 1024;
/// Nothing tells when a client has caught up.
constexpr std::chrono::milliseconds kCatchUpPollPeriod{250};

/// sd-bus would quote the unknown name in its error, and so make megabytes of a single reply.
bool hasOverlongName(sd_bus_message* call) {
    if (sd_bus_message_is_method_call(call, "org.freedesktop.DBus.Properties", nullptr) <= 0)
        return false;
    const char* name = nullptr;
    bool overlong = false;
    while (!overlong && sd_bus_message_read_basic(call, 's', &name) > 0)
        overlong = std::string_view(name).size() > kMaxNameBytes;
    sd_bus_message_rewind(call, 1);
    return overlong;
}

} // namespace

Backlog::Backlog(EventLoop& loop, BusConnection& bus)
    : bus_(bus), aside_(loop, bus.kind(), nullptr, [this] { busTells_ = false; }),
      timer_(loop, [this] { checkWhoHasCaughtUp(); }) {
    const auto filter = [](sd_bus_message* message, void* self, sd_bus_error*) noexcept {
        bool taken = false;
        if (sd_bus_message_is_method_call(message, nullptr, nullptr) > 0)
            runCallback([&] { taken = static_cast<Backlog*>(self)->screen(Message::share(message)); });
        return int{taken};
    };
    sd_bus_slot* slot = nullptr;
    checkBus(sd_bus_add_filter(bus.get(), &slot, filter, this), "can't screen calls");
    filter_.reset(slot);
}

void Backlog::ask(BusConnection& over, const std::string& client, std::function<void(Undelivered)> then) {
    const std::string way = client.empty() ? "Incoming" : "Outgoing";
    const auto onReply = [this, way, answered = std::move(then)](Message& answer) {
        if (const sd_bus_error* error = answer.error()) {
            for (const char* never : {"UnknownMethod", "UnknownInterface", "AccessDenied"})
                busTells_ = busTells_ && !std::string_view(error->name).ends_with(never);
            // A client that has left has nothing unread.
            return answered({});
        }
        const Dict stats = answer.readKeys({way + "Bytes", way + "FDs"});
        answered({DictReader(stats).get(way + "Bytes", 0U), DictReader(stats).get(way + "FDs", 0U)});
    };
    over.call(kBusName, kBusPath, "org.freedesktop.DBus.Debug.Stats", "GetConnectionStats", onReply,
              client.empty() ? bus_.uniqueName() : client);
}

void Backlog::askBeforeNextCall(const std::string& client, std::function<void(Undelivered)> then) {
    ask(aside_, client, [this, answered = std::move(then)](Undelivered unread) {
        bus_.resume();
        answered(unread);
    });
    bus_.pause();
}

bool Backlog::screen(const Message& call) {
    const char* sender = sd_bus_message_get_sender(call.get());
    if (sender == nullptr)
        return false;
    if (const auto behind = refusals_.find(sender); behind != refusals_.end()) {
        if (sd_bus_message_get_expect_reply(call.get()) > 0 && behind->second.size() < kMaxRefusals)
            behind->second.push_back(
                newError(call, {ENOBUFS, "too many earlier replies were waiting to be read"}));
        return true;
    }
    if (busTells_ && ++calls_ % kCallsPerSample == 0)
        askBeforeNextCall("", [this](Undelivered all) { setUndelivered(all.bytes); });
    if (busTells_ && bytes_ > kMaxUnreadBytes)
        askBeforeNextCall(sender, [this, client = std::string(sender)](Undelivered unread) {
            if (unread.bytes > (bytes_ > kMaxTotalBytes ? 0 : kMaxUnreadBytes) &&
                refusals_.try_emplace(client).second && refusals_.size() == 1)
                timer_.startAfter(kCatchUpPollPeriod);
        });
    if (!hasOverlongName(call.get()))
        return false;
    bus_.send(newError(call, {E2BIG, fmt::format("a name may have {} bytes", kMaxNameBytes)}));
    return true;
}

void Backlog::setUndelivered(std::size_t bytes) {
    bytes_ = bytes;
    if (std::exchange(muted_, bytes > kFullBytes) != muted_)
        log(LogLevel::Warning, {},
            muted_
                ? "clients have left 64 MiB unread, so broadcast signals are dropped until they read or end"
                : "broadcast signals are sent again");
    if (muted_)
        timer_.startAfter(kCatchUpPollPeriod);
}

void Backlog::checkWhoHasCaughtUp() {
    if (muted_)
        ask(aside_, "", [this](Undelivered all) { setUndelivered(all.bytes); });
    for (const auto& behind : refusals_) {
        timer_.startAfter(kCatchUpPollPeriod);
        ask(aside_, behind.first, [this, client = behind.first](Undelivered unread) {
            if (const auto caughtUp = refusals_.extract(unread.bytes == 0 ? client : ""))
                for (const Message& refusal : caughtUp.mapped())
                    bus_.send(refusal);
        });
    }
}

bool Backlog::hasRoomFor(const Held& held) const {
    const Message& message = held.message;
    const bool large = held.call && message.bytes() > kLargeReplyBytes;
    return !busTells_ || ((message.fds() == 0 || atMost_.fds + message.fds() <= kFdAllowance) &&
                          (!large || atMost_.bytes + message.bytes() <= kMaxTotalBytes));
}

void Backlog::send(const std::string& client, Message message, Message call) {
    const bool small = message.fds() == 0 && message.bytes() <= kLargeReplyBytes;
    if (small && std::ranges::count(held_, client, &Held::client) == 0)
        return bus_.send(message);
    held_.push_back({client, std::move(message), std::move(call)});
    if (held_.size() == 1)
        sendHeld();
}

void Backlog::sendFirst() {
    const Message& message = held_.front().message;
    atMost_.fds += message.fds();
    atMost_.bytes += message.bytes();
    bus_.send(message);
    held_.pop_front();
}

// The questions go the way of the replies, so that the answers count all that has been sent.
void Backlog::sendHeld() {
    while (!held_.empty() && hasRoomFor(held_.front()))
        sendFirst();
    if (held_.empty())
        return;
    ask(bus_, "", [this](Undelivered all) {
        atMost_ = all;
        setUndelivered(all.bytes);
        if (hasRoomFor(held_.front()))
            return sendHeld();
        ask(bus_, held_.front().client, [this](Undelivered unread) {
            Held& first = held_.front();
            const bool withFds = first.message.fds() != 0;
            const char* what = withFds ? "file descriptors" : "large replies";
            if (unread.bytes != 0)
                first.message = newError(
                    first.call,
                    {ENOBUFS,
                     fmt::format("read the replies that wait for you before asking for more {}", what)});
            else if (withFds ? atMost_.fds + first.message.fds() > kMaxTotalFds : atMost_.bytes > kFullBytes)
                first.message = newError(
                    first.call,
                    {ENOBUFS,
                     fmt::format("the bus has no room for {}, since other clients have left theirs unread",
                                 what)});
            sendFirst();
            sendHeld();
        });
    });
}

} // namespace mg
