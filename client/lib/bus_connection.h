// The bus connection behind every handle: its calls, its signals, and the one place that waits.
#pragma once

#include "client/lib/message.h"
#include "client/lib/waiting.h"
#include "dbus/names.h"

#include <mediagraph/connection.h>

#include <utility>

struct sd_bus;
struct sd_bus_slot;

namespace mediagraph::detail {

class Monitor;

struct SlotUnref {
    void operator()(sd_bus_slot* slot) const noexcept;
};

/// A call that has been sent. Destroying it forgets the answer.
class Call {
public:
    explicit operator bool() const noexcept { return state_ != nullptr; }
    bool answered() const noexcept { return state_ && state_->reply; }
    Message request() const;

private:
    friend class BusConnection;
    struct State {
        std::unique_ptr<sd_bus_slot, SlotUnref> slot;
        Message request;
        Message reply;
    };
    std::unique_ptr<State> state_;
};

struct Target {
    const char* path = mg::kManagerPath;
    const char* interface = mg::kManagerInterface;
    const char* service = mg::kServiceName;
};

inline constexpr Target kBusDriver{mg::kBusPath, mg::kBusName, mg::kBusName};
inline constexpr const char* kPropertiesInterface = "org.freedesktop.DBus.Properties";

class Listener {
public:
    /// Any peer can send a signal, so check who did.
    virtual void onSignal(Message& signal) = 0;
    /// Both are unique names, or empty.
    virtual void onDaemonChanged(const std::string& before, const std::string& now) = 0;
    virtual void onBusLost() = 0;
    /// Whether it has something for the application that no fd shows.
    virtual bool hasPending() const = 0;
    /// The application is about to get control back, and may poll.
    virtual void prepareForPoll() noexcept {}

protected:
    ~Listener() = default;
};

class BusConnection {
public:
    enum class Woken { TimedOut, ByFd, Otherwise };

    explicit BusConnection(Bus bus, const std::string& host = {});
    ~BusConnection();

    template <typename... Args>
    Message compose(const Target& target, const char* member, const Args&... args) {
        Message message = newCall(target, member);
        message.append(args...);
        return message;
    }
    Call send(Message message);
    /// The same call once more, to another target.
    Call sendAgain(Message& request, const Target& target);
    /// For a call whose answer nobody needs.
    void post(Message message) noexcept;
    /// The reply, or its error thrown. After EINTR or ETIMEDOUT the call is still under way.
    Message finish(Call& call) { return finish(call, callTimeout_, Interruptible::OnRequest); }
    Message finish(Call& call, Timeout timeout, Interruptible interruptible);
    template <typename... Args>
    Message call(const Target& target, const char* member, const Args&... args) {
        Call sent = send(compose(target, member, args...));
        return finish(sent);
    }
    /// Closes the session that a call, given up on, may yet return.
    void abandon(Call call);

    /// Waits once, for the bus, the waker or `fd`, and handles at most one message. So a session is
    /// listening before any signal that follows its reply is handled.
    Woken wait(const Deadline& deadline, Interruptible interruptible, int fd = -1);

    void listen(Listener& listener);
    void forget(Listener& listener) noexcept;
    bool hasPending() const;
    bool lost() const noexcept { return lost_; }

    /// Made on first use, since it adds to the cost of every wakeup.
    int pollFd();
    bool isPolled() const noexcept { return poll_.has_value(); }
    /// -1 once it is lost.
    int busFd() const;
    void abandonAfterFork() noexcept;
    void watch(int fd);
    void unwatch(int fd) noexcept;
    /// Call it on the way back to the application: makes pollFd() readable if a listener has something.
    void showPending() noexcept;

    const std::shared_ptr<Waker>& waker() const noexcept { return waker_; }
    /// With the time that a call may wait for a busy pipeline.
    Timeout callTimeout(std::chrono::seconds wait = {}) const noexcept {
        return callTimeout_ < kForever - wait ? callTimeout_ + wait : kForever;
    }
    void setCallTimeout(Timeout timeout) noexcept { callTimeout_ = timeout; }
    /// Whether a call may make the bus start the daemon. Returns whether it could before.
    bool setAutoStart(bool allowed) noexcept { return std::exchange(autoStart_, allowed); }
    /// The one behind Connection::monitor().
    std::unique_ptr<Monitor>& monitor() noexcept { return monitor_; }

private:
    struct BusUnref {
        void operator()(sd_bus* bus) const noexcept;
    };

    Message newCall(const Target& target, const char* member);
    void dispatch();
    void deliver(Message& signal);
    void closeAbandoned();
    [[noreturn]] void failWithReply(const Message& reply) const;

    Bus kind_;
    /// "system bus", for messages.
    std::string label_;
    std::unique_ptr<sd_bus, BusUnref> bus_;
    std::shared_ptr<Waker> waker_ = std::make_shared<Waker>();
    Timeout callTimeout_ = std::chrono::minutes(2);
    bool autoStart_ = true;
    bool greeted_ = false;
    bool lost_ = false;
    /// sd-bus doesn't tell it to the child of a fork().
    int greetedFd_ = -1;
    std::optional<PollSet> poll_;
    std::vector<int> watched_;
    std::vector<Call> abandoned_;
    std::vector<Listener*> listeners_;
    std::unique_ptr<Monitor> monitor_;
};

/// Calls BusConnection::showPending() however a scope is left.
class PendingShown {
public:
    explicit PendingShown(BusConnection& connection) : connection_(connection) {}
    PendingShown(const PendingShown&) = delete;
    ~PendingShown() { connection_.showPending(); }

private:
    BusConnection& connection_;
};

} // namespace mediagraph::detail
