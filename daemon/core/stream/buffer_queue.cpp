#include "daemon/core/stream/buffer_queue.h"

#include "daemon/core/call_limits.h"
#include "daemon/core/setup/refusal.h"
#include "daemon/core/stream/explain.h"
#include "daemon/core/stream/ring_transport.h"

#include <fcntl.h>

#include <algorithm>
#include <cerrno>
#include <numeric>
#include <utility>

namespace mg {
namespace {

/// V4L2_BUF_FLAG_KEYFRAME, PFRAME, BFRAME and M2M_HOLD_CAPTURE_BUF. The rest are the daemon's business.
constexpr std::uint32_t kClientBufferFlags = 0x8 | 0x10 | 0x20 | 0x200;

/// v4l2_buffer has a signed timeval, while the controls that name reference frames have nanoseconds.
bool survivesInV4l2(std::uint64_t timestamp) {
    return timestamp % 1000 == 0 && std::in_range<std::int64_t>(timestamp);
}

} // namespace

BufferQueue::BufferQueue(DeviceContext& context, Claim& claim, VideoNode& node, const Entity& entity,
                         std::string name)
    : context_(context), claim_(claim), node_(node), entity_(entity.id), name_(std::move(name)),
      label_(describe(entity)), info_(entity.queue.value_or(QueueInfo{})),
      bytesCharge_(context.shared.quota, claim.session().owner, Resource::BufferBytes, 0),
      planesCharge_(context.shared.quota, claim.session().owner, Resource::ImportedPlanes, 0) {}

void BufferQueue::setState(QueueState next) {
    using enum QueueState;
    const bool allowed = next == Stopped || next == Failed ||
                         (next == Paused ? state_ == Streaming : state_ == Stopped || state_ == Paused);
    if (!allowed)
        throw std::logic_error(fmt::format("{} can't go from state {} to {}", label_,
                                           static_cast<int>(state_), static_cast<int>(next)));
    state_ = next;
}

void BufferQueue::markFailed(int code) {
    failure_ = code;
    setState(QueueState::Failed);
}

const Buffer& BufferQueue::buffer(std::uint32_t index) const {
    if (buffers_.empty())
        fail(EINVAL, "{} has no buffers; call RequestBuffers first", label_);
    if (index >= buffers_.size())
        fail(EINVAL, "{} has no buffer {}; its last is {}", label_, index, buffers_.size() - 1);
    return buffers_[index];
}

void BufferQueue::failExplained(const Error& error, bool starting) {
    throw explainQueueError(context_, entity_, error, starting);
}

void BufferQueue::checkHealthy() const {
    if (failed() && failure_ == ENODEV)
        fail(ENODEV, "the device of {} has been unplugged", label_);
    if (failed())
        fail(EIO, "{} has had a fatal error; call StreamOff, queue the buffers again, and call StreamOn",
             label_);
}

NodeFormat BufferQueue::format() const {
    return withPipelineRate(*context_.device, context_.graph, entity_, readFormat(node_, info_));
}

NodeFormat BufferQueue::setFormat(const FormatChange& change) {
    // A codec's capture format follows the stream, and its driver knows when buffers are in the way.
    if (change.touchesLayout() && !buffers_.empty() && !info_.memoryToMemory)
        fail(EBUSY, "{} has buffers; free them first, with {}RequestBuffers and a count of 0", label_,
             streaming() ? "StreamOff and then " : "");
    try {
        NodeFormat format = changeFormat(node_, info_, label_, change);
        releaseIfEmpty();
        return format;
    } catch (const Error&) {
        releaseIfEmpty();
        throw;
    }
}

// uvcvideo gives its queue to the file that calls S_FMT, S_PARM, S_INPUT or REQBUFS, even if the call
// fails, and every other file gets EBUSY until that one asks for no buffers.
void BufferQueue::releaseIfEmpty() {
    if (buffers_.empty() && !info_.memoryToMemory)
        driverAccepts([this] { node_.requestBuffers(info_, memory_, 0); });
}

void BufferQueue::checkAllocation(std::uint32_t count) {
    if (streaming())
        fail(EBUSY, "{} is streaming; call StreamOff before changing its buffers", label_);
    std::uint64_t bytes = 0;
    for (const PlaneFormat& plane : node_.format(info_).planes)
        bytes += std::uint64_t{plane.size} * std::min(count, kMaxBuffers);
    const std::uint64_t held = bytesCharge_.amount();
    bytesCharge_.resize(std::max(bytes, held));
    bytesCharge_.resize(held);
}

void BufferQueue::forgetBuffers() {
    buffers_.clear();
    allocation_ = {};
    bytesCharge_.resize(0);
    planesCharge_.resize(0);
    claim_.setHasBuffers(entity_, false);
}

void BufferQueue::allocate(Memory memory, std::uint32_t count) {
    const bool hadBuffers = !buffers_.empty();
    if (!hadBuffers && count == 0)
        return;
    bool allocated = false;
    try {
        allocation_ = node_.requestBuffers(info_, memory, std::min(count, kMaxBuffers));
        allocated = true;
        statelessDecoder_ = info_.memoryToMemory && isOutput(info_.kind) && allocation_.supportsRequests &&
                            isCompressed(node_, info_, node_.format(info_).pixelFormat);
        const std::vector<std::uint32_t>& sizes = allocation_.planeSizes;
        const std::uint64_t each = std::accumulate(sizes.begin(), sizes.end(), std::uint64_t{0});
        bytesCharge_.resize(memory == Memory::Driver ? each * allocation_.count : 0);
        planesCharge_.resize(memory == Memory::Imported ? sizes.size() * allocation_.count : 0);
    } catch (const Error& error) {
        forgetBuffers();
        if (allocated || hadBuffers)
            node_.requestBuffers(info_, allocated ? memory : memory_, 0);
        else
            releaseIfEmpty();
        const Error explained = explainQueueError(context_, entity_, error, false);
        fail(explained.code(), "{}{}", explained.what(),
             hadBuffers ? "; the kernel frees the earlier buffers first, so the node now has none" : "");
    }
    memory_ = memory;
    buffers_ = std::vector<Buffer>(allocation_.count);
    raiseGeneration();
    claim_.setHasBuffers(entity_, !buffers_.empty());
}

// A paused consumer may have the buffers of an earlier stream.
void BufferQueue::raiseGeneration() {
    const auto known = context_.rings.find(entity_);
    const std::shared_ptr<SharedRing> ring = known != context_.rings.end() ? known->second.lock() : nullptr;
    generation_ = std::max(generation_, ring ? ring->writer.generation() : 0) + 1;
    if (ring)
        ring->writer.setGeneration(generation_);
}

void BufferQueue::reallocate() {
    const bool wasRunning = running();
    raiseGeneration();
    pause();
    if (node_.requestBuffers(info_, memory_, allocation_.count).count != allocation_.count)
        fail(ENOMEM, "{} did not get its {} buffers again", label_, allocation_.count);
    replay();
    if (wasRunning)
        start();
}

void BufferQueue::adopt(std::uint32_t generation, std::optional<std::uint32_t> lastSequence) {
    const InheritedQueue found = node_.adoptQueue(info_);
    if (found.allocation.count > kMaxBuffers)
        fail(EINVAL, "{} has {} buffers", label_, found.allocation.count);
    allocation_ = found.allocation;
    const std::vector<std::uint32_t>& sizes = allocation_.planeSizes;
    bytesCharge_.resize(std::accumulate(sizes.begin(), sizes.end(), std::uint64_t{0}) * allocation_.count);
    buffers_ = std::vector<Buffer>(allocation_.count);
    generation_ = generation;
    claim_.setHasBuffers(entity_, true);
    for (std::uint32_t index = 0; index < allocation_.count; ++index) {
        if (found.queued[index])
            markQueued(index);
        else
            park(index);
    }
    kernelMode_ = Mode::Direct;
    setState(QueueState::Streaming);
    claim_.startStreaming(context_.graph, entity_);

    // This also fails for a queue that has stopped.
    std::vector<std::uint32_t> stale;
    while (const std::optional<FrameReadyRecord> record = dequeue())
        stale.push_back(record->frame.index);
    for (const std::uint32_t index : stale)
        queue(index, {});
    lastSequence_ = lastSequence;
    inherited_ = true;
}

void BufferQueue::release() noexcept {
    try {
        node_.streamOff(info_);
        node_.requestBuffers(info_, memory_, 0);
    } catch (const std::exception&) {
        // It has been unplugged, or goes with the last copy of its fd.
    }
}

std::vector<UniqueFd> BufferQueue::exportBuffer(std::uint32_t index) {
    buffer(index);
    if (memory_ == Memory::Imported)
        fail(EINVAL, "the buffers of {} are imported, so the client has them already", label_);
    std::vector<UniqueFd> planes;
    try {
        for (std::uint32_t plane = 0; plane < allocation_.planeSizes.size(); ++plane)
            planes.push_back(node_.exportPlane(info_, index, plane));
    } catch (const Error& error) {
        failExplained(error, false);
    }
    return planes;
}

void BufferQueue::importBuffer(std::uint32_t index, std::vector<UniqueFd> planes) {
    const Buffer& slot = buffer(index);
    if (memory_ != Memory::Imported)
        fail(EINVAL, "the buffers of {} are the driver's; call RequestImportedBuffers first", label_);
    if (slot.state != BufferState::WithClient)
        fail(EBUSY, "buffer {} of {} is queued or in a request", index, label_);
    if (planes.size() != allocation_.planeSizes.size())
        fail(EINVAL, "a buffer of {} has {} planes, not {}", label_, allocation_.planeSizes.size(),
             planes.size());

    for (std::size_t i = 0; i < planes.size(); ++i) {
        const std::uint64_t size = node_.importedSize(planes[i].get());
        if (size < allocation_.planeSizes[i])
            fail(EINVAL, "plane {} has {} bytes, and {} needs {}", i, size, label_,
                 allocation_.planeSizes[i]);
        // The kernel would let a device write into it, and so a viewer into somebody else's frames.
        if (!isOutput(info_.kind) && (::fcntl(planes[i].get(), F_GETFL) & O_ACCMODE) != O_RDWR)
            fail(EACCES, "plane {} is read-only, and {} would write to it", i, label_);
    }
    buffers_[index].imported = std::move(planes);
}

void BufferQueue::checkQueueable(std::uint32_t index, bool inRequest) const {
    const Buffer& slot = buffer(index);
    checkHealthy();
    if (inRequest && !allocation_.supportsRequests)
        fail(EBADR, "{} takes no requests; queue its buffers directly", label_);
    if (inRequest && mode_ == Mode::Direct)
        fail(EBUSY, "{} has been given buffers directly, and takes none in a request until StreamOff",
             label_);
    if (!inRequest && (mode_ == Mode::Requests || staged_ != 0))
        fail(EBUSY, "{} has been given buffers in requests, and takes none directly until StreamOff", label_);
    if (slot.state == BufferState::Staged)
        fail(EINVAL, "buffer {} of {} is in request {} already", index, label_, slot.request);
    if (slot.state != BufferState::WithClient)
        fail(EINVAL, "buffer {} of {} is queued already", index, label_);
    if (memory_ == Memory::Imported && slot.imported.empty())
        fail(EINVAL, "buffer {} of {} is an empty slot; call ImportBuffer first", index, label_);
}

BufferPayload BufferQueue::completed(const BufferPayload& payload) const {
    if (!isOutput(info_.kind))
        return {};
    const std::vector<std::uint32_t>& sizes = allocation_.planeSizes;
    if (payload.planes != 0 && payload.planes != sizes.size())
        fail(EINVAL, "\"bytesused\" has {} numbers, and {} has {} planes", payload.planes, label_,
             sizes.size());
    if ((payload.flags & ~kClientBufferFlags) != 0)
        fail(EINVAL, "\"flags\" is {:#x}, and only {:#x} can be set", payload.flags, kClientBufferFlags);

    BufferPayload result = payload;
    result.planes = static_cast<std::uint32_t>(sizes.size());
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        // The kernel takes 0 for a full plane too, but complains.
        if (payload.planes == 0 || payload.bytesUsed[i] == 0)
            result.bytesUsed[i] = sizes[i];
        if (memory_ == Memory::Driver && result.bytesUsed[i] > sizes[i])
            fail(EINVAL, "\"bytesused\" is {}, and plane {} of {} has {} bytes", result.bytesUsed[i], i,
                 label_, sizes[i]);
    }
    return result;
}

