#include "client/gstreamer/buffer_pool.h"

#include <gst/allocators/allocators.h>
#include <mediagraph/error.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <utility>
#include <vector>

namespace mg::gst {

struct PlaneTag;

struct PoolState {
    PoolState() = default;
    PoolState(const PoolState&) = delete;
    ~PoolState();

    std::mutex mutex;
    std::vector<PlaneTag*> idle;
    std::atomic<std::uint32_t> lent = 0;
    std::atomic<std::uint32_t> revoked = 0;
};

class HeldFrame {
public:
    HeldFrame(mediagraph::Frame frame, const std::shared_ptr<PoolState>& pool)
        : frame_(std::move(frame)), pool_(pool) {
        ++pool->lent;
    }
    HeldFrame(const HeldFrame&) = delete;
    ~HeldFrame() {
        if (const std::shared_ptr<PoolState> pool = pool_.lock()) {
            pool->revoked += isIntact() ? 0 : 1;
            --pool->lent;
        }
    }

    const mediagraph::Frame& frame() const { return frame_; }

private:
    bool isIntact() const noexcept {
        try {
            return frame_.intact();
        } catch (const std::exception&) {
            return false;
        }
    }

    mediagraph::Frame frame_;
    std::weak_ptr<PoolState> pool_;
};

/// Hangs on each GstMemory.
struct PlaneTag {
    GstMemory* memory = nullptr;
    /// It keeps the fd open.
    mediagraph::Buffer buffer;
    std::uint32_t index = 0;
    std::uint32_t plane = 0;
    std::weak_ptr<PoolState> pool;
    std::shared_ptr<HeldFrame> held;
};

namespace {

GQuark planeQuark() {
    static const GQuark quark = g_quark_from_static_string("mediagraph-plane");
    return quark;
}

void discard(GstMemory* memory) {
    GST_MINI_OBJECT_CAST(memory)->dispose = nullptr;
    gst_memory_unref(memory);
}

/// Runs when the last reference goes, on any thread. False keeps the memory alive.
gboolean requeue(GstMiniObject* object) {
    auto* tag = static_cast<PlaneTag*>(gst_mini_object_get_qdata(object, planeQuark()));
    // The frame is released last, or its buffer could be back before the memory is.
    const std::shared_ptr<HeldFrame> held = std::move(tag->held);
    const std::shared_ptr<PoolState> pool = tag->pool.lock();
    if (!pool)
        return TRUE;
    const std::lock_guard lock(pool->mutex);
    gst_memory_ref(tag->memory);
    pool->idle.push_back(tag);
    return FALSE;
}

} // namespace

PoolState::~PoolState() {
    for (const PlaneTag* tag : idle)
        discard(tag->memory);
}

BufferPool::BufferPool(bool dmaBufs)
    : allocator_(dmaBufs ? gst_dmabuf_allocator_new() : gst_fd_allocator_new()),
      pool_(std::make_shared<PoolState>()) {}

PlaneTag& BufferPool::memoryFor(const mediagraph::Frame& frame, std::uint32_t plane) {
    const mediagraph::Buffer buffer = frame.buffer();
    const std::uint32_t index = frame.info().index;
    {
        const std::lock_guard lock(pool_->mutex);
        const auto found = std::ranges::find_if(
            pool_->idle, [&](const PlaneTag* tag) { return tag->index == index && tag->plane == plane; });
        if (found != pool_->idle.end()) {
            PlaneTag& tag = **found;
            pool_->idle.erase(found);
            if (tag.buffer.fds().data() == buffer.fds().data())
                return tag;
            // The stream has moved to new memory.
            discard(tag.memory);
        }
    }
    const auto flags =
        static_cast<GstFdMemoryFlags>(GST_FD_MEMORY_FLAG_KEEP_MAPPED | GST_FD_MEMORY_FLAG_DONT_CLOSE);
    GstMemory* memory = gst_fd_allocator_alloc(allocator_.get(), buffer.fd(plane), buffer.size(plane), flags);
    GST_MINI_OBJECT_FLAG_SET(memory, GST_MEMORY_FLAG_READONLY);
    auto* tag = new PlaneTag{memory, buffer, index, plane, pool_, nullptr};
    gst_mini_object_set_qdata(GST_MINI_OBJECT_CAST(memory), planeQuark(), tag,
                              [](gpointer held) { delete static_cast<PlaneTag*>(held); });
    GST_MINI_OBJECT_CAST(memory)->dispose = requeue;
    return *tag;
}

BufferRef BufferPool::lend(mediagraph::Frame frame) {
    const auto held = std::make_shared<HeldFrame>(std::move(frame), pool_);
    const mediagraph::FrameInfo& info = held->frame().info();
    BufferRef buffer(gst_buffer_new());
    for (std::uint32_t plane = 0; plane < info.planes; ++plane) {
        PlaneTag& tag = memoryFor(held->frame(), plane);
        GstMemory* memory = tag.memory;
        const gsize end = std::min<gsize>(info.bytesUsed.at(plane), memory->maxsize);
        memory->offset = std::min<gsize>(info.offsets.at(plane), end);
        memory->size = end - memory->offset;
        tag.held = held;
        gst_buffer_append_memory(buffer.get(), memory);
    }
    return buffer;
}

std::uint32_t BufferPool::lent() const {
    return pool_->lent;
}

std::uint32_t BufferPool::takeRevoked() {
    return pool_->revoked.exchange(0);
}

} // namespace mg::gst
