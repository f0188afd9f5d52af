#include "client/lib/failure.h"
#include "client/lib/monitor.h"
#include "client/lib/opener.h"

#include <sys/timerfd.h>

#include <cerrno>

namespace mediagraph {
namespace detail {
namespace {

constexpr itimerspec kBusyRetry{.it_value = {.tv_sec = 0, .tv_nsec = 250'000'000}};

bool canComeBack(const SessionEnded& ended) {
    const std::string& reason = ended.reason();
    return reason == "unplugged" || reason == "shutdown" || reason == "disconnected" || reason == "stopped";
}

/// A camera that waits for the daemon must not start it against an administrator's will.
class NoAutoStart {
public:
    explicit NoAutoStart(BusConnection& connection)
        : connection_(connection), before_(connection.setAutoStart(false)) {}
    NoAutoStart(const NoAutoStart&) = delete;
    ~NoAutoStart() { connection_.setAutoStart(before_); }

private:
    BusConnection& connection_;
    bool before_;
};

} // namespace

/// The time without a camera. It says when another attempt may succeed.
class Outage {
public:
    explicit Outage(BusConnection& connection)
        : connection_(connection), monitor_(connection),
          timer_(::timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK)) {
        if (!timer_)
            failSystem(errno, "can't create a timer");
        connection_.watch(timer_.get());
    }
    Outage(const Outage&) = delete;
    ~Outage() { connection_.unwatch(timer_.get()); }

    /// False if the time runs out.
    bool awaitChance(const Deadline& deadline) {
        for (;;) {
            // Sessions don't count, or an attempt that failed would call for the next at once.
            while (const std::optional<Signal> signal = monitor_.take())
                due_ = due_ || signal->name == "DeviceAdded" || signal->name == "DeviceChanged" ||
                       signal->name == "TopologyChanged" || signal->name == "DaemonStarted";
            if (std::exchange(due_, false))
                return true;
            const BusConnection::Woken woken =
                connection_.wait(deadline, Interruptible::BySignalsToo, timer_.get());
            if (woken == BusConnection::Woken::TimedOut)
                return false;
            std::uint64_t expirations = 0;
            due_ = woken == BusConnection::Woken::ByFd &&
                   ::read(timer_.get(), &expirations, sizeof expirations) > 0;
        }
    }

    void retrySoon() { ::timerfd_settime(timer_.get(), 0, &kBusyRetry, nullptr); }

private:
    BusConnection& connection_;
    Monitor monitor_;
    mg::UniqueFd timer_;
    bool due_ = true;
};

class CameraState {
public:
    CameraState(Connection handle, std::shared_ptr<BusConnection> connection, CameraOptions options,
                Stream started)
        : connection(std::move(handle)), stream(std::move(started)), connection_(std::move(connection)),
          options_(std::move(options)) {
        options_.node = stream.node;
        options_.width = stream.format.width;
        options_.height = stream.format.height;
        options_.pixelFormat = stream.format.pixelFormat;
        options_.wait = {};
    }

    std::optional<Frame> nextFrame(Timeout timeout) {
        return options_.reopen ? nextFrameThroughOutages(timeout) : stream.session.nextFrame(timeout);
    }

    Connection connection;
    Stream stream;
    std::uint32_t reopenings = 0;

private:
    [[gnu::noinline]] std::optional<Frame> nextFrameThroughOutages(Timeout timeout) {
        const PendingShown shown(*connection_);
        const Deadline deadline(timeout);
        for (;;) {
            while (outage_) {
                if (!outage_->awaitChance(deadline))
                    return std::nullopt;
                tryReopening();
            }
            try {
                return stream.session.nextFrame(deadline.timeout());
            } catch (const SessionEnded& ended) {
                if (!canComeBack(ended) || connection_->lost())
                    throw;
                outage_ = std::make_unique<Outage>(*connection_);
            } catch (const Error& error) {
                // A buffer can meet the unplug before Ended arrives.
                if (error.code() != ENODEV)
                    throw;
            }
        }
    }

    void tryReopening() {
        const NoAutoStart guard(*connection_);
        try {
            stream = Opener(connection_, options_, stream.device).finish();
            outage_.reset();
            ++reopenings;
        } catch (const Error& error) {
            const int code = error.code();
            if (code == ENODEV || code == ECONNREFUSED || code == ECONNRESET || code == ESHUTDOWN)
                return;
            outage_->retrySoon();
            if (code != EBUSY && code != EAGAIN && code != ECANCELED)
                throw;
        }
    }

    std::shared_ptr<BusConnection> connection_;
    CameraOptions options_;
    std::unique_ptr<Outage> outage_;
};

} // namespace detail

Camera::Camera(const CameraOptions& options, Bus bus) : Camera(Connection(bus), options) {}

Camera::Camera(const Connection& connection, const CameraOptions& options)
    : state_(
          std::make_unique<detail::CameraState>(connection, connection.connection_, options,
                                                detail::Opener(connection.connection_, options).finish())) {}

Camera::Camera(std::unique_ptr<detail::CameraState> state) : state_(std::move(state)) {}

Camera::Camera(Camera&& other) noexcept = default;
Camera& Camera::operator=(Camera&& other) noexcept = default;
Camera::~Camera() = default;

[[gnu::hot]] std::optional<Frame> Camera::nextFrame(Timeout timeout) {
    return state_->nextFrame(timeout);
}

int Camera::fd() const {
    return state_->connection.fd();
}

const Format& Camera::format() const {
    return state_->stream.format;
}

const std::string& Camera::node() const {
    return state_->stream.node;
}

const Device& Camera::device() const {
    return state_->stream.device;
}

const Connection& Camera::connection() const {
    return state_->connection;
}

bool Camera::isViewer() const {
    return state_->stream.joined;
}

std::uint32_t Camera::reopenings() const {
    return state_->reopenings;
}

Session& Camera::session() {
    return state_->stream.session;
}

struct PendingCamera::State {
    Connection connection;
    std::unique_ptr<detail::Opener> opener;
};

PendingCamera::PendingCamera(const Connection& connection, const CameraOptions& options)
    : state_(std::make_unique<State>(
          State{connection, std::make_unique<detail::Opener>(connection.connection_, options)})) {}

PendingCamera::PendingCamera(PendingCamera&& other) noexcept = default;
PendingCamera& PendingCamera::operator=(PendingCamera&& other) noexcept = default;
PendingCamera::~PendingCamera() = default;

int PendingCamera::fd() const {
    return state_->connection.fd();
}

std::optional<Camera> PendingCamera::take(Timeout timeout) {
    std::unique_ptr<detail::Opener> opener = std::move(state_->opener);
    if (!opener)
        detail::fail(EINVAL, "the start is over");
    try {
        if (auto stream = opener->await(detail::Deadline(timeout), detail::Interruptible::BySignalsToo))
            return Camera(std::make_unique<detail::CameraState>(
                state_->connection, state_->connection.connection_, opener->options(), std::move(*stream)));
    } catch (const Error& error) {
        if (error.code() == EINTR)
            state_->opener = std::move(opener);
        throw;
    }
    state_->opener = std::move(opener);
    return std::nullopt;
}

} // namespace mediagraph
