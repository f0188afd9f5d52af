// Probes with nothing between them and the kernel, and none of the daemon's code either.
#include "common/base/error.h"
#include "common/base/unique_fd.h"
#include "tests/bench/probe.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <linux/media.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <algorithm>
#include <atomic>
#include <climits>
#include <memory>
#include <utility>

namespace mg::bench {
namespace {

constexpr std::uint32_t kCapture = V4L2_BUF_TYPE_VIDEO_CAPTURE;
constexpr std::uint32_t kOutput = V4L2_BUF_TYPE_VIDEO_OUTPUT;

class DirectFile {
public:
    explicit DirectFile(int fd) : fd_(fd) {
        if (!fd_)
            failSystem(errno, "can't open a node");
    }
    explicit DirectFile(const std::string& path) : DirectFile(::open(path.c_str(), O_RDWR | O_CLOEXEC)) {}

    int fd() const { return fd_.get(); }

    template <typename Argument>
    Argument call(unsigned long request, Argument argument) const {
        if (::ioctl(fd(), request, &argument) < 0)
            failSystem(errno, fmt::format("ioctl {:#x} failed", request));
        return argument;
    }
    /// False if a signal came first.
    bool await(short events) const {
        pollfd entry{fd(), events, 0};
        return ::poll(&entry, 1, -1) > 0;
    }

