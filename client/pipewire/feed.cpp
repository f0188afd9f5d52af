#include "client/pipewire/feed.h"

#include <linux/magic.h>
#include <spa/buffer/meta.h>
#include <spa/param/param.h>
#include <sys/vfs.h>

#include <algorithm>

namespace mg::pipewire {
namespace {

constexpr int kUsualBuffers = 4;
constexpr int kMostBuffers = 32;

bool isDmabuf(int fd) {
    struct statfs filesystem {};
    return ::fstatfs(fd, &filesystem) == 0 && filesystem.f_type == DMA_BUF_MAGIC;
}

void putBuffers(spa_pod_builder* builder, mediagraph::PlaneFormat layout, int usual, int least,
                std::optional<int> types) {
    spa_pod_frame object{};
    spa_pod_builder_push_object(builder, &object, SPA_TYPE_OBJECT_ParamBuffers, SPA_PARAM_Buffers);
    spa_pod_builder_add(builder, SPA_PARAM_BUFFERS_buffers,
                        SPA_POD_CHOICE_RANGE_Int(usual, least, kMostBuffers), SPA_PARAM_BUFFERS_blocks,
                        SPA_POD_Int(1), SPA_PARAM_BUFFERS_size, SPA_POD_Int(layout.size),
                        SPA_PARAM_BUFFERS_stride, SPA_POD_Int(layout.stride), 0);
    if (types)
        spa_pod_builder_add(builder, SPA_PARAM_BUFFERS_dataType, SPA_POD_CHOICE_FLAGS_Int(*types), 0);
    spa_pod_builder_pop(builder, &object);
}

} // namespace

Feed::Feed(const mediagraph::Connection& connection, const mediagraph::CameraOptions& options)
    : camera_(connection, options),
      layout_(mediagraph::unpaddedFormat(options.pixelFormat, options.width, options.height).planes.front()) {
    exportBuffers();
}

void Feed::exportBuffers() {
    outdated_ = false;
    dmabufs_.clear();
    if (!camera_.isUnpadded())
        return;
    mediagraph::Session& session = camera().session();
    const std::uint32_t count = session.getQueue(camera().node()).buffers;
    for (std::uint32_t index = 0; index < count; ++index)
        dmabufs_.push_back(session.exportBuffer(camera().node(), index));
    // PipeWire allows a link 16 buffers by default, and a virtual device has memfds.
    if (count > kMostBuffers / 2 || !isDmabuf(dmabufs_.front().fd()))
        dmabufs_.clear();
}

Pods Feed::parameters() const {
    Pods pods;
    // With no types named, an app gets dma-bufs only if it has asked for them itself.
    if (const auto count = static_cast<int>(dmabufs_.size()); count != 0)
        pods.add([&](spa_pod_builder* builder) { putBuffers(builder, layout_, count, count, std::nullopt); });
    pods.add([&](spa_pod_builder* builder) {
        putBuffers(builder, layout_, kUsualBuffers, 2, 1 << SPA_DATA_MemFd | 1 << SPA_DATA_MemPtr);
    });
    pods.add([](spa_pod_builder* builder) {
        spa_pod_frame object{};
        spa_pod_builder_push_object(builder, &object, SPA_TYPE_OBJECT_ParamMeta, SPA_PARAM_Meta);
        spa_pod_builder_add(builder, SPA_PARAM_META_type, SPA_POD_Id(SPA_META_Header), SPA_PARAM_META_size,
                            SPA_POD_Int(sizeof(spa_meta_header)), 0);
        spa_pod_builder_pop(builder, &object);
    });
    return pods;
}

void Feed::addBuffer(pw_buffer* buffer) {
    spa_data& data = buffer->buffer->datas[0];
    passesDmabufs_ =
        !dmabufs_.empty() && data.type != SPA_ID_INVALID && (data.type & 1U << SPA_DATA_DmaBuf) != 0;
    Slot slot{buffer};
    data.mapoffset = 0;
    data.flags = SPA_DATA_FLAG_READABLE;
#ifdef SPA_DATA_FLAG_MAPPABLE
    data.flags |= SPA_DATA_FLAG_MAPPABLE;
#endif
    if (passesDmabufs_) {
        // Those beyond the driver's are never sent.
        const mediagraph::Buffer& dmabuf = dmabufs_[slots_.size() % dmabufs_.size()];
        data.type = SPA_DATA_DmaBuf;
        data.fd = dmabuf.fd();
        data.maxsize = static_cast<std::uint32_t>(dmabuf.size());
    } else {
        // Some apps map every buffer for writing.
        slot.memoryFd = slot.memory.emplace(layout_.size, SealedMemory::Writer::Both).shareFd();
        data.flags |= SPA_DATA_FLAG_WRITABLE;
        data.type = SPA_DATA_MemFd;
        data.fd = slot.memoryFd.get();
        data.maxsize = layout_.size;
    }
    slots_.push_back(std::move(slot));
}

void Feed::removeBuffer(pw_buffer* buffer) {
    std::erase_if(slots_, [&](const Slot& slot) { return slot.buffer == buffer; });
}

// PipeWire gives no buffer back that an app still reads, and puts it at the end of the line.
void Feed::reclaim(pw_stream* stream) {
    for (std::size_t turn = 0; turn < slots_.size(); ++turn) {
        const auto slot = std::ranges::find(slots_, pw_stream_dequeue_buffer(stream), &Slot::buffer);
        if (slot == slots_.end())
            continue;
        slot->free = true;
        slot->frame.reset();
    }
}

void Feed::send(pw_stream* stream, Slot& slot, const mediagraph::FrameInfo& frame) {
    spa_buffer* buffer = slot.buffer->buffer;
    *buffer->datas[0].chunk = {.offset = frame.offsets[0],
                               .size = frame.bytesUsed[0] - frame.offsets[0],
                               .stride = static_cast<std::int32_t>(layout_.stride),
                               .flags =
                                   frame.damaged() ? static_cast<std::int32_t>(SPA_CHUNK_FLAG_CORRUPTED) : 0};
    if (auto* header = static_cast<spa_meta_header*>(
            spa_buffer_find_meta_data(buffer, SPA_META_Header, sizeof(spa_meta_header))))
        *header = {.flags = (frame.damaged() ? SPA_META_HEADER_FLAG_CORRUPTED : 0U) |
                            (frame.dropped != 0 ? SPA_META_HEADER_FLAG_DISCONT : 0U),
                   .pts = frame.timestamp.count(),
                   .seq = frame.sequence};
    slot.free = false;
    pw_stream_queue_buffer(stream, slot.buffer);
    pw_stream_trigger_process(stream);
}

void Feed::passOn(pw_stream* stream) {
    std::optional<mediagraph::ConvertedFrame> frame = camera_.nextFrame(mediagraph::Timeout::zero());
    if (!frame)
        return;
    const mediagraph::FrameInfo info = frame->info();
    outdated_ = outdated_ || info.index >= dmabufs_.size() ||
                frame->original()->buffer().fd() != dmabufs_[info.index].fd();
    if (outdated_ || info.index >= slots_.size())
        return;
    if (Slot& slot = slots_[info.index]; slot.free) {
        slot.frame = std::move(frame);
        send(stream, slot, info);
    }
}

void Feed::copy(pw_stream* stream) {
    const auto slot = std::ranges::find(slots_, true, &Slot::free);
    const bool room = stream != nullptr && slot != slots_.end() && slot->memory;
    const auto frame = camera_.readFrame(room ? slot->memory->bytes() : std::span<std::uint8_t>(),
                                         mediagraph::Timeout::zero());
    if (frame && room)
        send(stream, *slot, *frame);
}

void Feed::deliver(pw_stream* stream) {
    if (stream != nullptr)
        reclaim(stream);
    if (stream != nullptr && passesDmabufs_)
        passOn(stream);
    else
        copy(stream);
}

} // namespace mg::pipewire
