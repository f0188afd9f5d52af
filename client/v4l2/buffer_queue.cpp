#include "client/v4l2/buffer_queue.h"

#include "client/v4l2/fields.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>

namespace mg::v4l2 {
namespace {

constexpr std::uint32_t kQueueCapabilities =
    V4L2_BUF_CAP_SUPPORTS_MMAP | V4L2_BUF_CAP_SUPPORTS_USERPTR | V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS;
constexpr std::uint32_t kBusyFlags = V4L2_BUF_FLAG_QUEUED | V4L2_BUF_FLAG_DONE;
constexpr std::uint32_t kFrameFlags = V4L2_BUF_FLAG_ERROR | V4L2_BUF_FLAG_KEYFRAME | V4L2_BUF_FLAG_PFRAME |
                                      V4L2_BUF_FLAG_BFRAME | V4L2_BUF_FLAG_TSTAMP_SRC_MASK;
/// Offsets only name buffers. This is a whole number of pages everywhere.
constexpr std::uint32_t kOffsetStep = 1U << 16U;

void requireMemory(std::uint32_t type, std::uint32_t memory) {
    requireCapture(type);
    require(memory == V4L2_MEMORY_MMAP || memory == V4L2_MEMORY_USERPTR);
}

std::size_t pageSize() {
    return static_cast<std::size_t>(::sysconf(_SC_PAGESIZE));
}

bool isMapped(unsigned long address, std::size_t length) {
    const unsigned long before = address % pageSize();
    return address != 0 && ::msync(reinterpret_cast<void*>(address - before), before + length, MS_ASYNC) == 0;
}

void forgetFrame(v4l2_buffer& state) {
    state.flags &= ~(kBusyFlags | kFrameFlags);
    state.bytesused = state.sequence = 0;
    state.timestamp = {};
}

} // namespace

void BufferQueue::check(v4l2_requestbuffers& request) {
    requireMemory(request.type, request.memory);
    request = {request.count, request.type, request.memory, kQueueCapabilities};
}

void BufferQueue::check(v4l2_create_buffers& request) const {
    requireMemory(request.format.type, request.memory);
    request = {static_cast<std::uint32_t>(buffers_.size()), request.count, request.memory, request.format,
               kQueueCapabilities};
}

std::uint32_t BufferQueue::add(std::uint32_t count, std::uint32_t memory, std::uint32_t size) {
    require(empty() || buffers_.front().state.memory == memory);
    const auto first = static_cast<std::uint32_t>(buffers_.size());
    std::vector<Buffer> added;
    for (std::uint32_t index = first; index < VIDEO_MAX_FRAME && index - first < count; ++index) {
        added.push_back({SealedMemory(size, SealedMemory::Writer::Both),
                         {.index = index,
                          .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
                          .flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC,
                          .field = V4L2_FIELD_NONE,
                          .memory = memory,
                          .length = size}});
        added.back().state.m.userptr = 0;
        if (memory == V4L2_MEMORY_MMAP)
            added.back().state.m.offset = index * kOffsetStep;
    }
    std::ranges::move(added, std::back_inserter(buffers_));
    return static_cast<std::uint32_t>(added.size());
}

void BufferQueue::clear() {
    cancel();
    buffers_.clear();
}

void BufferQueue::query(v4l2_buffer& buffer) const {
    requireCapture(buffer.type);
    require(buffer.index < buffers_.size());
    buffer = buffers_[buffer.index].state;
}

void BufferQueue::enqueue(std::uint32_t index) {
    forgetFrame(buffers_[index].state);
    buffers_[index].state.flags |= V4L2_BUF_FLAG_QUEUED;
    queued_.push_back(index);
}

void BufferQueue::queue(v4l2_buffer& buffer) {
    requireCapture(buffer.type);
    require(buffer.index < buffers_.size());
    require((buffer.flags & V4L2_BUF_FLAG_REQUEST_FD) == 0, EBADR);
    Buffer& own = buffers_[buffer.index];
    require(buffer.memory == own.state.memory && (own.state.flags & kBusyFlags) == 0);
    if (buffer.memory == V4L2_MEMORY_USERPTR) {
        require(buffer.length >= own.memory.bytes().size());
        require(isMapped(buffer.m.userptr, buffer.length), EFAULT);
        own.state.m.userptr = buffer.m.userptr;
        own.state.length = buffer.length;
    }
    enqueue(buffer.index);
    buffer = own.state;
}

void BufferQueue::dequeue(v4l2_buffer& buffer) {
    Buffer& own = buffers_[done_.front()];
    done_.pop_front();
    own.state.flags &= ~kBusyFlags;
    // Only now, since nothing pins the program's memory: it may have freed a buffer that it never dequeues.
    if (own.state.memory == V4L2_MEMORY_USERPTR)
        std::memcpy(reinterpret_cast<void*>(own.state.m.userptr), own.memory.bytes().data(),
                    own.state.bytesused);
    buffer = own.state;
}

void BufferQueue::cancel() {
    for (Buffer& buffer : buffers_)
        forgetFrame(buffer.state);
    queued_.clear();
    done_.clear();
    sequence_ = 0;
    hadFrame_ = false;
    taken_ = 0;
}

void* BufferQueue::map(void* address, std::size_t length, int protection, int flags, std::int64_t offset) {
    require(offset >= 0 && offset % kOffsetStep == 0 && std::cmp_less(offset / kOffsetStep, buffers_.size()));
    Buffer& buffer = buffers_[static_cast<std::size_t>(offset / kOffsetStep)];
    require(buffer.state.memory == V4L2_MEMORY_MMAP && (flags & MAP_SHARED) != 0 &&
            length <= (buffer.state.length + pageSize() - 1) / pageSize() * pageSize());
    void* mapped = ::mmap(address, length, protection, flags, buffer.memory.shareFd().get(), 0);
    if (mapped == MAP_FAILED)
        failSystem(errno, "can't map a buffer");
    buffer.state.flags |= V4L2_BUF_FLAG_MAPPED;
    return mapped;
}

void BufferQueue::queueAll() {
    for (const Buffer& buffer : buffers_)
        enqueue(buffer.state.index);
}

std::size_t BufferQueue::read(std::span<std::uint8_t> bytes) {
    const Buffer& own = buffers_[done_.front()];
    const std::size_t count = std::min(bytes.size(), own.state.bytesused - taken_);
    std::memcpy(bytes.data(), own.memory.bytes().data() + taken_, count);
    taken_ += count;
    if (taken_ == own.state.bytesused) {
        taken_ = 0;
        done_.pop_front();
        enqueue(own.state.index);
    }
    return count;
}

std::span<std::uint8_t> BufferQueue::nextMemory() const {
    return queued_.empty() ? std::span<std::uint8_t>() : buffers_[queued_.front()].memory.bytes();
}

void BufferQueue::finish(const mediagraph::FrameInfo& frame) {
    if (std::exchange(hadFrame_, true))
        sequence_ += 1 + frame.dropped;
    if (queued_.empty())
        return;
    v4l2_buffer& state = buffers_[queued_.front()].state;
    queued_.pop_front();
    done_.push_back(state.index);
    state.flags = (state.flags & ~kBusyFlags) | V4L2_BUF_FLAG_DONE | (frame.flags & kFrameFlags);
    state.bytesused = frame.bytesUsed[0];
    state.sequence = sequence_;
    const auto microseconds = std::chrono::floor<std::chrono::microseconds>(frame.timestamp).count();
    state.timestamp = {static_cast<time_t>(microseconds / 1'000'000),
                       static_cast<suseconds_t>(microseconds % 1'000'000)};
}

} // namespace mg::v4l2