    void allocate(std::uint32_t type, std::uint32_t count) const {
        call(VIDIOC_REQBUFS, v4l2_requestbuffers{.count = count, .type = type, .memory = V4L2_MEMORY_MMAP});
    }
    v4l2_buffer onBuffer(unsigned long request, std::uint32_t type, std::uint32_t index = 0) const {
        return call(request, v4l2_buffer{.index = index, .type = type, .memory = V4L2_MEMORY_MMAP});
    }
    void startCapture(std::uint32_t count) const {
        allocate(kCapture, count);
        for (std::uint32_t index = 0; index < count; ++index)
            onBuffer(VIDIOC_QBUF, kCapture, index);
        call(VIDIOC_STREAMON, kCapture);
    }
    auto map(const v4l2_buffer& buffer) const {
        void* memory =
            ::mmap(nullptr, buffer.length, PROT_READ | PROT_WRITE, MAP_SHARED, fd(), buffer.m.offset);
        if (memory == MAP_FAILED)
            failSystem(errno, "can't map a buffer");
        const auto unmap = [size = buffer.length](std::uint8_t* start) { ::munmap(start, size); };
        return std::unique_ptr<std::uint8_t, decltype(unmap)>(static_cast<std::uint8_t*>(memory), unmap);
    }

private:
    UniqueFd fd_;
};

pid_t forkOrFail() {
    const pid_t child = ::fork();
    if (child < 0)
        failSystem(errno, "can't fork");
    return child;
}

} // namespace

Series captureDirectly(const Arguments& arguments) {
    const DirectFile node(arguments.at(0));
    Arrivals arrivals;
    node.startCapture(kCaptureBuffers);
    while (!interrupted() && node.await(POLLIN)) {
        const v4l2_buffer buffer = node.onBuffer(VIDIOC_DQBUF, kCapture);
        arrivals.note(buffer.sequence, 0);
        node.onBuffer(VIDIOC_QBUF, kCapture, buffer.index);
    }
    return arrivals.take();
}

// The least that any server can do: a blocking DQBUF, one wakeup for all, and a QBUF, with no checks.
Series captureThroughFutex(const Arguments& arguments) {
    void* memory =
        ::mmap(nullptr, sizeof(std::uint32_t), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        failSystem(errno, "can't map a page");
    // The sequence number of the last frame, plus one.
    std::atomic<std::uint32_t>& shared = *new (memory) std::atomic<std::uint32_t>(0);
    for (int consumer = 0; consumer < std::stoi(arguments.at(1)); ++consumer) {
        if (forkOrFail() != 0)
            continue;
        Arrivals arrivals;
        for (std::uint32_t seen = 0; seen != UINT32_MAX;) {
            ::syscall(SYS_futex, &shared, FUTEX_WAIT, seen, nullptr);
            if (std::exchange(seen, shared.load()) != seen && consumer == 0 && seen != UINT32_MAX)
                arrivals.note(seen - 1, 0);
        }
        if (consumer == 0)
            return arrivals.take();
        ::_exit(0);
    }

    const auto publish = [&](std::uint32_t value) {
        shared = value;
        ::syscall(SYS_futex, &shared, FUTEX_WAKE, INT_MAX);
    };
    const DirectFile node(arguments.at(0));
    node.startCapture(kCaptureBuffers);
    for (v4l2_buffer buffer{.type = kCapture, .memory = V4L2_MEMORY_MMAP};
         !interrupted() && ::ioctl(node.fd(), VIDIOC_DQBUF, &buffer) == 0;) {
        publish(buffer.sequence + 1);
        node.call(VIDIOC_QBUF, buffer);
    }
    publish(UINT32_MAX);
    while (::wait(nullptr) > 0) {
    }
    ::_exit(0);
}

Series startDirectly(const Arguments& arguments) {
    Series series;
    for (int round = 0; round < std::stoi(arguments.at(1)); ++round) {
        const std::int64_t start = now();
        const DirectFile node(arguments.at(0));
        node.call(VIDIOC_G_FMT, v4l2_format{.type = kCapture});
        node.startCapture(kCaptureBuffers);
        const auto mapping = node.map(node.onBuffer(VIDIOC_DQBUF, kCapture));
        series["time"].push_back(now() - start);
    }
    return series;
}

Series decodeDirectly(const Arguments& arguments) {
    CodedFrame frame(arguments.at(0));
    const DirectFile node(arguments.at(2));
    const DirectFile media(arguments.at(3));
    for (const auto& [type, code] :
         {std::pair{kOutput, V4L2_PIX_FMT_FWHT_STATELESS}, {kCapture, V4L2_PIX_FMT_YUV420}})
        node.call(VIDIOC_S_FMT,
                  v4l2_format{type, {.pix = {frame.parameters.width, frame.parameters.height, code}}});
    node.allocate(kOutput, kDecodesInFlight);
    std::vector<DirectFile> requests;
    for (std::uint32_t index = 0; index < kDecodesInFlight; ++index) {
        std::ranges::copy(frame.data, node.map(node.onBuffer(VIDIOC_QUERYBUF, kOutput, index)).get());
        requests.emplace_back(media.call(MEDIA_IOC_REQUEST_ALLOC, 0));
    }
    node.call(VIDIOC_STREAMON, kOutput);
    node.startCapture(kDecodesInFlight);

    const auto submit = [&](std::uint32_t index) {
        const DirectFile& request = requests[index];
        v4l2_ext_control control{.id = V4L2_CID_STATELESS_FWHT_PARAMS, .size = sizeof frame.parameters};
        control.ptr = &frame.parameters;
        v4l2_ext_controls controls{};
        controls.which = V4L2_CTRL_WHICH_REQUEST_VAL;
        controls.count = 1;
        controls.request_fd = request.fd();
        controls.controls = &control;
        node.call(VIDIOC_S_EXT_CTRLS, controls);
        v4l2_buffer buffer{.index = index,
                           .type = kOutput,
                           .bytesused = static_cast<std::uint32_t>(frame.data.size()),
                           .flags = V4L2_BUF_FLAG_REQUEST_FD,
                           .memory = V4L2_MEMORY_MMAP};
        buffer.request_fd = request.fd();
        node.call(VIDIOC_QBUF, buffer);
        request.call(MEDIA_REQUEST_IOC_QUEUE, 0);
    };

    const std::int64_t start = now();
    for (std::uint32_t index = 0; index < kDecodesInFlight; ++index)
        submit(index);
    for (int left = std::stoi(arguments.at(1)); left > 0; --left) {
        const v4l2_buffer picture = node.onBuffer(VIDIOC_DQBUF, kCapture);
        if ((picture.flags & V4L2_BUF_FLAG_ERROR) != 0)
            fail(EIO, "the decoder has refused the frame");
        node.onBuffer(VIDIOC_QBUF, kCapture, picture.index);
        const std::uint32_t index = node.onBuffer(VIDIOC_DQBUF, kOutput).index;
        requests[index].await(POLLPRI);
        requests[index].call(MEDIA_REQUEST_IOC_REINIT, 0);
        submit(index);
    }
    return {{"time", {now() - start}}};
}

} // namespace mg::bench
