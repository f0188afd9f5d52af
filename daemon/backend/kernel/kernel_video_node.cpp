#include "daemon/backend/kernel/kernel_video_node.h"

#include "daemon/backend/kernel/kernel_request.h"
#include "daemon/backend/kernel/metadata_copies.h"
#include "daemon/backend/kernel/video_formats.h"
#include "daemon/backend/kernel/video_node_base.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/vfs.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <utility>

namespace mg::kernel {
namespace {

static_assert(kMaxPlanes == VIDEO_MAX_PLANES);
static_assert(kBufferFlagError == V4L2_BUF_FLAG_ERROR && kBufferFlagLast == V4L2_BUF_FLAG_LAST);

constexpr std::uint64_t kNanosPerSecond = 1'000'000'000;
constexpr std::uint64_t kNanosPerMicro = 1'000;

/// A v4l2_buffer with its planes. A single-planar one is seen through plane 0 as well.
class BufferCall {
public:
    BufferCall(const QueueInfo& queue, v4l2_memory memory, std::uint32_t index)
        : multiplanar_(queue.multiplanar) {
        buffer.type = bufferType(queue);
        buffer.memory = memory;
        buffer.index = index;
    }

    /// Returns 0 or the errno.
    int attempt(const DeviceFile& file, unsigned long request) {
        if (multiplanar_) {
            buffer.m.planes = planes.data();
            buffer.length = planeCount;
        } else {
            buffer.m.fd = planes[0].m.fd;
            buffer.length = planes[0].length;
            buffer.bytesused = planes[0].bytesused;
        }
        const int code = file.attempt(request, &buffer);
        planeCount = multiplanar_ ? std::min(buffer.length, kMaxPlanes) : 1;
        if (!multiplanar_) {
            planes[0].length = buffer.length;
            planes[0].bytesused = buffer.bytesused;
        }
        return code;
    }

    void describe(FrameInfo& frame) const {
        frame.index = buffer.index;
        frame.sequence = buffer.sequence;
        frame.timestamp =
            buffer.timestamp.tv_sec * kNanosPerSecond + buffer.timestamp.tv_usec * kNanosPerMicro;
        frame.flags = buffer.flags;
        frame.field = buffer.field;
        frame.planes = planeCount;
        for (std::uint32_t plane = 0; plane < planeCount; ++plane) {
            frame.bytesUsed[plane] = planes[plane].bytesused;
            frame.offsets[plane] = planes[plane].data_offset;
        }
    }

    v4l2_buffer buffer{};
    std::array<v4l2_plane, kMaxPlanes> planes{};
    std::uint32_t planeCount = kMaxPlanes;

private:
    bool multiplanar_;
};

bool isDmaBuf(int fd) {
    // procfs goes first: fstatfs() on a client's FUSE file would wait for that client to answer.
    if (std::ifstream details(fmt::format("/proc/self/fdinfo/{}", fd)); details) {
        bool exported = false;
        for (std::string line; !exported && std::getline(details, line);)
            exported = line.starts_with("exp_name:");
        if (!exported)
            return false;
    }
    struct statfs system {};
    return ::fstatfs(fd, &system) == 0 && system.f_type == DMA_BUF_MAGIC;
}

std::uint32_t codecCommandNumber(CodecCommand command) {
    static_assert(V4L2_ENC_CMD_START == V4L2_DEC_CMD_START && V4L2_ENC_CMD_STOP == V4L2_DEC_CMD_STOP &&
                  V4L2_ENC_CMD_PAUSE == V4L2_DEC_CMD_PAUSE && V4L2_ENC_CMD_RESUME == V4L2_DEC_CMD_RESUME);
    switch (command) {
    case CodecCommand::Start:
        return V4L2_DEC_CMD_START;
    case CodecCommand::Stop:
        return V4L2_DEC_CMD_STOP;
    case CodecCommand::Pause:
        return V4L2_DEC_CMD_PAUSE;
    case CodecCommand::Resume:
        return V4L2_DEC_CMD_RESUME;
    case CodecCommand::Flush:
        break;
    }
    return V4L2_DEC_CMD_FLUSH;
}

class KernelVideoNode final : public VideoNodeBase {
public:
    using VideoNodeBase::VideoNodeBase;

