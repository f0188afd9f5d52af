// The way to one session's client. All that it carries about frames and requests arrives in order.
#pragma once

#include "daemon/core/events.h"
#include "daemon/core/fd_store.h"

namespace mg {

struct SharedRing;

/// Names in the fd store. Signals need none.
struct StoredTransport {
    std::string socket;
    std::string page;
};

/// This one sends signals, which the others fall back on when they have closed.
class Transport {
public:
    Transport(const SessionStatus& session, const EventSink& emit) : session_(session), emit_(emit) {}
    Transport(const Transport&) = delete;
    Transport& operator=(const Transport&) = delete;
    virtual ~Transport() = default;

    /// Whether frames go off the bus.
    virtual bool isOpen() const { return false; }

    /// A frame is about to be dequeued, and the client may as well start to wake.
    virtual void wakeAhead() {}
    /// One that sleeps on its ring wakes as that is flushed, which serves many at once.
    virtual void frame(const std::string& node, const FrameReadyRecord& record);
    virtual void revoked(const std::string& node, const FrameRevokedRecord& record);
    /// Both read controls from the driver, so only the one that is needed gets called.
    virtual void requestDone(const std::function<RequestDoneRecord()>& asRecord,
                             const std::function<RequestCompleted()>& asSignal);
    virtual void notice(SessionNotice::Body body);

    virtual StoredTransport store() { return {}; }
    /// A bit for each buffer that the client holds, where that is known across a restart.
    virtual std::optional<std::uint64_t> held() const { return std::nullopt; }
    virtual void noteRelease(std::uint32_t /*index*/) {}

    /// Handles what the client has sent, so that a bus call sent after it comes after it.
    virtual void drain() {}
    /// While deferred, what the client gives back wakes nobody, and waits for pickUp() or drain().
    virtual void setDeferred(bool /*deferred*/) {}
    virtual void pickUp(std::size_t /*most*/) {}

private:
    const SessionStatus& session_;
    const EventSink& emit_;
};

/// A session, as its stream knows it.
struct Endpoint {
    SessionStatus& session;
    std::unique_ptr<Transport> transport;
    /// Its node's, unless it is an owner.
    std::shared_ptr<SharedRing> ring;
};

} // namespace mg
