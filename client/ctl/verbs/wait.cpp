// wait: blocks until a device is present and has its profile.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/context.h"
#include "client/ctl/device/values.h"

#include <mediagraph/error.h>

namespace mg::ctl {
namespace {

using WaitClock = std::chrono::steady_clock;

/// Well within the 90 seconds that systemd gives a unit to start.
constexpr std::int64_t kDefaultWaitSeconds = 30;
constexpr std::int64_t kLongestWaitSeconds = std::int64_t{365} * 24 * 3600;
/// Even with no time left, the daemon gets a chance to answer.
constexpr std::chrono::seconds kLeastCallTime{2};

/// Empty if nothing is left to wait for.
std::string stillAwaited(const mediagraph::DeviceInfo& info, const std::optional<std::string>& profile) {
    if (info.state != "ready")
        return fmt::format("{} is not ready: {}", info.id, info.stateDetail);
    if (profile && info.profile.empty())
        return fmt::format("{} has no profile; 'mediagraphctl profile list' may tell why", info.id);
    if (profile && info.profile != *profile)
        return fmt::format(R"({} has profile "{}", not "{}")", info.id, info.profile, *profile);
    if (info.profileState == "failed")
        fail(ECANCELED, "profile \"{}\" has failed on {}: {}", info.profile, info.id, info.profileDetail);
    if (info.profileState == "none" || info.profileState == "applied")
        return {};
    return fmt::format("profile \"{}\" is {}{}{}", info.profile, info.profileState,
                       info.profileDetail.empty() ? "" : ": ", info.profileDetail);
}

/// False if the time has run out.
bool awaitDeviceNews(const mediagraph::Connection& connection, WaitClock::time_point deadline) {
    while (WaitClock::now() < deadline) {
        const auto signal =
            connection.nextSignal(std::chrono::ceil<mediagraph::Timeout>(deadline - WaitClock::now()));
        if (signal && (signal->name.starts_with("Device") || signal->name.starts_with("Daemon") ||
                       signal->name == "TopologyChanged"))
            return true;
    }
    return false;
}

int runWait(Context& context, Arguments& arguments) {
    const std::string name = arguments.take("DEVICE");
    arguments.expectAtMost(0);
    const std::int64_t seconds =
        arguments.text("timeout") == "infinity"
            ? kLongestWaitSeconds
            : arguments.integer("timeout", 0, kLongestWaitSeconds).value_or(kDefaultWaitSeconds);
    const WaitClock::time_point deadline = WaitClock::now() + std::chrono::seconds(seconds);

    const mediagraph::Connection& connection = context.connection();
    connection.monitor();
    std::string awaited;
    do {
        connection.setCallTimeout(std::chrono::ceil<mediagraph::Timeout>(
            std::max<WaitClock::duration>(deadline - WaitClock::now(), kLeastCallTime)));
        try {
            const mediagraph::Device device = connection.device(name);
            // This call queues behind a reload that is under way, and reading properties doesn't.
            if (device.info().state == "ready")
                device.getTopology();
            const mediagraph::DeviceInfo info = device.info();
            awaited = stillAwaited(info, arguments.text("profile"));
            if (!awaited.empty())
                continue;
            if (context.json())
                context.printJson(Dict{{"id", info.id},
                                       {"node", info.node},
                                       {"profile", info.profile},
                                       {"profile_state", info.profileState},
                                       {"profile_detail", info.profileDetail}});
            return kExitSuccess;
        } catch (const mediagraph::Error& error) {
            // An ambiguous name and a refusal stay as they are. A daemon or a device may yet come.
            if (error.code() == EINVAL || error.code() == EACCES)
                throw;
            awaited = error.explanation();
        }
    } while (awaitDeviceNews(connection, deadline));
    fail(ETIMEDOUT, "after {} s, {}", seconds, awaited);
}

const VerbRegistration kWaitVerb({
    .name = "wait",
    .group = VerbGroup::Configure,
    .summary = "Wait until a device is present and configured",
    .forms = {"DEVICE"},
    .description = "It succeeds once the device is ready and its profile, if it has one, is applied.\n"
                   "It fails at once if that has failed. The daemon need not be running yet. To wait\n"
                   "for a sensor that joins late, give its name as DEVICE.",
    .options = {{.name = "timeout",
                 .letter = 't',
                 .value = "SECONDS",
                 .help = "Give up after this long (30), or \"infinity\""},
                {.name = "profile", .value = "NAME", .help = "Insist on this profile"}},
    .examples = {"imx219", "platform-vimc.0 --profile kiosk --timeout 60"},
    .operands = Offer::Devices,
    .run = runWait,
});

} // namespace
} // namespace mg::ctl
