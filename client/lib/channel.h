// A session's frame socket or shared memory, and the account of which buffers are where. Frames share it with
// their session, so it is the one part of a session that is safe on any thread.
#pragma once

#include "client/lib/ring.h"
#include "client/lib/waiting.h"

#include <mediagraph/session.h>

#include <mutex>

namespace mediagraph::detail {

enum class Role { Owner, SharingOwner, Viewer };

/// A frame that has left the socket and has no memory yet.
struct Arrival {
    std::uint64_t ticket = 0;
    mg::FrameReadyRecord record;
};

using Incoming = std::variant<Arrival, RequestCompleted, FrameRevoked, Refused, Notice>;

class Channel {
public:
    Channel(Role role, std::shared_ptr<Waker> waker);

    void attach(mg::UniqueFd socket, std::unique_ptr<MappedRing> ring = nullptr);
    void close() noexcept;
    /// Whether the daemon has closed its end.
    bool hungUp() const;
    /// The same, with a look at the socket.
    bool checkHungUp();
    /// Whether the daemon has marked the session as over in its shared memory.
    bool closedByDaemon() const;

    /// With shared memory, and unless the daemon has sent more than `signals` over the bus: sleeps until
    /// there may be news. Returns false if it can't, or the time has run out. Throws EINTR.
    bool sleep(std::uint32_t signals, Timeout timeout);
    /// Has the socket become readable with the next news. Returns false if there is some already.
    bool prepareToPoll();

    /// Moves one record, if there is one, from the socket to the inbox. A request's records come in a row,
    /// so it takes those together.
    void receive();
    /// Puts a notice behind the records that were sent before it.
    void add(Notice notice);
    bool hasIncoming() const;
    std::optional<Incoming> take();
    /// The same, but only for a frame that is next in shared memory.
    bool takeFromRing(Arrival& arrival);
    [[gnu::noinline]] void putBack(const Arrival& arrival);
    /// Releasing that frame won't queue its buffer.
    void keepBuffer(const Arrival& arrival);
    /// Never empty. It is built in the type that callers return, as a frame is large to move.
    static std::optional<Frame> makeFrame(const std::shared_ptr<Channel>& channel, const Arrival& arrival,
                                          const std::shared_ptr<Memory>& memory);

    void send(const RawBuffer& buffer);
    void send(const mg::QueueRequestRecord& request);
    void sendIdle(std::uint32_t node, std::uint32_t count);

    /// These tell it what a bus call has done.
    void noteQueued(std::uint32_t node, std::uint32_t index, bool direct);
    void noteReplaced(std::uint32_t node);
    /// Between the two, released frames are kept back: the client couldn't tell whether they had reached
    /// the daemon before StreamOff. Node 0 is all of them, and `name` is how signals call it.
    void beginStop();
    void endStop(std::uint32_t node, const std::string& name, bool stopped);

    void release(std::uint64_t ticket, bool recycle) noexcept;
    bool intact(std::uint64_t ticket);

private:
    struct BufferId {
        std::uint32_t node = 0;
        std::uint32_t index = 0;
        bool operator==(const BufferId&) const = default;
    };
    /// A frame in the inbox or in the application's hands.
    struct Hold {
        std::uint64_t ticket = 0;
        BufferId buffer;
        bool recycle = true;
        bool revoked = false;
    };

    static BufferId bufferOf(const Arrival& arrival) {
        return {arrival.record.node, arrival.record.frame.index};
    }

    // These need the mutex.
    bool readRecord();
    void readRing();
    void drain();
    /// Returns whether it was a frame.
    bool readEntry(Arrival& arrival);
    void noteHeld(Arrival& arrival);
    void accept(const mg::FrameReadyRecord& record);
    void accept(const mg::RequestDoneRecord& record);
    [[gnu::noinline]] void accept(const mg::FrameRevokedRecord& record);
    void accept(const mg::RefusedRecord& record);
    void accept(std::monostate /*unknown*/) {}
    [[gnu::noinline]] void skipOverwritten(const mg::FrameReadyRecord& record);
    [[gnu::noinline]] void write(std::span<const std::uint8_t> packet);
    void writeBuffer(BufferId buffer, const Payload& payload = {});
    void markQueued(BufferId buffer, bool direct);
    Hold* findHold(std::uint64_t ticket);

    const Role role_;
    const std::shared_ptr<Waker> waker_;
    mutable std::mutex mutex_;
    mg::UniqueFd socket_;
    /// Set before any frame.
    std::unique_ptr<MappedRing> ring_;
    bool polling_ = false;
    /// Frames that were overwritten before they were read, to be added to the next one's count.
    std::uint32_t missed_ = 0;
    /// A buffer of a request has come, and no completion since.
    bool requestUnfinished_ = false;
    bool hungUp_ = false;
    bool stopping_ = false;
    std::uint64_t lastTicket_ = 0;
    // Vectors, because they stop allocating once they have grown to the number of buffers.
    std::vector<Incoming> inbox_;
    std::vector<Hold> holds_;
    std::vector<BufferId> queued_;
    std::vector<BufferId> keptBack_;
    /// Left unset, so that only the pages in use are ever touched.
    std::array<std::uint8_t, mg::kMaxRecordSize> packet_;
};

mg::BufferBackRecord toRecord(const RawBuffer& buffer);

} // namespace mediagraph::detail
