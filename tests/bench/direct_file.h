// What the probes share that have nothing between them and the kernel.
#pragma once

#include "common/base/error.h"
#include "common/base/unique_fd.h"
#include "tests/bench/probe.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include <atomic>
#include <climits>
#include <memory>

namespace mg::bench {

inline constexpr std::uint32_t kCapture = V4L2_BUF_TYPE_VIDEO_CAPTURE;
inline constexpr std::uint32_t kOutput = V4L2_BUF_TYPE_VIDEO_OUTPUT;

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

inline pid_t forkOrFail() {
    const pid_t child = ::fork();
    if (child < 0)
        failSystem(errno, "can't fork");
    return child;
}

/// A futex for a process and its children.
class SharedFutex {
public:
    SharedFutex() {
        void* memory =
            ::mmap(nullptr, sizeof *word_, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
        if (memory == MAP_FAILED)
            failSystem(errno, "can't map a page");
        word_ = new (memory) std::atomic<std::uint32_t>(0);
    }
    SharedFutex(const SharedFutex&) = delete;
    ~SharedFutex() { ::munmap(word_, sizeof *word_); }

    /// As a consumer has the ring.
    void makeReadOnly() const { ::mprotect(word_, sizeof *word_, PROT_READ); }
    void publish(std::uint32_t value) const {
        *word_ = value;
        ::syscall(SYS_futex, word_, FUTEX_WAKE, INT_MAX);
    }
    std::uint32_t awaitOtherThan(std::uint32_t seen, const timespec* limit = nullptr) const {
        while (*word_ == seen)
            ::syscall(SYS_futex, word_, FUTEX_WAIT, seen, limit);
        return *word_;
    }

private:
    std::atomic<std::uint32_t>* word_ = nullptr;
};

} // namespace mg::bench
