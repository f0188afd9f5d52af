// Wires the daemon together: enumerate, export, take the name, take over streams, and then report ready.

#include "daemon/backend/kernel/udev_discovery.h"
#include "daemon/backend/virtual/virtual_discovery.h"
#include "daemon/bus/access.h"
#include "daemon/bus/logind.h"
#include "daemon/bus/service.h"
#include "daemon/command_line.h"
#include "daemon/core/session/takeover_guard.h"

#include <malloc.h>
#include <sys/resource.h>
#include <systemd/sd-daemon.h>

#include <csignal>
#include <cstdlib>

namespace mg {
namespace {

/// A driver that hangs at its first open must not keep the other devices from their clients.
constexpr std::chrono::seconds kStartupPatience{5};

void raiseFdLimit() {
    rlimit limit{};
    if (::getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < limit.rlim_max) {
        limit.rlim_cur = limit.rlim_max;
        ::setrlimit(RLIMIT_NOFILE, &limit);
    }
}

std::map<std::string, Inheritance> inherit(InheritedFds fds, TakeoverGuard& guard, SharedState& shared) {
    if (fds.empty())
        return {};
    std::map<std::string, Inheritance> inheritances;
    if (guard.beginAttempt())
        inheritances = readInheritances(std::move(fds));
    else
        log(LogLevel::Warning, {}, "dropping the streams of the last run: it died as it took them over");
    fds.clear();
    // What has been dropped would keep its device busy.
    awaitFdStore();
    for (const auto& [id, inheritance] : inheritances)
        for (const SavedSession& session : inheritance.saved.sessions)
            shared.lastSessionId =
                std::max(shared.lastSessionId.load(), static_cast<std::uint32_t>(session.id));
    return inheritances;
}

/// With the name gone, the bus keeps further calls for the next run.
void restart(BusConnection& bus, Registry& registry) {
    sd_notify(0, "STOPPING=1");
    bus.releaseName([&] {
        registry.handOver([&] {
            bus.flush();
            std::_Exit(EXIT_SUCCESS);
        });
    });
}

int runDaemon(const DaemonOptions& options) {
    InheritedFds inherited = inheritFds();
    const BusKind kind = options.userBus ? BusKind::User : BusKind::System;
    if (kind == BusKind::System)
        trustedGroup();
    SharedState shared;
    EventLoop loop;
    TakeoverGuard guard(loop, inherited);
    std::map<std::string, Inheritance> inheritances = inherit(std::move(inherited), guard, shared);
    PrivacySwitch privacy;
    shared.switches.privacy = privacy.isOn();

    std::function<void(int)> stop;
    std::function<void()> onInterrupt;
    const SignalWatch terminate(loop, SIGTERM, [&] { stop(EXIT_SUCCESS); });
    const SignalWatch interrupt(loop, SIGINT, [&] { onInterrupt(); });
    std::function<void()> reload;
    const SignalWatch hangUp(loop, SIGHUP, [&] { reload(); });

    FdReserve fdReserve;
    BusConnection bus(loop, kind, &fdReserve, [&] { stop(EXIT_FAILURE); });
    Mailbox mailbox(loop);
    Registry registry(mailbox, shared, options.profileDirectories);
    Service service(bus, mailbox, registry, shared.quota, privacy,
                    kind == BusKind::System && !options.noUdev);
    std::optional<Logind> logind;
    if (kind == BusKind::System)
        logind.emplace(loop, bus, registry, !options.noUdev);
    stop = [&](int status) {
        sd_notify(0, "STOPPING=1");
        registry.shutDown([&loop, status] { loop.quit(status); });
    };

    // The unit has systemd send this for a restart.
    onInterrupt = [&] { hasFdStore() ? restart(bus, registry) : stop(EXIT_SUCCESS); };

    reload = [&] { registry.reloadProfiles(); };
    reload();

    const auto virtualDevices = discoverVirtualDevices(options.virtualBoards, mailbox, registry);
    const auto kernelDevices = options.noUdev ? nullptr : discoverKernelDevices(loop, registry);

    // Calls wait until the inherited sessions are back.
    bool ready = false;
    Timer takenOver(loop, [&] {
        if (std::exchange(ready, true))
            return;
        bus.resume();
        guard.succeed();
        sd_notify(0, "READY=1");
    });
    bool named = false;
    Timer patience(loop, [&] {
        if (std::exchange(named, true))
            return;
        try {
            bus.requestName();
        } catch (const Error& error) {
            log(LogLevel::Error, {}, error.what());
            return stop(EXIT_FAILURE);
        }
        bus.pause();
        if (inheritances.empty())
            return takenOver.startAt({});
        takenOver.startAfter(kStartupPatience);
        registry.takeOver(std::move(inheritances), [&] { takenOver.startAt({}); });
    });
    patience.startAfter(kStartupPatience);
    registry.whenProbed([&] { patience.startAt({}); });

    loop.enableWatchdog();
    return loop.run();
}

} // namespace
} // namespace mg

int main(int argc, char** argv) {
    try {
        const auto parsed = mg::parseCommandLine(argc, argv);
        if (const int* status = std::get_if<int>(&parsed))
            return *status;
        std::signal(SIGPIPE, SIG_IGN);
        // A destructor can run out of memory too.
        std::set_terminate([] {
            if (std::current_exception())
                mg::reportEscaped();
            std::abort();
        });
        mg::raiseFdLimit();
        // An arena for each device's thread would outlive the device, and frames allocate nothing.
        ::mallopt(M_ARENA_MAX, 1);
        return mg::runDaemon(std::get<mg::DaemonOptions>(parsed));
    } catch (const std::exception& error) {
        mg::log(mg::LogLevel::Error, {}, error.what());
        return EXIT_FAILURE;
    }
}
