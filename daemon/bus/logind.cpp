#include "daemon/bus/logind.h"

#include "dbus/names.h"

#include <sys/epoll.h>
#include <systemd/sd-login.h>

namespace mg {
namespace {

constexpr const char* kLogindName = "org.freedesktop.login1";
constexpr const char* kLogindPath = "/org/freedesktop/login1";
constexpr const char* kLogindInterface = "org.freedesktop.login1.Manager";

} // namespace

void Logind::MonitorUnref::operator()(sd_login_monitor* monitor) const noexcept {
    sd_login_monitor_unref(monitor);
}

Logind::Logind(EventLoop& loop, BusConnection& bus, Registry& registry, bool readsLogins)
    : bus_(bus), registry_(registry) {
    bus.addMatch(fmt::format("type='signal',sender='{}',interface='{}',member='PrepareForSleep'", kLogindName,
                             kLogindInterface),
                 [this](Message& signal) {
                     if (signal.sender() == peer_)
                         onPrepareForSleep(signal.read<bool>());
                 });
    const auto findPeer = [this](const std::string&) {
        const auto onReply = [this](Message& answer) {
            peer_ = answer.error() == nullptr ? answer.read<std::string>() : "";
            if (!peer_.empty() && !inhibitor_)
                inhibit();
        };
        bus_.call(kBusName, kBusPath, kBusName, "GetNameOwner", onReply, std::string(kLogindName));
    };
    bus.watchNameOwners(fmt::format("arg0='{}'", kLogindName), findPeer);
    findPeer({});

    sd_login_monitor* monitor = nullptr;
    if (!readsLogins || sd_login_monitor_new(nullptr, &monitor) < 0)
        return;
    monitor_.reset(monitor);
    watch_.emplace(loop, sd_login_monitor_get_fd(monitor), EPOLLIN, [this](std::uint32_t) {
        sd_login_monitor_flush(monitor_.get());
        registry_.followLogins();
    });
}

void Logind::inhibit() {
    const auto onReply = [this](Message& answer) {
        if (const sd_bus_error* error = answer.error())
            log(LogLevel::Info, {},
                fmt::format("sleep won't wait for cameras to stop: logind says {}", error->name));
        else if (!asleep_)
            inhibitor_ = answer.read<UniqueFd>();
    };
    bus_.call(kLogindName, kLogindPath, kLogindInterface, "Inhibit", onReply, std::string("sleep"),
              std::string("mediagraph"), std::string("Cameras have to stop first"), std::string("delay"));
}

void Logind::onPrepareForSleep(bool starting) {
    asleep_ = starting;
    if (starting) {
        registry_.prepareForSleep([this] {
            if (asleep_)
                inhibitor_.reset();
        });
    } else {
        registry_.wakeUp();
        inhibit();
    }
}

} // namespace mg
