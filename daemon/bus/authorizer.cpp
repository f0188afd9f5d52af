#include "daemon/bus/authorizer.h"

#include "common/base/printable.h"
#include "common/wire/dict_reader.h"
#include "daemon/core/login.h"
#include "dbus/names.h"

#include <cerrno>
#include <fstream>

namespace mg {
namespace {

/// Only for display: a pid can be reused, and a process can call itself what it likes.
std::string programOf(const Client& client) {
    std::string name;
    std::getline(std::ifstream(fmt::format("/proc/{}/comm", client.pid)), name);
    return name.empty() ? client.connection : validUtf8(name);
}

Credentials credentialsFrom(const std::string& connection, Message& answer) {
    if (answer.error() != nullptr)
        fail(EACCES, "the bus doesn't say who {} is: {}", connection, answer.error()->name);
    const Dict known = answer.readKeys({"UnixUserID", "ProcessID", "UnixGroupIDs"});
    DictReader reader(known);
    Credentials credentials{{.connection = connection,
                             .pid = reader.get<std::uint32_t>("ProcessID", 0),
                             .uid = reader.require<std::uint32_t>("UnixUserID")},
                            reader.get<std::vector<std::uint32_t>>("UnixGroupIDs", {})};
    credentials.client.program = programOf(credentials.client);
    return credentials;
}

} // namespace

Authorizer::Authorizer(BusConnection& bus, Quota& quota, bool readsLogins,
                       std::function<void(const std::string&)> onDisconnect)
    : bus_(bus), quota_(quota), readsLogins_(readsLogins), onDisconnect_(std::move(onDisconnect)) {
    bus.watchNameOwners("arg2=''", [this](const std::string& name) {
        if (peers_.erase(name) != 0)
            onDisconnect_(name);
    });
    if (bus.kind() == BusKind::System) {
        polkit_.emplace(bus, [this] {
            ++polkitChanges_;
            for (auto& [connection, peer] : peers_)
                peer.granted.clear();
        });
    }
}

// A bus that has restarted gives the same names to other clients.
void Authorizer::verify(const Client& client) {
    const auto onReply = [this, client](Message& answer) {
        if (answer.error() == nullptr) {
            const Client now = credentialsFrom(client.connection, answer).client;
            if (now.pid == client.pid && now.uid == client.uid) {
                peers_.try_emplace(client.connection);
                return;
            }
        }
        onDisconnect_(client.connection);
    };
    bus_.call(kBusName, kBusPath, kBusName, "GetConnectionCredentials", onReply, client.connection);
}

void Authorizer::admit(CallPtr call, Proceed proceed) {
    const std::string connection = call->client.connection;
    Peer& peer = peers_[connection];
    if (const std::uint64_t limit = Quota::connectionLimit(Resource::Calls); peer.line.size() >= limit) {
        call->fail(Error(EDQUOT, fmt::format("a client may have {} calls in flight", limit)));
        return;
    }
    // Calls that wait for polkit take memory too.
    try {
        if (peer.credentials)
            call->charge = Charge(quota_, peer.credentials->client, Resource::Calls);
    } catch (const Error& error) {
        call->fail(error);
        return;
    }
    peer.line.push_back({std::move(call), std::move(proceed)});
    advance(connection);
}

void Authorizer::advance(const std::string& connection) {
    Peer& peer = peers_.at(connection);
    while (!peer.asking && !peer.line.empty()) {
        Waiting& first = peer.line.front();
        try {
            if (!clear(connection, peer, *first.call)) {
                peer.asking = true;
                return;
            }
            first.proceed(first.call);
        } catch (const std::exception&) {
            // A call that has been taken away and dropped would never be answered.
            if (!first.call)
                throw;
            first.call->fail(currentError());
        }
        peer.line.pop_front();
    }
}

bool Authorizer::clear(const std::string& connection, Peer& peer, Call& call) {
    if (!peer.credentials) {
        askCredentials(connection);
        return false;
    }
    call.client = peer.credentials->client;
    if (call.charge.amount() == 0)
        call.charge = Charge(quota_, call.client, Resource::Calls);
    checkOwnership(call.permissions, call.client);

    for (const Action action : call.permissions.actions) {
        if (peer.granted.contains(action) || mayWithoutPolkit(call.client, bus_.kind() == BusKind::User))
            continue;
        const auto onAnswer = [this, connection, action, since = polkitChanges_](const PolkitAnswer& answer) {
            resume(connection, [&](Peer& asked) {
                Permissions& permissions = asked.line.front().call->permissions;
                std::erase(permissions.actions, action);
                try {
                    checkAction(action, *asked.credentials, answer);
                } catch (const Error& error) {
                    if (permissions.optional != action)
                        throw;
                    permissions.refusal = error;
                    return;
                }
                // An answer that a change has overtaken may be from before it.
                if (!answer.temporary && since == polkitChanges_)
                    asked.granted.insert(action);
            });
        };
        polkit_->check(connection, action, onAnswer);
        return false;
    }
    return true;
}

void Authorizer::askCredentials(const std::string& connection) {
    const auto onReply = [this, connection](Message& answer) {
        resume(connection, [&](Peer& peer) {
            Credentials& caller = peer.credentials.emplace(credentialsFrom(connection, answer));
            if (readsLogins_)
                caller.client.login = loginOf(caller.client, inTrustedGroup(caller));
        });
    };
    bus_.call(kBusName, kBusPath, kBusName, "GetConnectionCredentials", onReply, connection);
}

void Authorizer::resume(const std::string& connection, const std::function<void(Peer&)>& apply) {
    const auto found = peers_.find(connection);
    if (found == peers_.end())
        return;
    Peer& peer = found->second;
    peer.asking = false;
    try {
        apply(peer);
    } catch (const std::exception&) {
        const Error error = currentError();
        Call& call = *peer.line.front().call;
        if (peer.credentials)
            log(LogLevel::Info, {.client = connection},
                fmt::format("refused {} to {}: {}", call.member(), describe(call.client), error.what()));
        call.fail(error);
        peer.line.pop_front();
    }
    advance(connection);
}

} // namespace mg
