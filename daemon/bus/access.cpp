#include "daemon/bus/access.h"

#include "common/base/error.h"

#include <grp.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>

namespace mg {
namespace {

constexpr const char* kTrustedGroup = "video";

bool isForTrustedGroup(Action action) {
    return action == Action::Configure || action == Action::Stream;
}

const char* actionPhrase(Action action) {
    static constexpr std::array kPhrases{"configure media devices", "stream from media devices",
                                         "use a priority above 0", "end the sessions of others",
                                         "turn the privacy switch"};
    return kPhrases.at(static_cast<std::size_t>(action));
}

} // namespace

std::optional<std::uint32_t> trustedGroup() {
    static const std::optional<std::uint32_t> gid = [] {
        const group* entry = ::getgrnam(kTrustedGroup);
        return entry != nullptr ? std::optional(entry->gr_gid) : std::nullopt;
    }();
    return gid;
}

bool inTrustedGroup(const Credentials& caller) {
    const std::optional<std::uint32_t> gid = trustedGroup();
    return gid && std::ranges::count(caller.groups, *gid) != 0;
}

const char* polkitName(Action action) {
    static constexpr std::array kNames{"org.mediagraph1.configure", "org.mediagraph1.stream",
                                       "org.mediagraph1.raise-priority", "org.mediagraph1.administer",
                                       "org.mediagraph1.privacy"};
    return kNames.at(static_cast<std::size_t>(action));
}

void addSessionPermissions(Permissions& permissions, const SessionOptions& options, bool configures) {
    if (options.priority > 0)
        permissions.actions.push_back(Action::RaisePriority);
    if (options.consumer)
        permissions.actions.push_back(permissions.optional.emplace(Action::Configure));
    else if (configures)
        permissions.actions.insert(permissions.actions.begin(), Action::Configure);
}

// The owner was authorized when it opened the session, so no frame waits for polkit.
void checkOwnership(const Permissions& permissions, const Client& client) {
    const SessionStatus* session = permissions.session.get();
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
                             : action == Action::Privacy ? "root and the active local user"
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
