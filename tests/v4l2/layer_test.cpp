// What programs do with a video node that v4l2-compliance doesn't. VIDEO_NODE names the camera.
#include "common/base/unique_fd.h"

#include <gmock/gmock.h>

#include <fcntl.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <csignal>
#include <future>
#include <span>
#include <thread>

// NOLINTBEGIN(bugprone-reserved-identifier): what _FORTIFY_SOURCE makes of open() and read()
extern "C" int __open_2(const char* path, int flags);
extern "C" int __open64_2(const char* path, int flags);
extern "C" int __openat_2(int directory, const char* path, int flags);
extern "C" int __openat64_2(int directory, const char* path, int flags);
extern "C" ssize_t __read_chk(int fd, void* bytes, std::size_t count, std::size_t room);
// NOLINTEND(bugprone-reserved-identifier)

namespace mg {
namespace {

constexpr std::uint32_t kCapture = V4L2_BUF_TYPE_VIDEO_CAPTURE;
constexpr std::uint32_t kFrameSize = 160 * 120 * 2;
constexpr int kHangMs = 60'000;

const char* nodePath() {
    const char* path = std::getenv("VIDEO_NODE");
    return path != nullptr ? path : "VIDEO_NODE is not set";
}

template <typename Argument>
int errnoOf(int fd, unsigned long request, Argument argument) {
    return ::ioctl(fd, request, &argument) < 0 ? errno : 0;
}

template <typename Argument>
Argument call(int fd, unsigned long request, Argument argument) {
    if (::ioctl(fd, request, &argument) < 0)
        throw std::system_error(errno, std::generic_category(), "ioctl " + std::to_string(_IOC_NR(request)));
    return argument;
}

v4l2_buffer bufferAt(std::uint32_t index = 0, std::uint32_t memory = V4L2_MEMORY_MMAP) {
    return {.index = index, .type = kCapture, .memory = memory};
}

UniqueFd openNode(int flags = 0) {
    UniqueFd node(::open(nodePath(), O_RDWR | flags));
    call(node.get(), VIDIOC_S_FMT, v4l2_format{kCapture, {.pix = {160, 120, V4L2_PIX_FMT_YUYV}}});
    return node;
}

std::uint32_t allocate(int fd, std::uint32_t count, std::uint32_t memory = V4L2_MEMORY_MMAP) {
    return call(fd, VIDIOC_REQBUFS, v4l2_requestbuffers{count, kCapture, memory}).count;
}

/// With no buffer queued, so that the test says when a frame can come.
UniqueFd startStarved(int flags = 0) {
    UniqueFd node = openNode(flags);
    allocate(node.get(), 2);
    call(node.get(), VIDIOC_STREAMON, kCapture);
    return node;
}

v4l2_buffer takeFrame(int fd) {
    call(fd, VIDIOC_QBUF, bufferAt());
    return call(fd, VIDIOC_DQBUF, bufferAt());
}

int statusOf(pid_t child) {
    int status = -1;
    ::waitpid(child, &status, 0);
    return status;
}

TEST(Layer, EveryVariantOfOpenReachesIt) {
    const char* path = nodePath();
    for (const int fd : {::open(path, O_RDWR), ::open64(path, O_RDWR), ::openat(AT_FDCWD, path, O_RDWR),
                         ::openat64(AT_FDCWD, path, O_RDWR), __open_2(path, O_RDWR), __open64_2(path, O_RDWR),
                         __openat_2(AT_FDCWD, path, O_RDWR), __openat64_2(AT_FDCWD, path, O_RDWR)}) {
        const UniqueFd node(fd);
        const v4l2_capability found = call(fd, VIDIOC_QUERYCAP, v4l2_capability{});
        EXPECT_STREQ(reinterpret_cast<const char*>(found.driver), "mediagraph");
    }
}

TEST(Layer, SoDoesSyscall) {
    const UniqueFd node(static_cast<int>(::syscall(SYS_openat, AT_FDCWD, nodePath(), O_RDWR)));
    v4l2_format format{kCapture, {.pix = {160, 120, V4L2_PIX_FMT_YUYV}}};
    ASSERT_EQ(::syscall(SYS_ioctl, node.get(), VIDIOC_S_FMT, &format), 0);
    std::vector<std::uint8_t> bytes(kFrameSize);
    EXPECT_EQ(::syscall(SYS_read, node.get(), bytes.data(), bytes.size()), kFrameSize);
    EXPECT_EQ(::syscall(SYS_getpid), ::getpid());
}

TEST(Layer, OtherFilesAreUntouched) {
    const int former = openNode().get();
    const std::string path = testing::TempDir() + "video" + std::to_string(::getpid());
    const UniqueFd file(::open(path.c_str(), O_RDWR | O_CREAT, 0600));
    ::unlink(path.c_str());
    const UniqueFd camera = startStarved();
    const UniqueFd reused(::fcntl(file.get(), F_DUPFD, former));
    struct stat status {};
    ASSERT_EQ(::fstat(reused.get(), &status), 0);
    EXPECT_EQ(status.st_mode, S_IFREG | 0600);
    char text[5] = {};
    EXPECT_EQ(::pwrite(reused.get(), "text", 4, 0), 4);
    EXPECT_EQ(::read(reused.get(), text, 4), 4);
    EXPECT_STREQ(text, "text");
    EXPECT_EQ(errnoOf(reused.get(), VIDIOC_QUERYCAP, v4l2_capability{}), ENOTTY);
    EXPECT_EQ(::open("/dev/video999", O_RDWR), -1);
    EXPECT_EQ(errno, ENOENT);
}

TEST(Layer, AnyNumberOfBuffersStreams) {
    const UniqueFd node = openNode();
    for (const std::uint32_t wanted : {1U, 256U}) {
        const std::uint32_t count = allocate(node.get(), wanted);
        ASSERT_EQ(count, std::min<std::uint32_t>(wanted, VIDEO_MAX_FRAME));
        for (std::uint32_t index = 0; index < count; ++index)
            call(node.get(), VIDIOC_QBUF, bufferAt(index));
        call(node.get(), VIDIOC_STREAMON, kCapture);
        for (std::uint32_t frame = 0; frame < count + 2; ++frame) {
            const v4l2_buffer buffer = call(node.get(), VIDIOC_DQBUF, bufferAt());
            EXPECT_EQ(buffer.index, frame % count);
            EXPECT_EQ(buffer.bytesused, kFrameSize);
            call(node.get(), VIDIOC_QBUF, buffer);
        }
        call(node.get(), VIDIOC_STREAMOFF, kCapture);
    }
}

TEST(Layer, AMappedBufferCanBeWrittenAndOutlivesItsFile) {
    UniqueFd node = startStarved();
    void* mapped = ::mmap64(nullptr, kFrameSize, PROT_READ | PROT_WRITE, MAP_SHARED, node.get(), 0);
    ASSERT_NE(mapped, MAP_FAILED);
    const std::span bytes(static_cast<std::uint8_t*>(mapped), kFrameSize);
    std::ranges::fill(bytes, 255);
    takeFrame(node.get());
    node.reset();
    EXPECT_NE(bytes.back(), 255);
    ::munmap(mapped, kFrameSize);
}

TEST(Layer, AUserPointerGetsTheFrameAndNothingBeyondIt) {
    const UniqueFd node = openNode();
    allocate(node.get(), 1, V4L2_MEMORY_USERPTR);
    std::vector<std::uint8_t> bytes(kFrameSize + 1, 255);
    v4l2_buffer buffer = bufferAt(0, V4L2_MEMORY_USERPTR);
    buffer.length = kFrameSize;
    EXPECT_EQ(errnoOf(node.get(), VIDIOC_QBUF, buffer), EFAULT);
    buffer.m.userptr = reinterpret_cast<unsigned long>(bytes.data());
    call(node.get(), VIDIOC_QBUF, buffer);
    call(node.get(), VIDIOC_STREAMON, kCapture);
    call(node.get(), VIDIOC_DQBUF, buffer);
    EXPECT_NE(bytes[kFrameSize - 1], 255);
    EXPECT_EQ(bytes[kFrameSize], 255);
}

TEST(Layer, ReadGivesAFrameInPiecesAndNeverJoinsTwo) {
    const UniqueFd node = openNode();
    std::vector<std::uint8_t> bytes(std::size_t{2} * kFrameSize);
    EXPECT_EQ(::read(node.get(), bytes.data(), 100), 100);
    EXPECT_EQ(__read_chk(node.get(), bytes.data(), bytes.size(), bytes.size()), kFrameSize - 100);
    EXPECT_EQ(::read(node.get(), bytes.data(), bytes.size()), kFrameSize);
}

TEST(Layer, PollSelectAndEpollTellOfAFrameAndOfNothingElse) {
    const UniqueFd node = startStarved(O_NONBLOCK);
    const UniqueFd epoll(::epoll_create1(0));
    epoll_event event{EPOLLIN};
    ASSERT_EQ(::epoll_ctl(epoll.get(), EPOLL_CTL_ADD, node.get(), &event), 0);
    const std::function<int(int)> waits[] = {
        [&](int limit) { return ::epoll_wait(epoll.get(), &event, 1, limit); },
        [&](int limit) {
            pollfd watched{node.get(), POLLIN};
            return ::poll(&watched, 1, limit);
        },
        [&](int limit) {
            fd_set set{};
            FD_SET(node.get(), &set);
            timeval time{limit / 1000};
            return ::select(node.get() + 1, &set, nullptr, nullptr, &time);
        }};
    for (const auto& wait : waits) {
        EXPECT_EQ(wait(0), 0);
        EXPECT_EQ(errnoOf(node.get(), VIDIOC_DQBUF, bufferAt()), EAGAIN);
        call(node.get(), VIDIOC_QBUF, bufferAt());
        EXPECT_EQ(wait(kHangMs), 1);
        call(node.get(), VIDIOC_DQBUF, bufferAt());
    }
}

TEST(Layer, ADuplicateIsTheSameFileAndAnotherOpenIsNot) {
    UniqueFd node = startStarved();
    UniqueFd copy(::dup(node.get()));
    node.reset();
    EXPECT_EQ(takeFrame(copy.get()).bytesused, kFrameSize);

    const UniqueFd other(::open(nodePath(), O_RDWR));
    EXPECT_EQ(errnoOf(other.get(), VIDIOC_QBUF, bufferAt()), EBUSY);
    ASSERT_EQ(::dup2(other.get(), copy.get()), copy.get());
    EXPECT_EQ(allocate(other.get(), 3), 3);
}

TEST(Layer, AForkedChildGoesOnCapturingAndSoDoesItsParent) {
    const UniqueFd node = startStarved();
    takeFrame(node.get());
    for (const bool captures : {false, true}) {
        const pid_t child = ::fork();
        if (child == 0) {
            const bool good = !captures || takeFrame(node.get()).bytesused == kFrameSize;
            ::close(node.get());
            ::_exit(good ? 0 : 1);
        }
        EXPECT_EQ(statusOf(child), 0);
        EXPECT_EQ(takeFrame(node.get()).bytesused, kFrameSize);
    }
}

TEST(Layer, AThreadThatWaitsForAFrameHoldsUpNoOther) {
    const UniqueFd node = startStarved();
    const auto dequeue = [&] { return errnoOf(node.get(), VIDIOC_DQBUF, bufferAt()); };
    auto waiting = std::async(std::launch::async, dequeue);
    call(node.get(), VIDIOC_ENUMINPUT, v4l2_input{});
    call(node.get(), VIDIOC_QBUF, bufferAt());
    EXPECT_EQ(waiting.get(), 0);

    waiting = std::async(std::launch::async, dequeue);
    call(node.get(), VIDIOC_ENUMINPUT, v4l2_input{});
    call(node.get(), VIDIOC_STREAMOFF, kCapture);
    EXPECT_EQ(waiting.get(), EINVAL);
}

TEST(Layer, ASignalInterruptsTheWaitForAFrame) {
    const UniqueFd node = startStarved();
    struct sigaction action {};
    action.sa_handler = [](int) {};
    ::sigaction(SIGUSR1, &action, nullptr);
    const std::jthread sender([target = ::pthread_self()](const std::stop_token& stop) {
        for (; !stop.stop_requested(); std::this_thread::yield())
            ::pthread_kill(target, SIGUSR1);
    });
    EXPECT_EQ(errnoOf(node.get(), VIDIOC_DQBUF, bufferAt()), EINTR);
}

/// The harness unplugs the camera when it is asked to, and then closes standard input.
TEST(Unplug, WhileIdle) {
    const UniqueFd node = openNode();
    std::cout << "@unplug" << std::endl;
    std::cin.get();
    EXPECT_EQ(errnoOf(node.get(), VIDIOC_QUERYCAP, v4l2_capability{}), ENODEV);
}

TEST(Unplug, WhileStreaming) {
    const UniqueFd node = startStarved();
    takeFrame(node.get());
    std::cout << "@unplug" << std::endl;
    EXPECT_EQ(errnoOf(node.get(), VIDIOC_DQBUF, bufferAt()), ENODEV);
    pollfd watched{node.get(), POLLIN};
    EXPECT_EQ(::poll(&watched, 1, 0), 1);
    EXPECT_EQ(errnoOf(node.get(), VIDIOC_QUERYCAP, v4l2_capability{}), ENODEV);
}

} // namespace
} // namespace mg