    Allocation requestBuffers(const QueueInfo& queue, Memory memory, std::uint32_t count) override {
        const auto type = memory == Memory::Driver ? V4L2_MEMORY_MMAP : V4L2_MEMORY_DMABUF;
        v4l2_requestbuffers call{.count = count, .type = bufferType(queue), .memory = type};
        copies_.clear();
        file().call(VIDIOC_REQBUFS, &call,
                    count == 0                 ? "free the buffers of"
                    : memory == Memory::Driver ? "allocate buffers on"
                                               : "set up imported buffers on");
        auto& pool = poolOf(queue);
        pool = {.memory = type};
        Allocation allocation{call.count, (call.capabilities & V4L2_BUF_CAP_SUPPORTS_REQUESTS) != 0};
        if (call.count == 0) {
            // Older kernels stop the queue instead of refusing.
            setStreaming(queue, false);
            return allocation;
        }

        BufferCall first(queue, type, 0);
        if (const int code = first.attempt(file(), VIDIOC_QUERYBUF))
            throw file().error(code, "read the buffer sizes of");
        pool.planes = first.planeCount;
        for (std::uint32_t plane = 0; plane < pool.planes; ++plane)
            pool.sizes[plane] = first.planes[plane].length;
        allocation.planeSizes.assign(pool.sizes.begin(), pool.sizes.begin() + pool.planes);
        return allocation;
    }

    UniqueFd exportPlane(const QueueInfo& queue, std::uint32_t index, std::uint32_t plane) override {
        const std::uint32_t flags = O_CLOEXEC | (isOutput(queue.kind) ? O_RDWR : O_RDONLY);
        v4l2_exportbuffer call{.type = bufferType(queue), .index = index, .plane = plane, .flags = flags};
        const int code = file().attempt(VIDIOC_EXPBUF, &call);
        if (code == 0)
            return UniqueFd(call.fd);
        // An allocator that can't export says EINVAL, as a bad index does.
        BufferCall existing(queue, V4L2_MEMORY_MMAP, index);
        const bool exists = poolOf(queue).memory == V4L2_MEMORY_MMAP &&
                            existing.attempt(file(), VIDIOC_QUERYBUF) == 0 && plane < existing.planeCount;
        const bool unable = code == ENOTTY || (code == EINVAL && exists);
        if (unable && exists && queue.kind == QueueKind::MetaCapture)
            return copies_.exportBuffer(file().fd(), existing.buffer);
        if (unable)
            throw file().error(ENOTTY, "export a buffer of",
                               "its driver can't export dma-bufs; import your own if it takes them");
        throw file().error(code, "export a buffer of");
    }

    std::uint64_t importedSize(int fd) override {
        file().requirePresent();
        const off_t size = isDmaBuf(fd) ? ::lseek(fd, 0, SEEK_END) : -1;
        if (size < 0)
            throw file().error(EINVAL, "import a buffer into",
                               "the fd is not a dma-buf; /dev/udmabuf makes one of a memfd");
        return size;
    }

    void queue(const QueueInfo& queue, std::uint32_t index, const BufferPayload& payload,
               std::span<const UniqueFd> imported, Request* request) override {
        constexpr std::string_view action = "queue a buffer on";
        const auto& pool = poolOf(queue);
        const bool importing = pool.memory == V4L2_MEMORY_DMABUF;
        if (importing && imported.size() != pool.planes)
            throw file().error(EINVAL, action, fmt::format("it takes {} dma-bufs, one a plane", pool.planes));

        BufferCall call(queue, pool.memory, index);
        call.planeCount = pool.planes;
        for (std::uint32_t plane = 0; importing && plane < pool.planes; ++plane)
            call.planes[plane].m.fd = imported[plane].get();
        if (isOutput(queue.kind)) {
            for (std::uint32_t plane = 0; plane < pool.planes; ++plane) {
                auto& entry = call.planes[plane];
                entry.bytesused = plane < payload.planes ? payload.bytesUsed[plane] : pool.sizes[plane];
                // The kernel checks `bytesused` against this before it looks at the dma-buf.
                if (importing)
                    entry.length = std::clamp<std::int64_t>(::lseek(entry.m.fd, 0, SEEK_END), 0, UINT32_MAX);
            }
            call.buffer.flags = payload.flags & ~std::uint32_t{V4L2_BUF_FLAG_REQUEST_FD};
            if (!std::in_range<time_t>(payload.timestamp / kNanosPerSecond))
                throw file().error(EINVAL, action, "the timestamp's seconds don't fit this system's time_t");
            call.buffer.timestamp.tv_sec = static_cast<time_t>(payload.timestamp / kNanosPerSecond);
            call.buffer.timestamp.tv_usec =
                static_cast<suseconds_t>(payload.timestamp % kNanosPerSecond / kNanosPerMicro);
        }
        if (request != nullptr) {
            call.buffer.flags |= V4L2_BUF_FLAG_REQUEST_FD;
            call.buffer.request_fd = KernelRequest::fdOf(*request);
        }
        if (const int code = call.attempt(file(), VIDIOC_QBUF))
            throw file().error(code, action);
    }

