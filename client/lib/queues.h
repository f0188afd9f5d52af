// What a session knows of its nodes' queues, and their buffers' memory, which it exports once and late.
#pragma once

#include "client/lib/bus_connection.h"
#include "client/lib/memory.h"
#include "common/wire/frame_records.h"

#include <list>

namespace mediagraph::detail {

class SessionState;

struct Queue {
    struct Slot {
        std::shared_ptr<Memory> memory;
        /// Of `memory`, or what the queue's was when `exporting` was sent.
        std::uint32_t generation = 0;
        Call exporting;
    };

    std::uint32_t entity = 0;
    /// Those that the application has used. The first goes into calls.
    std::vector<std::string> names;
    /// As the daemon calls it.
    std::string signalName;
    bool output = false;
    bool imported = false;
    /// The latest that is known.
    std::uint32_t generation = 0;
    /// Frames that the library had to drop, to be added to the next one's count.
    std::uint32_t missed = 0;
    std::vector<Slot> slots;
};

class Queues {
public:
    explicit Queues(SessionState& session) : session_(session) {}

    /// Both ask the daemon the first time.
    Queue& byName(const std::string& node);
    Queue& byEntity(std::uint32_t entity);
    /// Takes in an answer to GetQueue.
    Queue& learn(const std::string& node, const QueueState& state);
    /// Likewise, with the planes of its first buffers.
    void adopt(const std::string& node, const QueueState& state, std::span<mg::UniqueFd> planes);
    /// Takes in the signal BuffersReplaced.
    void noteGeneration(const std::string& node, std::uint32_t generation);

    /// The short way for a camera's frame. Null if there is anything to export, or to add to `dropped`.
    const std::shared_ptr<Memory>* settledMemory(const mg::FrameReadyRecord& record);
    /// Null if that generation is over.
    std::shared_ptr<Memory> memoryOf(Queue& queue, std::uint32_t index, std::uint32_t generation);
    /// Starts on the first buffer of each capture queue, so that the first frame needn't wait for it.
    void prefetchFirst();
    void dropMemory() noexcept;

private:
    Queue* find(std::uint32_t entity);
    void beginExport(Queue& queue, std::uint32_t index);
    void finishExport(Queue& queue, Queue::Slot& slot);
    void prefetch(Queue& queue, std::uint32_t index);

    SessionState& session_;
    std::list<Queue> queues_;
};

} // namespace mediagraph::detail
