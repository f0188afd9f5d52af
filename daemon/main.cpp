// Wires the daemon together: enumerate, export, take the name, and then report ready.

#include "daemon/backend/kernel/udev_discovery.h"
#include "daemon/backend/virtual/virtual_discovery.h"
#include "daemon/bus/access.h"
#include "daemon/bus/service.h"
#include "daemon/command_line.h"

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

int runDaemon(const DaemonOptions& options) {
    const BusKind kind = options.userBus ? BusKind::User : BusKind::System;
    if (kind == BusKind::System)
        trustedGroup();
    SharedState shared;
    EventLoop loop;
    std::function<void(int)> stop;
    const SignalWatch terminate(loop, SIGTERM, [&] { stop(EXIT_SUCCESS); });
    const SignalWatch interrupt(loop, SIGINT, [&] { stop(EXIT_SUCCESS); });
    std::function<void()> reload;
    const SignalWatch hangUp(loop, SIGHUP, [&] { reload(); });

    FdReserve fdReserve;
    BusConnection bus(loop, kind, &fdReserve, [&] { stop(EXIT_FAILURE); });
    Mailbox mailbox(loop);
    Registry registry(mailbox, shared, options.profileDirectories);
    Service service(bus, mailbox, registry, shared.quota);
    stop = [&](int status) {
        sd_notify(0, "STOPPING=1");
        registry.shutDown([&loop, status] { loop.quit(status); });
    };

    reload = [&] { registry.reloadProfiles(); };
    reload();

    const auto virtualDevices = discoverVirtualDevices(options.virtualBoards, mailbox, registry);
    const auto kernelDevices = options.noUdev ? nullptr : discoverKernelDevices(loop, registry);

    bool named = false;
    Timer patience(loop, [&] {
        if (std::exchange(named, true))
            return;
        try {
            bus.requestName();
            sd_notify(0, "READY=1");
        } catch (const Error& error) {
            log(LogLevel::Error, {}, error.what());
            stop(EXIT_FAILURE);
        }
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