// Only a failed call has fixed the kernel's mode, so nothing is queued and nothing is lost.
void BufferQueue::resetKernelMode() {
    try {
        node_.streamOff(info_);
        if (running())
            node_.streamOn(info_);
    } catch (const Error& error) {
        markFailed(error.code());
        fail(error.code(),
             "{} had to restart to switch between requests and direct queuing, and could not ({}); "
             "call StreamOff and start again",
             label_, error.what());
    }
}

void BufferQueue::queueInDriver(std::uint32_t index, Request* request) {
    const Mode mode = request != nullptr ? Mode::Requests : Mode::Direct;
    if (kernelMode_ != Mode::Unused && kernelMode_ != mode)
        resetKernelMode();
    kernelMode_ = mode;
    try {
        node_.queue(info_, index, buffers_[index].payload, buffers_[index].imported, request);
    } catch (const Error& error) {
        if (error.code() == EBADR && request == nullptr) {
            kernelMode_ = Mode::Unused;
            fail(EBADR, "{} takes buffers only in requests", label_);
        }
        // The node's wakeup for a fatal error may be yet to come.
        if (error.code() == EIO)
            fail(EIO, "{}: {}; after a fatal error, call StreamOff and start again", label_, error.what());
        // A driver that needs several buffers to start does so here, and not in STREAMON.
        failExplained(error, streaming() && !info_.memoryToMemory);
    }
}