    [[gnu::hot, gnu::flatten]] std::optional<FrameInfo> dequeue(const QueueInfo& queue) override {
        std::optional<FrameInfo> frame;
        if (nextFrameWillWake())
            return frame;
        BufferCall call(queue, poolOf(queue).memory, 0);
        const int code = call.attempt(file(), VIDIOC_DQBUF);
        // EPIPE follows a codec's last buffer.
        if (code == EAGAIN || code == EPIPE)
            return frame;
        if (code != 0)
            throw file().error(code, "dequeue a buffer from");

        const auto& buffer = call.buffer;
        if (queue.kind == QueueKind::Capture && !queue.memoryToMemory &&
            (buffer.flags & V4L2_BUF_FLAG_REQUEST_FD) == 0)
            noteFrame();
        copies_.update(buffer.index, buffer.bytesused);
        call.describe(frame.emplace());
        return frame;
    }

    void streamOn(const QueueInfo& queue) override {
        auto type = bufferType(queue);
        file().call(VIDIOC_STREAMON, &type, "start streaming on");
        setStreaming(queue, true);
    }

    void streamOff(const QueueInfo& queue) override {
        auto type = bufferType(queue);
        file().call(VIDIOC_STREAMOFF, &type, "stop streaming on");
        setStreaming(queue, false);
    }

    int streamFd() const override { return file().fd(); }

    InheritedQueue adoptQueue(const QueueInfo& queue) override {
        InheritedQueue found;
        Pool& pool = poolOf(queue);
        for (;; ++found.allocation.count) {
            BufferCall call(queue, V4L2_MEMORY_MMAP, found.allocation.count);
            if (const int code = call.attempt(file(), VIDIOC_QUERYBUF)) {
                if (code != EINVAL || found.allocation.count == 0)
                    throw file().error(code, "take over the buffers of");
                break;
            }
            found.queued.push_back((call.buffer.flags & (V4L2_BUF_FLAG_QUEUED | V4L2_BUF_FLAG_DONE)) != 0);
            pool.planes = call.planeCount;
            for (std::uint32_t plane = 0; plane < pool.planes; ++plane)
                pool.sizes[plane] = call.planes[plane].length;
        }
        found.allocation.planeSizes.assign(pool.sizes.begin(), pool.sizes.begin() + pool.planes);
        setStreaming(queue, true);
        return found;
    }

    void command(CodecCommand command) override {
        v4l2_decoder_cmd decoder{.cmd = codecCommandNumber(command), .raw = {}};
        int code = file().attempt(VIDIOC_DECODER_CMD, &decoder);
        if (code == ENOTTY) {
            v4l2_encoder_cmd encoder{.cmd = codecCommandNumber(command)};
            code = file().attempt(VIDIOC_ENCODER_CMD, &encoder);
        }
        if (code != 0)
            throw file().error(code, "send a codec command to");
        // Buffers that were done behind the last one can be dequeued now, and the kernel wakes nobody.
        watchBuffers(bufferEvents());
    }

private:
    /// What the last requestBuffers() set up on a queue.
    struct Pool {
        v4l2_memory memory = V4L2_MEMORY_MMAP;
        std::uint32_t planes = 0;
        PlaneNumbers sizes{};
    };

    Pool& poolOf(const QueueInfo& queue) { return isOutput(queue.kind) ? output_ : capture_; }

    // Polling a queue that has no buffers makes videobuf2 start streaming, to emulate read() or write().
    void setStreaming(const QueueInfo& queue, bool streaming) {
        const std::uint32_t event = isOutput(queue.kind) ? EPOLLOUT : EPOLLIN;
        const std::uint32_t events = streaming ? bufferEvents() | event : bufferEvents() & ~event;
        if (events != bufferEvents())
            watchBuffers(events);
    }

    Pool capture_;
    Pool output_;
    MetadataCopies copies_;
};

} // namespace

std::unique_ptr<VideoNode> makeVideoNode(EventLoop& loop, DeviceFile file) {
    return std::make_unique<KernelVideoNode>(loop, std::move(file));
}

} // namespace mg::kernel
