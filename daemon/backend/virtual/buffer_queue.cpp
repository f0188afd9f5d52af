#include "daemon/backend/virtual/buffer_queue.h"

#include <algorithm>

namespace mg::virt {

BufferQueue::BufferQueue(Hardware& hardware, const QueueRules& rules, std::shared_ptr<ControlSet> controls,
                         std::function<void()> onQueued)
    : hardware_(hardware), rules_(rules), controls_(std::move(controls)), onQueued_(std::move(onQueued)) {
    queued_.reserve(rules.maxBuffers);
    done_.reserve(rules.maxBuffers);
}

Allocation BufferQueue::allocate(const VideoFormat& format, Memory memory, std::uint32_t count) {
    if (streaming_)
        fail(EBUSY, "can't allocate buffers while streaming");
    stop();
    buffers_.clear();
    planeSizes_.clear();
    if (count == 0)
        return {0, rules_.supportsRequests};
    hardware_.faults.failIfPressed(cid::kInjectAllocation, "can't allocate buffers");

    for (const PlaneFormat& plane : format.planes)
        planeSizes_.push_back(plane.size);
    std::vector<Buffer> buffers(std::min(count, rules_.maxBuffers));
    for (Buffer& buffer : buffers) {
        buffer.planes.resize(planeSizes_.size());
        for (std::size_t plane = 0; memory == Memory::Driver && plane < planeSizes_.size(); ++plane)
            buffer.planes[plane].allocate(planeSizes_[plane], !isOutput(info().kind));
    }
    buffers_ = std::move(buffers);
    memory_ = memory;
    return {static_cast<std::uint32_t>(buffers_.size()), rules_.supportsRequests, planeSizes_};
}

UniqueFd BufferQueue::exportPlane(std::uint32_t index, std::uint32_t plane) {
    if (hardware_.faults.isOn(cid::kExportUnsupported))
        fail(ENOTTY, "the driver can't export dma-bufs; import your own");
    const Buffer& buffer = bufferAt(index);
    if (plane >= buffer.planes.size())
        fail(EINVAL, "there is no plane {}", plane);
    return buffer.planes[plane].exportFd();
}

void BufferQueue::queue(std::uint32_t index, const BufferPayload& payload, std::span<const UniqueFd> imported,
                        Request* request) {
    Buffer& buffer = bufferAt(index);
    if (request && buffer.state != Buffer::State::Dequeued)
        fail(EINVAL, "buffer {} is queued already", index);
    checkFeed(request != nullptr);
    RequestState* state = request ? &RequestState::of(*request, hardware_) : nullptr;
    if (state)
        state->checkIdle();
    checkHealthy();
    if (buffer.state != Buffer::State::Dequeued)
        fail(EINVAL, "buffer {} is queued already", index);

    const FrameInfo frame = describePayload(index, payload);
    if (memory_ == Memory::Imported) {
        if (imported.size() != planeSizes_.size())
            fail(EINVAL, "the format has {} planes, and {} came", planeSizes_.size(), imported.size());
        for (std::size_t plane = 0; plane < imported.size(); ++plane)
            buffer.planes[plane].import(imported[plane].get(), planeSizes_[plane], !isOutput(info().kind));
    }
    // The kernel prepares a request's buffers only when the request is queued.
    if (!state)
        hardware_.faults.failIfPressed(cid::kInjectQueue, "can't queue the buffer");

    buffer.info = frame;
    if (!state) {
        feed_ = Feed::Direct;
        submit(index);
        return;
    }
    // The node's controls are recorded in the request even if it sets none.
    state->staged(controls_);
    state->addBuffer(*this, index);
    buffer.request = state->shared_from_this();
    buffer.state = Buffer::State::InRequest;
    feed_ = Feed::Requests;
}

std::optional<FrameInfo> BufferQueue::dequeue() {
    if (!streaming_)
        fail(EINVAL, "can't dequeue from a queue that is not streaming");
    checkHealthy();
    if (done_.empty())
        return std::nullopt;
    Buffer& buffer = buffers_[done_.front()];
    done_.erase(done_.begin());
    buffer.state = Buffer::State::Dequeued;
    return buffer.info;
}

void BufferQueue::stop() {
    // Requests complete in the order in which they were queued.
    for (const std::uint32_t index : queued_)
        leaveRequest(index);
    for (std::uint32_t index = 0; index < buffers_.size(); ++index) {
        leaveRequest(index);
        buffers_[index].state = Buffer::State::Dequeued;
    }
    queued_.clear();
    done_.clear();
    feed_ = Feed::Undecided;
    sequence_ = 0;
    streaming_ = failed_ = false;
}

void BufferQueue::validateRequest(const RequestState& request, std::size_t buffers) const {
    if (rules_.requiredControl && buffers > 1)
        fail(EINVAL, "the request has more than one buffer");
    if (rules_.requiredControl && !request.gives(*controls_, *rules_.requiredControl))
        fail(ENOENT, "the request lacks a control that the driver requires");
    checkHealthy();
    hardware_.faults.failIfPressed(cid::kInjectQueue, "can't queue the request's buffer");
}

void BufferQueue::submit(std::uint32_t index) {
    buffers_[index].state = Buffer::State::Queued;
    queued_.push_back(index);
    if (onQueued_)
        onQueued_();
}

void BufferQueue::withdraw(std::uint32_t index) {
    buffers_[index].state = Buffer::State::Dequeued;
    buffers_[index].request.reset();
}

Buffer* BufferQueue::next() {
    if (queued_.empty())
        return nullptr;
    Buffer& buffer = buffers_[queued_.front()];
    if (buffer.request)
        buffer.request->applyControls();
    return &buffer;
}

void BufferQueue::finish() {
    const std::uint32_t index = queued_.front();
    queued_.erase(queued_.begin());
    done_.push_back(index);
    buffers_[index].state = Buffer::State::Done;
    if (!isOutput(info().kind))
        for (PlaneMemory& plane : buffers_[index].planes)
            plane.flush();
    leaveRequest(index);
}

void BufferQueue::checkHealthy() const {
    if (failed_)
        fail(EIO, "the queue has had a fatal error");
}

Buffer& BufferQueue::bufferAt(std::uint32_t index) {
    if (index >= buffers_.size())
        fail(EINVAL, "there is no buffer {}", index);
    return buffers_[index];
}

void BufferQueue::checkFeed(bool inRequest) const {
    if (inRequest && !rules_.supportsRequests)
        fail(EBADR, "the queue takes no requests");
    if (!inRequest && rules_.requiredControl)
        fail(EBADR, "the queue takes buffers only in requests");
    if (feed_ == (inRequest ? Feed::Direct : Feed::Requests))
        fail(EBUSY, "requests and direct queuing can't be mixed");
}

FrameInfo BufferQueue::describePayload(std::uint32_t index, const BufferPayload& payload) const {
    const bool output = isOutput(info().kind);
    FrameInfo frame{.index = index,
                    .timestamp = output ? payload.timestamp / 1000 * 1000 : 0,
                    .field = static_cast<std::uint32_t>(isMetadata(info().kind) ? Field::Any : Field::None),
                    .planes = static_cast<std::uint32_t>(planeSizes_.size())};
    for (std::uint32_t plane = 0; plane < frame.planes; ++plane) {
        // To videobuf2, zero bytes mean a full plane.
        const std::uint32_t used = output && plane < payload.planes ? payload.bytesUsed[plane] : 0;
        if (used > planeSizes_[plane] && memory_ == Memory::Driver)
            fail(EINVAL, "plane {} has {} bytes, not {}", plane, planeSizes_[plane], used);
        frame.bytesUsed[plane] = used != 0 ? std::min(used, planeSizes_[plane]) : planeSizes_[plane];
    }
    return frame;
}

void BufferQueue::leaveRequest(std::uint32_t index) {
    if (const auto request = std::exchange(buffers_[index].request, nullptr))
        request->removeBuffer(*this, index);
}

} // namespace mg::virt
