// Keeps clients that don't read from blocking the daemon. dbus-daemon charges an undelivered message to its
// sender, and at 64 fds or 127 MiB stops reading from it, which would cut the daemon off from every client.
//
// A refusal takes room too, so a client that is far behind gets its refusals only once it has caught up.
// It could not have seen them sooner. dbus-broker charges the recipient, and needs none of this.
#pragma once

#include "daemon/bus/connection.h"

#include <deque>
#include <map>

namespace mg {

class Backlog {
public:
    /// Screens every call on the connection from now on, also those that sd-bus answers by itself.
    Backlog(EventLoop& loop, BusConnection& bus);

    /// Sends a client its messages in order. A reply that is large or has fds waits until the bus has room,
    /// and gives way to ENOBUFS for `call` if such could pile up there.
    void send(const std::string& client, Message message, Message call = {});
    /// False while so much is unread that a subscriber which never reads could fill the rest.
    bool takesBroadcasts() const { return !muted_; }

private:
    struct Undelivered {
        std::size_t bytes = 0;
        std::size_t fds = 0;
    };
    struct Held {
        std::string client;
        Message message;
        Message call;
    };

    /// What the bus has for `client`, or from the daemon if that is empty.
    void ask(BusConnection& over, const std::string& client, std::function<void(Undelivered)> then);
    /// No further call is read until the answer.
    void askBeforeNextCall(const std::string& client, std::function<void(Undelivered)> then);
    /// Returns whether it has taken the call.
    bool screen(const Message& call);
    void setUndelivered(std::size_t bytes);
    void checkWhoHasCaughtUp();
    bool hasRoomFor(const Held& held) const;
    void sendFirst();
    void sendHeld();

    BusConnection& bus_;
    /// On the other, an answer would wait behind the very flood that it is to stop.
    BusConnection aside_;
    bool busTells_ = true;
    unsigned calls_ = 0;
    /// Of all clients together, when last asked.
    std::size_t bytes_ = 0;
    /// The same, and all that has been sent since.
    Undelivered atMost_;
    bool muted_ = false;
    std::deque<Held> held_;
    /// Each client that is behind has an entry.
    std::map<std::string, std::vector<Message>> refusals_;
    Timer timer_;
    Slot filter_;
};

} // namespace mg
