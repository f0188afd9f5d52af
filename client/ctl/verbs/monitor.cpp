// monitor: what happens, as it happens.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/target.h"
#include "client/ctl/device/values.h"
#include "client/ctl/system/stop_signal.h"
#include "common/text/syntax.h"
#include "common/wire/dict_reader.h"

#include <fmt/chrono.h>
#include <fmt/format.h>
#include <mediagraph/error.h>

namespace mg::ctl {
namespace {

Cell describeSignal(const std::string& name, const Dict& arguments) {
    DictReader reader(arguments);
    const auto text = [&](std::string_view key) { return reader.get<std::string>(key, ""); };
    if (name == "LinkChanged") {
        return fmt::format("link {}: {} -> {}", reader.get("enabled", false) ? "enabled" : "disabled",
                           toSyntax(PadName{text("source"), reader.get("source_pad", 0U)}),
                           toSyntax(PadName{text("sink"), reader.get("sink_pad", 0U)}));
    }
    if (name == "SessionOpened")
        return fmt::format("session {} opened by {} (pid {}, uid {})", reader.get("id", 0U), text("name"),
                           reader.get("pid", 0U), reader.get("uid", 0U));
    if (name == "SessionClosed")
        return fmt::format("session {} ended: {}", reader.get("id", 0U), text("reason"));
    if (name == "TopologyChanged")
        return "topology changed";
    if (name == "DeviceAdded")
        return {fmt::format("added: {} ({})", text("Model"), text("Driver")), Style::Good};
    if (name == "DeviceRemoved")
        return {"removed", Style::Warning};
    if (name == "DaemonStarted")
        return {"started", Style::Good};
    if (name == "DaemonStopped")
        return {"stopped", Style::Warning};

    std::vector<std::string> parts;
    for (const auto& [key, value] : arguments) {
        const auto* string = std::get_if<std::string>(&value.variant());
        const auto* flag = std::get_if<bool>(&value.variant());
        parts.push_back(string != nullptr ? fmt::format("{}={}", key, *string)
                        : flag != nullptr ? fmt::format("{}={}", key, *flag)
                                          : key);
    }
    return fmt::format("{}: {}", name == "DeviceChanged" ? "changed" : name, fmt::join(parts, ", "));
}

class Monitor {
public:
    Monitor(const Context& context, std::string only) : context_(context), only_(std::move(only)) {}

    /// The ids of devices that are there already, which their signals don't repeat.
    void learnDevices(const mediagraph::Connection& connection) {
        for (const mediagraph::DeviceEntry& entry : connection.listDevices())
            ids_[entry.device.path()] = entry.id;
    }

    void report(const mediagraph::Signal& signal) {
        const Dict arguments = fromLibrary(signal.arguments);
        DictReader reader(arguments);
        if (const auto id = reader.get<std::string>("Id"))
            ids_[signal.path] = *id;
        const std::string device = reader.get<std::string>("device", ids_[signal.path]);
        if (!only_.empty() && !device.empty() && device != only_)
            return;

        using namespace std::chrono;
        const auto now = system_clock::now();
        const std::int64_t usec = duration_cast<microseconds>(now.time_since_epoch()).count();
        if (context_.json()) {
            context_.printJsonLine(Dict{
                {"time_usec", usec}, {"event", signal.name}, {"device", device}, {"arguments", arguments}});
            return;
        }
        const Cell what = describeSignal(signal.name, arguments);
        context_.print(fmt::format("{:%H:%M:%S}.{:03} {} {}\n", fmt::localtime(system_clock::to_time_t(now)),
                                   usec / 1000 % 1000,
                                   context_.paint(device.empty() ? "mediagraphd" : device, Style::Bold),
                                   context_.paint(what.text, what.style)));
    }

private:
    const Context& context_;
    std::string only_;
    std::map<std::string, std::string> ids_;
};

int runMonitor(Context& context, Arguments& arguments) {
    arguments.expectAtMost(1);
    const std::string only = arguments.operands.empty() ? "" : takeDevice(context, arguments).info().id;
    const mediagraph::Connection& connection = context.connection();
    connection.monitor();
    Monitor monitor(context, only);
    bool running = true;
    try {
        monitor.learnDevices(connection);
    } catch (const mediagraph::Error& error) {
        if (error.code() != ECONNREFUSED)
            throw;
        running = false;
    }

    catchStopSignals();
    tell(fmt::format("Monitoring{}. Press Ctrl-C to stop.", running ? "" : "; the daemon is not running yet"),
         Style::Dim);
    try {
        do {
            while (const auto signal = connection.nextSignal(mediagraph::Timeout::zero()))
                monitor.report(*signal);
        } while (waitReadable(connection.fd(), STDOUT_FILENO) != Wakeup::OutputClosed && stopSignal() == 0);
    } catch (...) {
        if (caughtError().code() != EINTR)
            throw;
    }
    return kExitSuccess;
}

const VerbRegistration kMonitorVerb({
    .name = "monitor",
    .summary = "Watch devices, links and sessions come and go",
    .forms = {"[DEVICE]"},
    .description = "It runs until it is interrupted, also across restarts of the daemon. With --json\n"
                   "it prints one object a line. The kernel doesn't tell when another program\n"
                   "changes a link.",
    .examples = {"", "vimc --json"},
    .operands = Offer::Devices,
    .run = runMonitor,
});

} // namespace
} // namespace mg::ctl