void BufferQueue::queue(std::uint32_t index, const BufferPayload& payload) {
    Buffer& slot = buffers_[index];
    slot.payload = completed(payload);
    slot.state = BufferState::WithClient;
    queueInDriver(index, nullptr);
    markQueued(index);
}

void BufferQueue::stage(std::uint32_t index, const BufferPayload& payload, std::uint32_t request) {
    checkQueueable(index, true);
    if (statelessDecoder_ && !survivesInV4l2(payload.timestamp))
        fail(EINVAL,
             "\"timestamp\" is {}, but {} finds reference frames by timestamp, and V4L2 holds whole "
             "microseconds; give a multiple of 1000 below 2^63",
             payload.timestamp, label_);
    Buffer& slot = buffers_[index];
    slot.payload = completed(payload);
    slot.state = BufferState::Staged;
    slot.request = request;
    ++staged_;
}

void BufferQueue::unstage(std::uint32_t index) {
    buffers_[index].state = BufferState::WithClient;
    buffers_[index].request = 0;
    --staged_;
}

void BufferQueue::bind(std::uint32_t index, Request& request) {
    checkHealthy();
    queueInDriver(index, &request);
}

void BufferQueue::markQueued(std::uint32_t index) {
    Buffer& slot = buffers_[index];
    if (slot.state == BufferState::Staged)
        --staged_;
    slot.state = BufferState::Queued;
    slot.order = ++lastOrder_;
    mode_ = slot.request != 0 ? Mode::Requests : Mode::Direct;
    ++queued_;
}

