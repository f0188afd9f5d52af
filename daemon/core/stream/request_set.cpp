#include "daemon/core/stream/request_set.h"

#include "common/base/log.h"
#include "daemon/core/controls/control_codec.h"

#include <algorithm>
#include <cerrno>

namespace mg {

struct RequestSet::Slot {
    enum class State { Spare, Idle, Queued, Completed };
    struct Controls {
        ControlHandler* handler = nullptr;
        ControlBatch batch;
    };
    struct BufferRef {
        BufferQueue* queue = nullptr;
        std::uint32_t index = 0;
    };

    Charge charge;
    /// Null after one that the driver never completed has been given up.
    std::unique_ptr<Request> request;
    State state = State::Spare;
    std::uint32_t id = 0;
    /// The client has let go of it while it is queued.
    bool released = false;
    bool cancelled = false;
    std::uint64_t cookie = 0;
    std::uint64_t order = 0;
    /// Batches are emptied and not removed, to keep their storage.
    std::vector<Controls> controls;
    std::vector<BufferRef> buffers;

    /// A buffer that has been delivered may be in another request by now.
    bool awaits(const BufferRef& ref) const { return ref.queue->buffers()[ref.index].request == id; }
    bool awaits(const BufferQueue& queue) const {
        return std::ranges::any_of(buffers,
                                   [&](const BufferRef& ref) { return ref.queue == &queue && awaits(ref); });
    }

