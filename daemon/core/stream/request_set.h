// A session's requests.
//
// A request's controls and buffers wait here, and reach the kernel only when it is queued. So one that
// fails leaves no trace there, and can be mended or, after a start that was undone, queued again.
#pragma once

#include "daemon/core/stream/buffer_queue.h"
#include "daemon/core/stream/node_set.h"
#include "daemon/core/stream/transport.h"

namespace mg {

class RequestSet {
public:
    /// `collect` delivers the buffers that are done, which clients expect before their request.
    RequestSet(DeviceContext& context, NodeSet& nodes, Endpoint& owner, std::function<void()> collect);
    ~RequestSet();

    std::uint32_t allocate();
    void reinit(std::uint32_t id);
    void release(std::uint32_t id);

    /// Has the driver check the values, and returns what it would choose.
    std::vector<NamedControl> setControls(std::uint32_t id, ControlHandler& handler,
                                          std::span<const NamedControl> controls);
    /// The two below leave the driver's checks to queue().
    void addControls(std::uint32_t id, ControlHandler& handler, const ControlBatch& controls);
    void addControl(std::uint32_t id, const ControlEntry& control);
    void addBuffer(std::uint32_t id, BufferQueue& queue, std::uint32_t index, const BufferPayload& payload);
    void queue(std::uint32_t id, std::uint64_t cookie);

    /// Takes a request that is released when it completes, lets `fill` add to it by its id, and queues
    /// it. If anything throws, nothing has changed. Once warm, this allocates nothing.
    template <typename Fill>
    std::uint32_t submit(std::uint64_t cookie, const Fill& fill) {
        const std::uint32_t id = allocate();
        try {
            fill(id);
            queue(id, cookie);
        } catch (...) {
            recycle(slotOf(id));
            throw;
        }
        release(id);
        return id;
    }

    /// For reading what it applied. Throws EBUSY unless it has completed, and ECANCELED.
    Request& completedRequest(std::uint32_t id);
    std::uint64_t cookieOf(std::uint32_t id) const;

    /// Before `queue` stops: its buffers leave the requests that wait, and cancel those that are queued.
    void withdraw(const BufferQueue& queue);
    /// After it has stopped: reports the requests that have completed by that, or now never can.
    void reportCompleted();
    /// After `queues` were paused: queues again the requests that had buffers in them.
    void replay(std::span<BufferQueue* const> queues);

private:
    struct Slot;

    Slot& slotOf(std::uint32_t id);
    Slot& idleSlot(std::uint32_t id);
    Request& requestOf(Slot& slot);
    ControlBatch& batchOf(Slot& slot, ControlHandler& handler);
    std::vector<Slot*> queuedInOrder();
    void handToKernel(Slot& slot);
    void empty(Slot& slot);
    void recycle(Slot& slot);
    void finish(Slot& slot);
    template <typename Use>
    void readApplied(Slot& slot, bool withPayloads, const Use& use);

    DeviceContext& context_;
    NodeSet& nodes_;
    Endpoint& owner_;
    std::function<void()> collect_;
    std::vector<std::unique_ptr<Slot>> slots_;
    ControlBatch applied_;
    std::uint32_t lastId_ = 0;
    std::uint64_t lastOrder_ = 0;
};

} // namespace mg
