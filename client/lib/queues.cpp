#include "client/lib/queues.h"

#include "client/lib/convert.h"
#include "client/lib/failure.h"
#include "client/lib/session_state.h"

#include <algorithm>
#include <cerrno>

namespace mediagraph::detail {

Queue* Queues::find(std::uint32_t entity) {
    for (Queue& queue : queues_)
        if (queue.entity == entity)
            return &queue;
    return nullptr;
}

Queue& Queues::byName(const std::string& node) {
    for (Queue& queue : queues_)
        if (std::find(queue.names.begin(), queue.names.end(), node) != queue.names.end())
            return queue;
    return learn(node, queueStateFrom(session_.call("GetQueue", node).read<Dict>()));
}

Queue& Queues::byEntity(std::uint32_t entity) {
    Queue* queue = find(entity);
    return queue != nullptr ? *queue : byName(std::to_string(entity));
}

Queue& Queues::learn(const std::string& node, const QueueState& state) {
    Queue* known = find(state.entity);
    Queue& queue = known != nullptr ? *known : queues_.emplace_back();
    if (std::find(queue.names.begin(), queue.names.end(), node) == queue.names.end())
        queue.names.push_back(node);
    queue.entity = state.entity;
    queue.signalName = state.node;
    queue.output = state.kind.ends_with("output");
    queue.imported = state.imported;
    queue.generation = std::max(queue.generation, state.generation);
    // A shared stream may have no buffers for a moment, while it replaces them.
    queue.slots.resize(std::max<std::size_t>(queue.slots.size(), state.buffers));
    return queue;
}

void Queues::adopt(const std::string& node, const QueueState& state, std::span<mg::UniqueFd> planes) {
    const std::size_t count = state.planeSizes.size();
    for (Queue::Slot& slot : learn(node, state).slots) {
        if (planes.size() < count)
            break;
        std::vector<mg::UniqueFd> own(count);
        std::ranges::move(planes.first(count), own.begin());
        planes = planes.subspan(count);
        slot.memory = std::make_shared<Memory>(std::move(own), Memory::Access::Read);
        slot.generation = state.generation;
    }
}

void Queues::beginExport(Queue& queue, std::uint32_t index) {
    Queue::Slot& slot = queue.slots[index];
    slot.memory.reset();
    slot.generation = queue.generation;
    slot.exporting = session_.begin("ExportBuffer", queue.names.front(), index);
}

void Queues::finishExport(Queue& queue, Queue::Slot& slot) {
    std::vector<mg::UniqueFd> planes = session_.finish(slot.exporting).read<std::vector<mg::UniqueFd>>();
    // Had the stream moved before the export, BuffersReplaced would have come before the reply.
    if (session_.role() == Role::Owner || slot.generation == queue.generation)
        slot.memory = std::make_shared<Memory>(std::move(planes), queue.output ? Memory::Access::ReadWrite
                                                                               : Memory::Access::Read);
}

void Queues::noteGeneration(const std::string& node, std::uint32_t generation) {
    for (Queue& queue : queues_)
        if (queue.signalName == node)
            queue.generation = std::max(queue.generation, generation);
}

const std::shared_ptr<Memory>* Queues::settledMemory(const mg::FrameReadyRecord& record) {
    const Queue* queue = find(record.node);
    const std::size_t index = record.frame.index;
    if (queue == nullptr || queue->output || queue->missed != 0 || record.request != 0 ||
        index >= queue->slots.size())
        return nullptr;
    const Queue::Slot& slot = queue->slots[index];
    const Queue::Slot& next = queue->slots[std::min(index + 1, queue->slots.size() - 1)];
    return slot.memory && slot.generation == record.generation && next.memory ? &slot.memory : nullptr;
}

std::shared_ptr<Memory> Queues::memoryOf(Queue& queue, std::uint32_t index, std::uint32_t generation) {
    if (index >= queue.slots.size())
        learn(queue.names.front(),
              queueStateFrom(session_.call("GetQueue", queue.names.front()).read<Dict>()));
    if (index >= queue.slots.size())
        fail(EINVAL, R"("{}" has {} buffers, so there is no buffer {})", queue.names.front(),
             queue.slots.size(), index);
    Queue::Slot& slot = queue.slots[index];
    // Only a shared stream changes its memory unasked.
    const auto isCurrent = [&] { return session_.role() == Role::Owner || slot.generation == generation; };
    if (slot.memory && isCurrent()) {
        // Not before the first frame, which has the second buffer with it.
        if (index > 0 && session_.role() == Role::Viewer)
            prefetch(queue, index + 1);
        return slot.memory;
    }

    queue.generation = std::max(queue.generation, generation);
    if (session_.role() != Role::Owner && generation != queue.generation)
        return nullptr;
    if (!slot.exporting || !isCurrent())
        beginExport(queue, index);
    finishExport(queue, slot);
    prefetch(queue, index + 1);
    return slot.memory;
}

void Queues::prefetch(Queue& queue, std::uint32_t index) {
    if (!queue.imported && index < queue.slots.size() && !queue.slots[index].memory &&
        !queue.slots[index].exporting)
        beginExport(queue, index);
}

void Queues::prefetchFirst() {
    for (Queue& queue : queues_)
        if (!queue.output)
            prefetch(queue, 0);
}

void Queues::dropMemory() noexcept {
    // The slots themselves stay, since a call that is being waited for may lie in one.
    for (Queue& queue : queues_)
        for (Queue::Slot& slot : queue.slots)
            slot.memory.reset();
}

} // namespace mediagraph::detail
