#include "daemon/bus/polkit.h"

namespace mg {
namespace {

constexpr const char* kPolkitName = "org.freedesktop.PolicyKit1";
constexpr const char* kPolkitPath = "/org/freedesktop/PolicyKit1/Authority";
constexpr const char* kPolkitInterface = "org.freedesktop.PolicyKit1.Authority";

using PolkitDetails = std::map<std::string, std::string>;

/// Not installed, or masked. A polkit that is there and fails must not open the way to the fallback.
bool meansNoPolkit(const std::string& error) {
    return error == "org.freedesktop.DBus.Error.ServiceUnknown" ||
           error == "org.freedesktop.DBus.Error.NameHasNoOwner" ||
           error == "org.freedesktop.DBus.Error.Spawn.ServiceNotFound" ||
           error == "org.freedesktop.systemd1.UnitMasked" || error == "org.freedesktop.systemd1.NoSuchUnit";
}

PolkitAnswer readAnswer(Message& answer) {
    if (const sd_bus_error* error = answer.error())
        return {meansNoPolkit(error->name) ? PolkitVerdict::Absent : PolkitVerdict::Broken, false,
                error->message != nullptr ? error->message : error->name};
    try {
        const auto [allowed, challenge, details] = answer.read<std::tuple<bool, bool, PolkitDetails>>();
        return {allowed ? PolkitVerdict::Allowed : PolkitVerdict::Denied,
                details.contains("polkit.temporary_authorization_id")};
    } catch (const Error& error) {
        return {PolkitVerdict::Broken, false, error.what()};
    }
}

} // namespace

Polkit::Polkit(BusConnection& bus, const std::function<void()>& onChange) : bus_(bus) {
    bus.addMatch(fmt::format("type='signal',sender='{}',interface='{}',member='Changed'", kPolkitName,
                             kPolkitInterface),
                 [onChange](const Message&) { onChange(); });
    bus.watchNameOwners(fmt::format("arg0='{}'", kPolkitName),
                        [onChange](const std::string&) { onChange(); });
}

void Polkit::check(const std::string& connection, Action action,
                   std::function<void(const PolkitAnswer&)> done) {
    const std::tuple subject{std::string("system-bus-name"), Dict{{"name", connection}}};
    const std::uint32_t noInteraction = 0;
    bus_.call(
        kPolkitName, kPolkitPath, kPolkitInterface, "CheckAuthorization",
        [then = std::move(done)](Message& answer) { then(readAnswer(answer)); }, subject,
        std::string(polkitName(action)), PolkitDetails(), noInteraction, std::string());
}

} // namespace mg
