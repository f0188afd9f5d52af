// Who is granted what. The XML says which action each method needs, and one that doesn't say isn't built.
#pragma once

#include "common/base/error.h"
#include "daemon/core/session_status.h"

#include <memory>
#include <vector>

namespace mg {

enum class Action { Configure, Stream, RaisePriority, Administer, Privacy };

/// "org.mediagraph1.stream".
const char* polkitName(Action action);

/// The gid of "video". The first call asks the name service, which may block, so it comes before the bus.
std::optional<std::uint32_t> trustedGroup();

struct Credentials {
    Client client;
    std::vector<std::uint32_t> groups;
};

bool inTrustedGroup(const Credentials& caller);

/// What a call needs.
struct Permissions {
    /// Those yet to be cleared, in the order of asking.
    std::vector<Action> actions;
    /// One of them that it can do without. `refusal` is then why it has to.
    std::optional<Action> optional;
    std::optional<Error> refusal;
    /// The caller must own this session.
    std::shared_ptr<const SessionStatus> session;
};

/// A session needs more when it configures, or when it outranks others. A consumer may turn out to configure.
void addSessionPermissions(Permissions& permissions, const SessionOptions& options, bool configures);

/// Throws EACCES.
void checkOwnership(const Permissions& permissions, const Client& client);

enum class PolkitVerdict { Allowed, Denied, Absent, Broken };

struct PolkitAnswer {
    PolkitVerdict verdict = PolkitVerdict::Broken;
    /// It rests on a password given a short while ago, so it must not be remembered.
    bool temporary = false;
    std::string detail;
};

/// Returns true if the caller may, false if that is polkit's to say, and throws EACCES otherwise.
bool mayWithoutPolkit(const Client& client, bool onUserBus);
/// Throws EACCES, saying what would grant access.
void checkAction(Action action, const Credentials& caller, const PolkitAnswer& answer);

} // namespace mg
