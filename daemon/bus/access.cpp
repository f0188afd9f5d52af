#include "daemon/bus/access.h"

#include "common/base/error.h"
#include "dbus/glue/names.h"

#include <grp.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <map>

namespace mg {
namespace {

constexpr const char* kTrustedGroup = "video";

/// No action means anyone.
using AccessRules = std::map<std::string_view, std::optional<Action>>;

const AccessRules kManagerRules{
    {"GetDevice", {}},
    {"ListDevices", {}},
    {"ListProfiles", {}},
    {"ListSessions", {}},
    {"ReleaseSession", Action::Administer},
};

const AccessRules kDeviceRules{
    {"Diagnose", {}},
    {"GetEdid", {}},
    {"GetFormat", {}},
    {"GetPad", {}},
    {"GetStandards", {}},
    {"GetTimings", {}},
    {"GetTopology", {}},
    {"ListFormats", {}},
    {"ListInputs", {}},
    {"ListStreamFormats", {}},
    {"TryFormat", {}},

    {"Apply", Action::Configure},
    {"ApplyDetectedTimings", Action::Configure},
    {"ApplyProfile", Action::Configure},
    {"Configure", Action::Configure},
    {"SetControls", Action::Configure},
    {"SetEdid", Action::Configure},
    {"SetFormat", Action::Configure},
    {"SetInput", Action::Configure},
    {"SetPad", Action::Configure},
    {"SetStandard", Action::Configure},
    {"SetupLink", Action::Configure},
    // Exposure and focus tell what a camera sees.
    {"ExportProfile", Action::Configure},
    {"GetControls", Action::Configure},
    {"ListControls", Action::Configure},

    {"JoinStream", Action::Stream},
    {"OpenSession", Action::Stream},
};

bool isForTrustedGroup(Action action) {
    return action == Action::Configure || action == Action::Stream;
}

bool inTrustedGroup(const Credentials& caller) {
    const group* entry = ::getgrnam(kTrustedGroup);
    return entry != nullptr && std::ranges::count(caller.groups, entry->gr_gid) != 0;
}

const char* actionPhrase(Action action) {
    static constexpr std::array kPhrases{"configure media devices", "stream from media devices",
                                         "use a priority above 0", "end the sessions of others"};
    return kPhrases.at(static_cast<std::size_t>(action));
}

} // namespace

const char* polkitName(Action action) {
    static constexpr std::array kNames{"org.mediagraph1.configure", "org.mediagraph1.stream",
                                       "org.mediagraph1.raise-priority", "org.mediagraph1.administer"};
    return kNames.at(static_cast<std::size_t>(action));
}

Demand demandOf(std::string_view interface, std::string_view member,
                std::shared_ptr<const SessionStatus> session) {
    // The owner was authorized when it opened the session, so no frame waits for polkit.
    if (interface == kSessionInterface && session)
        return {.session = std::move(session)};

    const AccessRules* rules = interface == kManagerInterface  ? &kManagerRules
                               : interface == kDeviceInterface ? &kDeviceRules
                                                               : nullptr;
    if (rules == nullptr || !rules->contains(member))
        fail(EACCES, "no rule allows {}.{}", interface, member);
    Demand demand;
    if (const std::optional<Action> action = rules->at(member))
        demand.actions.insert(*action);
    return demand;
}

void addSessionDemands(Demand& demand, const SessionOptions& options, bool configures) {
    if (configures)
        demand.actions.insert(Action::Configure);
    if (options.priority > 0)
        demand.actions.insert(Action::RaisePriority);
}

void checkOwnership(const Demand& demand, const Client& client) {
    const SessionStatus* session = demand.session.get();
    if (session == nullptr || session->isOwnedBy(client))
        return;
    if (session->orphaned)
        fail(ENODEV, "session {} has ended", static_cast<std::uint32_t>(session->id));
    if (session->lingers())
        fail(EACCES, "{} can be called only by uid {}", describe(*session), session->owner.uid);
    fail(EACCES, "{} can be called only over the connection that opened it; \"linger\" lifts that",
         describe(*session));
}

bool mayWithoutPolkit(const Client& client, bool onUserBus) {
    if (client.uid == 0 || (onUserBus && client.uid == ::geteuid()))
        return true;
    if (onUserBus)
        fail(EACCES, "this daemon serves only uid {}, and the caller is uid {}", ::geteuid(), client.uid);
    return false;
}

void checkAction(Action action, const Credentials& caller, const PolkitAnswer& answer) {
    const bool forGroup = isForTrustedGroup(action);
    std::string remedy;
    switch (answer.verdict) {
    case PolkitVerdict::Allowed:
        return;
    case PolkitVerdict::Absent:
        if (forGroup && inTrustedGroup(caller))
            return;
        remedy = forGroup ? fmt::format("with no polkit, that is for root and group {}", kTrustedGroup)
                          : "with no polkit, that is for root";
        break;
    case PolkitVerdict::Denied:
        remedy = fmt::format("by default that is for {}, and a polkit rule for {} grants it to others",
                             forGroup ? fmt::format("root, the active local user and group {}", kTrustedGroup)
                                      : "root",
                             polkitName(action));
        break;
    case PolkitVerdict::Broken:
        remedy = fmt::format("polkit could not decide on {} ({}), which leaves only root", polkitName(action),
                             answer.detail);
        break;
    }
    fail(EACCES, "uid {} may not {}: {}", caller.client.uid, actionPhrase(action), remedy);
}

} // namespace mg
