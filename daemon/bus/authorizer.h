// Learns who each caller is, has access.cpp judge its calls, and lets them in in the order they came.
#pragma once

#include "daemon/bus/call.h"
#include "daemon/bus/polkit.h"

#include <deque>
#include <set>

namespace mg {

class Authorizer {
public:
    /// It must answer the call, and may take it away to do so later. If it throws, that is the answer.
    using Proceed = UniqueFunction<void(CallPtr&)>;

    /// `onDisconnect` hears of each caller that has gone, after the last of its calls was let in.
    /// With `readsLogins`, it asks logind which login each caller has.
    Authorizer(BusConnection& bus, Quota& quota, bool readsLogins,
               std::function<void(const std::string&)> onDisconnect);

    /// For the client of an inherited session: it counts as disconnected unless it is still the same.
    void verify(const Client& client);

    /// Calls `proceed` now or later, or refuses the call.
    void admit(CallPtr call, Proceed proceed);

private:
    struct Waiting {
        CallPtr call;
        Proceed proceed;
    };
    struct Peer {
        std::optional<Credentials> credentials;
        /// Until polkit says that something has changed. Refusals are not remembered.
        std::set<Action> granted;
        std::deque<Waiting> line;
        /// A question to the bus or to polkit is under way.
        bool asking = false;
    };

    void advance(const std::string& connection);
    /// Returns false if it has had to ask something first.
    bool clear(const std::string& connection, Peer& peer, Call& call);
    void askCredentials(const std::string& connection);
    /// Applies the answer to a question, which may refuse the first call in line, and goes on.
    void resume(const std::string& connection, const std::function<void(Peer&)>& apply);

    BusConnection& bus_;
    Quota& quota_;
    bool readsLogins_;
    std::function<void(const std::string&)> onDisconnect_;
    std::map<std::string, Peer> peers_;
    std::uint64_t polkitChanges_ = 0;
    std::optional<Polkit> polkit_;
};

} // namespace mg