    /// A driver applies a video node's controls when it gets to the request's buffer on that node. With
    /// no such buffer, the request would never complete.
    bool wouldStrand(const Controls& set) const {
        const auto isOnNode = [&](const BufferRef& ref) {
            return &ref.queue->node() == &set.handler->node();
        };
        return !set.batch.empty() && set.handler->isVideoNode() && std::ranges::none_of(buffers, isOnNode);
    }
};

RequestSet::RequestSet(DeviceContext& context, NodeSet& nodes, Endpoint& owner, std::function<void()> collect)
    : context_(context), nodes_(nodes), owner_(owner), collect_(std::move(collect)) {}

RequestSet::~RequestSet() = default;

RequestSet::Slot& RequestSet::slotOf(std::uint32_t id) {
    for (const auto& slot : slots_) {
        if (slot->id == id && slot->state != Slot::State::Spare && !slot->released)
            return *slot;
    }
    fail(EINVAL, "this session has no request {}", id);
}

RequestSet::Slot& RequestSet::idleSlot(std::uint32_t id) {
    Slot& slot = slotOf(id);
    if (slot.state == Slot::State::Queued)
        fail(EBUSY, "request {} is queued already", id);
    if (slot.state == Slot::State::Completed)
        fail(EBUSY, "request {} has completed; call ReinitRequest to use it again", id);
    return slot;
}

Request& RequestSet::requestOf(Slot& slot) {
    if (slot.request)
        return *slot.request;
    try {
        slot.request = context_.device->allocateRequest();
    } catch (const Error& error) {
        if (error.code() != ENOTTY)
            throw;
        fail(ENOTTY, "the driver {} has no request support; queue buffers and set controls directly",
             context_.graph.info.driver);
    }
    slot.request->setListener([this, &slot] {
        collect_();
        finish(slot);
    });
    return *slot.request;
}

std::uint32_t RequestSet::allocate() {
    if (owner_.session.options.shared)
        fail(EINVAL, "a shared session can't use requests, since viewers decide when a buffer is free");

    auto spare =
        std::ranges::find_if(slots_, [](const auto& slot) { return slot->state == Slot::State::Spare; });
    if (spare == slots_.end()) {
        auto slot = std::make_unique<Slot>();
        slot->charge = Charge(context_.shared.quota, owner_.session.owner, Resource::Requests);
        requestOf(*slot);
        spare = slots_.insert(slots_.end(), std::move(slot));
    }

    // Zero means "no request".
    lastId_ = std::max(lastId_ + 1, 1U);
    (*spare)->id = lastId_;
    (*spare)->state = Slot::State::Idle;
    return lastId_;
}

void RequestSet::empty(Slot& slot) {
    if (slot.state == Slot::State::Completed && slot.request)
        slot.request->reinit();
    if (slot.state == Slot::State::Idle) {
        for (const Slot::BufferRef& ref : slot.buffers)
            ref.queue->unstage(ref.index);
    }
    slot.buffers.clear();
    for (Slot::Controls& controls : slot.controls)
        controls.batch.clear();
    slot.cancelled = false;
    slot.state = Slot::State::Idle;
}

void RequestSet::recycle(Slot& slot) {
    empty(slot);
    slot.released = false;
    slot.state = Slot::State::Spare;
}

void RequestSet::reinit(std::uint32_t id) {
    Slot& slot = slotOf(id);
    if (slot.state == Slot::State::Queued)
        fail(EBUSY, "request {} is queued; wait for RequestCompleted, or call StreamOff", id);
    empty(slot);
}

void RequestSet::release(std::uint32_t id) {
    Slot& slot = slotOf(id);
    if (slot.state == Slot::State::Queued) {
        slot.released = true;
        return;
    }
    empty(slot);
    std::erase_if(slots_, [&](const auto& each) { return each.get() == &slot; });
}

ControlBatch& RequestSet::batchOf(Slot& slot, ControlHandler& handler) {
    const auto found = std::ranges::find(slot.controls, &handler, &Slot::Controls::handler);
    if (found != slot.controls.end())
        return found->batch;
    slot.controls.push_back({&handler, {}});
    return slot.controls.back().batch;
}

std::vector<NamedControl> RequestSet::setControls(std::uint32_t id, ControlHandler& handler,
                                                  std::span<const NamedControl> controls) {
    idleSlot(id);
    nodes_.checkWritable(handler);
    ControlBatch batch = handler.encode(controls);
    batch.tryOn(handler.node());
    addControls(id, handler, batch);
    return withValuesOf(batch, controls);
}

void RequestSet::addControls(std::uint32_t id, ControlHandler& handler, const ControlBatch& controls) {
    batchOf(idleSlot(id), handler).merge(controls);
}

void RequestSet::addControl(std::uint32_t id, const ControlEntry& control) {
    ControlHandler& handler = nodes_.controls(static_cast<EntityId>(control.entity));
    const ControlInfo& info = handler.find(static_cast<ControlId>(control.id));
    checkRawControl(info, control.value, control.payload.size());
    batchOf(idleSlot(id), handler).set(info, control.value, control.payload);
}

void RequestSet::addBuffer(std::uint32_t id, BufferQueue& queue, std::uint32_t index,
                           const BufferPayload& payload) {
    Slot& slot = idleSlot(id);
    slot.buffers.reserve(slot.buffers.size() + 1);
    queue.stage(index, payload, id);
    slot.buffers.push_back({&queue, index});
}

void RequestSet::handToKernel(Slot& slot) {
    Request& request = requestOf(slot);
    bool filled = false;
    try {
        for (Slot::Controls& controls : slot.controls) {
            if (controls.batch.empty())
                continue;
            nodes_.checkWritable(*controls.handler);
            controls.batch.write(controls.handler->node(), &request);
        }
        for (const Slot::BufferRef& ref : slot.buffers)
            ref.queue->bind(ref.index, request);
        filled = true;
        request.queue();
    } catch (const Error& error) {
        request.reinit();
        if (!filled)
            throw;
        if (error.code() == ENOENT)
            fail(ENOENT, "request {} lacks a control that the driver requires", slot.id);
        fail(error.code(), "the driver refused request {} ({})", slot.id, error.what());
    }
}

void RequestSet::queue(std::uint32_t id, std::uint64_t cookie) {
    Slot& slot = idleSlot(id);
    if (slot.buffers.empty())
        fail(ENOENT, "request {} has no buffer; add one with QueueBuffer and its key \"request\"", id);
    for (const Slot::Controls& controls : slot.controls) {
        if (slot.wouldStrand(controls))
            fail(ENOENT,
                 "request {} sets controls of \"{}\", which take effect only with a buffer of that node", id,
                 controls.handler->entityName());
    }
    handToKernel(slot);
    for (const Slot::BufferRef& ref : slot.buffers)
        ref.queue->markQueued(ref.index);
    slot.state = Slot::State::Queued;
    slot.cookie = cookie;
    slot.order = ++lastOrder_;
}

Request& RequestSet::completedRequest(std::uint32_t id) {
    Slot& slot = slotOf(id);
    if (slot.state != Slot::State::Completed)
        fail(EBUSY, "request {} has not completed, so it has applied nothing yet", id);
    if (slot.cancelled)
        fail(ECANCELED, "request {} was cancelled, so what it applied is not known", id);
    return *slot.request;
}

std::uint64_t RequestSet::cookieOf(std::uint32_t id) const {
    const auto found = std::ranges::find_if(slots_, [id](const auto& slot) { return slot->id == id; });
    return found != slots_.end() ? (*found)->cookie : 0;
}

template <typename Use>
void RequestSet::readApplied(Slot& slot, bool withPayloads, const Use& use) {
    if (slot.cancelled)
        return;
    for (const Slot::Controls& controls : slot.controls) {
        applied_.clear();
        for (std::size_t i = 0; i < controls.batch.size(); ++i) {
            const ControlInfo& info = controls.batch.info(i);
            if (!info.writeOnly && (withPayloads || !info.hasPayload))
                applied_.addForReading(info);
        }
        try {
            applied_.read(controls.handler->node(), slot.request.get());
        } catch (const Error& error) {
            // The request has completed all the same, and must be reported.
            log(LogLevel::Debug, {.device = context_.id}, error.describe());
            continue;
        }
        for (std::size_t i = 0; i < applied_.size(); ++i)
            use(*controls.handler, applied_.info(i), applied_.value(i));
    }
}

void RequestSet::finish(Slot& slot) {
    if (slot.state != Slot::State::Queued)
        return;
    slot.state = Slot::State::Completed;
    // After a fatal error a driver may go on completing requests, whose frames can't be dequeued.
    for (const Slot::BufferRef& ref : slot.buffers)
        slot.cancelled = slot.cancelled || (ref.queue->failed() && slot.awaits(ref));

    const auto asRecord = [this, &slot] {
        RequestDoneRecord record{slot.id, slot.cancelled, slot.cookie};
        readApplied(slot, false,
                    [&](const ControlHandler& handler, const ControlInfo& info, const ControlValue& value) {
                        if (record.controlCount < kMaxRecordControls)
                            record.controls[record.controlCount++] = {
                                static_cast<std::uint32_t>(handler.entity()),
                                static_cast<std::uint32_t>(info.id), std::get<std::int64_t>(value)};
                    });
        return record;
    };
    const auto asSignal = [this, &slot] {
        RequestCompleted notice{slot.id, slot.cancelled};
        readApplied(slot, true,
                    [&](const ControlHandler& handler, const ControlInfo& info, ControlValue value) {
                        std::string name = controlName(info.label);
                        if (std::ranges::count(notice.controls, name, &NamedControl::name) != 0)
                            name = fmt::format("{}/{}", handler.entityName(), name);
                        notice.controls.push_back({std::move(name), std::move(value)});
                    });
        return notice;
    };
    owner_.transport->requestDone(asRecord, asSignal);
    if (slot.released)
        recycle(slot);
}

void RequestSet::withdraw(const BufferQueue& queue) {
    for (const auto& slot : slots_) {
        if (slot->state == Slot::State::Queued && slot->awaits(queue))
            slot->cancelled = true;
        std::erase_if(slot->buffers, [&](const Slot::BufferRef& ref) { return ref.queue == &queue; });
    }
}

std::vector<RequestSet::Slot*> RequestSet::queuedInOrder() {
    std::vector<Slot*> queued;
    for (const auto& slot : slots_) {
        if (slot->state == Slot::State::Queued)
            queued.push_back(slot.get());
    }
    std::ranges::sort(queued, {}, &Slot::order);
    return queued;
}

void RequestSet::reportCompleted() {
    for (Slot* slot : queuedInOrder()) {
        if (!slot->request->completed()) {
            if (!slot->buffers.empty())
                continue;
            // All its queues have stopped, so it waits for controls that the driver doesn't look at.
            slot->request.reset();
            slot->cancelled = true;
        }
        collect_();
        finish(*slot);
    }
}

void RequestSet::replay(std::span<BufferQueue* const> queues) {
    for (Slot* slot : queuedInOrder()) {
        if (std::ranges::none_of(queues, [&](const BufferQueue* queue) { return slot->awaits(*queue); }))
            continue;
        // Its share of a queue that was streaming before may be done, and must not be done twice.
        std::erase_if(slot->buffers, [&](const Slot::BufferRef& ref) { return !slot->awaits(ref); });
        for (Slot::Controls& controls : slot->controls) {
            if (slot->wouldStrand(controls))
                controls.batch.clear();
        }
        slot->request->reinit();
        handToKernel(*slot);
    }
}

} // namespace mg