std::optional<FrameReadyRecord> BufferQueue::dequeue() {
    if (state_ != QueueState::Streaming)
        return std::nullopt;
    const std::optional<FrameInfo> frame = node_.dequeue(info_);
    if (!frame)
        return std::nullopt;

    Buffer& slot = buffers_.at(frame->index);
    slot.state = BufferState::WithClient;
    --queued_;
    inherited_ = false;
    FrameReadyRecord record{.node = static_cast<std::uint32_t>(entity_),
                            .generation = generation_,
                            .request = std::exchange(slot.request, 0),
                            .frame = *frame};
    if (!isOutput(info_.kind) && !info_.memoryToMemory) {
        if (lastSequence_ && frame->sequence > *lastSequence_)
            record.dropped = frame->sequence - *lastSequence_ - 1;
        lastSequence_ = frame->sequence;
    }
    return record;
}

void BufferQueue::checkStartable() const {
    checkHealthy();
    if (streaming())
        return;
    if (buffers_.empty())
        fail(EINVAL, "{} has no buffers; call RequestBuffers first", label_);
    // V4L2's documentation says so, and the kernel doesn't check.
    if (info_.kind == QueueKind::Output && !info_.memoryToMemory && queued_ == 0)
        fail(EINVAL, "{} is an output with nothing to show; queue a buffer first", label_);
}

void BufferQueue::start() {
    try {
        node_.streamOn(info_);
    } catch (const Error& error) {
        failExplained(error, true);
    }
    setState(QueueState::Streaming);
    claim_.startStreaming(context_.graph, entity_);
}

void BufferQueue::pause() {
    // With no buffers the queue isn't ours in the kernel's eyes, and may be another program's.
    if (!buffers_.empty())
        node_.streamOff(info_);
    if (state_ == QueueState::Streaming)
        setState(QueueState::Paused);
    kernelMode_ = Mode::Unused;
    lastSequence_.reset();
    claim_.stopStreaming(entity_);
}

void BufferQueue::replay() {
    std::multimap<std::uint64_t, std::uint32_t> inOrder;
    for (std::uint32_t index = 0; index < buffers_.size(); ++index) {
        if (buffers_[index].state == BufferState::Queued && buffers_[index].request == 0)
            inOrder.emplace(buffers_[index].order, index);
    }
    for (const auto& [order, index] : inOrder)
        queueInDriver(index, nullptr);
}

void BufferQueue::stop() {
    pause();
    for (Buffer& slot : buffers_) {
        slot.state = BufferState::WithClient;
        slot.request = 0;
        slot.order = 0;
    }
    mode_ = Mode::Unused;
    queued_ = 0;
    staged_ = 0;
    setState(QueueState::Stopped);
}

} // namespace mg
