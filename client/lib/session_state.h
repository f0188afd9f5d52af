// What lies behind a Session: its calls, its end, and the wait for its next event.
#pragma once

#include "client/lib/bus_connection.h"
#include "client/lib/channel.h"
#include "client/lib/queues.h"

#include <mediagraph/error.h>

namespace mediagraph::detail {

class SessionState final : public Listener {
public:
    /// `daemon` is the unique name that the session lives at.
    SessionState(std::shared_ptr<BusConnection> connection, std::string path, std::string daemon, Role role,
                 bool openSocket = true);
    SessionState(const SessionState&) = delete;
    ~SessionState();

    const std::string& path() const noexcept { return path_; }
    Role role() const noexcept { return role_; }
    Queues& queues() noexcept { return queues_; }
    /// For a consumer, with what StartStream has sent.
    void attachSharedMemory(const std::string& node, const QueueState& queue, std::vector<mg::UniqueFd> fds);
    int pollFd();
    /// With its socket open.
    Channel& channel();

    template <typename... Args>
    Message compose(const char* member, const Args&... args) {
        requireOpen();
        return connection_->compose({path_.c_str(), mg::kSessionInterface, daemon_.c_str()}, member, args...);
    }
    Call send(Message message) { return connection_->send(std::move(message)); }
    template <typename... Args>
    Call begin(const char* member, const Args&... args) {
        return send(compose(member, args...));
    }
    Message finish(Call& call);
    template <typename... Args>
    Message call(const char* member, const Args&... args) {
        Call sent = begin(member, args...);
        return finish(sent);
    }

    std::optional<Event> next(const Deadline& deadline) { return next(deadline, maySleepOnFutex()); }
    std::optional<Frame> nextFrame(const Deadline& deadline);
    void showPending() noexcept { connection_->showPending(); }
    void close(Timeout timeout, Interruptible interruptible);
    void close() { close(connection_->callTimeout(), Interruptible::OnRequest); }
    void detach() { end("closed", "it was detached"); }

private:
    void onSignal(Message& signal) override;
    void onDaemonChanged(const std::string& before, const std::string& now) override;
    void onBusLost() override;
    bool hasPending() const override;
    void prepareForPoll() noexcept override;

    void watchSocket(int fd);
    void requireOpen();
    /// Returns false if the session has ended instead of passing to another daemon than `gone`.
    bool awaitTakeover(const std::string& gone, const Deadline& deadline, Interruptible interruptible);
    Message finish(Call& call, Timeout timeout, Interruptible interruptible);
    void onHangUp();
    void end(const std::string& reason, const std::string& detail);
    void dropSocket() noexcept;
    bool maySleepOnFutex() const { return !polled_ && !connection_->isPolled(); }
    bool sleepOnFutex(const Deadline& deadline);
    std::optional<Event> next(const Deadline& deadline, bool onFutex);
    [[gnu::noinline]] std::optional<Frame> frameAmongEvents(const Deadline& deadline, bool onFutex);
    std::optional<Frame> frameOf(Arrival& arrival);
    std::nullopt_t skip(const Arrival& arrival);

    std::shared_ptr<BusConnection> connection_;
    std::string path_;
    std::string daemon_;
    /// A consumer's socket stays open for as long as the next daemon can take it over.
    bool outlastsDaemon_ = false;
    bool daemonChanged_ = false;
    Role role_;
    std::shared_ptr<Channel> channel_;
    Queues queues_{*this};
    Call socketCall_;
    /// The channel's, for waiting on.
    int socket_ = -1;
    std::uint32_t signals_ = 0;
    struct Polled {
        PollSet set;
        /// For what has been read from the others already.
        Waker pending;
    };
    std::unique_ptr<Polled> polled_;
    std::optional<SessionEnded> ending_;
    bool endingSeen_ = false;
};

} // namespace mediagraph::detail
