// What the bus thread may know of a session without asking its device, which may be stuck in a driver.
#pragma once

#include "common/base/log.h"
#include "common/graph/pipeline.h"
#include "daemon/core/client.h"

#include <atomic>
#include <chrono>
#include <mutex>

namespace mg {

enum class SessionId : std::uint32_t {};

/// From best to worst.
enum class SessionState { Idle, Streaming, Stalled, Paused, Failed };

enum class PauseReason { None, Privacy, Sleep, Inactive };

/// "privacy", as the signal spells it.
const char* reasonName(PauseReason reason);

/// Differs from one run of the daemon to the next.
std::uint64_t thisRun();

struct SessionOptions {
    std::string name;
    std::int32_t priority = 0;
    std::chrono::seconds linger{0};
    bool shared = false;
    /// It comes from StartStream, and so never owns buffers.
    bool consumer = false;
    /// How many frames it may hold if it owns none.
    std::uint32_t hold = 2;
    /// How many buffers a stream gets that a consumer starts.
    std::uint32_t buffers = 0;
    /// The links, formats and crops that it changes go back when its stream ends.
    bool restore = false;
};

class SessionStatus {
public:
    // These are set before any other thread sees the object.
    SessionId id{};
    /// Of the daemon that opened it.
    std::uint64_t run = thisRun();
    std::string device;
    Client owner;
    SessionOptions options;
    std::vector<std::string> nodes;
    std::chrono::steady_clock::time_point opened = std::chrono::steady_clock::now();

    std::atomic<SessionState> state = SessionState::Idle;
    /// The session that has its stream's reservation, if that is another: the owner or the primary consumer.
    std::atomic<SessionId> viewerOf{};
    /// The owner has left, and the stream goes on for its viewers.
    std::atomic<bool> orphaned = false;
    /// Its login is not the active one, so it makes way for anyone.
    std::atomic<bool> inactive = false;
    std::atomic<std::uint64_t> frames = 0;
    std::atomic<std::uint64_t> drops = 0;

    const std::string& name() const { return options.name.empty() ? owner.program : options.name; }
    bool lingers() const { return options.linger.count() != 0; }
    /// A raised priority was granted to the owner, and leaves with it.
    std::int32_t priority() const { return orphaned && options.priority > 0 ? 0 : options.priority; }
    bool isOwnedBy(const Client& client) const;

    /// Only for the device's thread.
    void count(std::uint32_t delivered, std::uint32_t missed) {
        frames.store(frames.load(std::memory_order_relaxed) + delivered, std::memory_order_relaxed);
        drops.store(drops.load(std::memory_order_relaxed) + missed, std::memory_order_relaxed);
    }

    StreamSet streams() const;
    void setStreams(StreamSet streams);
    /// Why it is stalled or paused.
    std::string detail() const;
    void setState(SessionState now, const std::string& detail);

private:
    mutable std::mutex mutex_;
    StreamSet streams_;
    std::string detail_;
};

/// "session 4 (recorder, pid 812, uid 1000)".
std::string describe(const SessionStatus& session);
LogFields logFields(const SessionStatus& session);

} // namespace mg
