#include "client/v4l2/video_node.h"

#include "client/v4l2/fields.h"
#include "common/base/printable.h"

#include <mediagraph/error.h>

#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>

#include <algorithm>
#include <climits>
#include <csignal>
#include <thread>

namespace mg::v4l2 {
namespace {

/// A new thread inherits the mask, and the program's handlers must run in its own threads.
class SignalsBlocked {
public:
    SignalsBlocked() {
        sigset_t all;
        ::sigfillset(&all);
        ::pthread_sigmask(SIG_SETMASK, &all, &before_);
    }
    SignalsBlocked(const SignalsBlocked&) = delete;
    ~SignalsBlocked() { ::pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

private:
    sigset_t before_{};
};

} // namespace

int caughtErrno(bool tell) noexcept {
    try {
        throw;
    } catch (const mediagraph::Error& error) {
        if (tell)
            std::fprintf(stderr, "mediagraph: %s\n", printable(error.what()).c_str());
        return error.code();
    } catch (...) {
        return currentError().code();
    }
}

VideoNode::VideoNode(SharedCamera camera, Formats formats)
    : camera_(std::move(camera)), formats_(std::move(formats)),
      controls_(camera_, [this](const v4l2_event& event) { announce(event); }) {}

void VideoNode::attach(std::shared_ptr<File> file) {
    const std::lock_guard lock(mutex_);
    files_.push_back(std::move(file));
}

mediagraph::Format VideoNode::detach(const File& file) {
    const std::lock_guard lock(mutex_);
    if (owner_.get() == &file) {
        stop();
        queue_.clear();
        owner_.reset();
    }
    finishStopping();
    std::erase_if(files_, [&](const std::shared_ptr<File>& each) { return each.get() == &file; });
    return formats_.current();
}

void VideoNode::ioctl(const std::shared_ptr<File>& file, int fd, std::uint32_t request, void* argument) {
    Call call{file, fd, std::unique_lock(mutex_)};
    requirePlugged();
    finishStopping();
    caller_ = file.get();
    dispatch(call, request, argument);
}

void* VideoNode::map(void* address, std::size_t length, int protection, int flags, std::int64_t offset) {
    const std::lock_guard lock(mutex_);
    requirePlugged();
    require(state_ != State::Reading, EBUSY);
    return queue_.map(address, length, protection, flags, offset);
}

std::size_t VideoNode::read(const std::shared_ptr<File>& file, int fd, std::span<std::uint8_t> bytes) {
    Call call{file, fd, std::unique_lock(mutex_)};
    requirePlugged();
    requireOwner(call);
    if (state_ != State::Reading) {
        require(queue_.empty(), EBUSY);
        try {
            queue_.add(kReadBuffers, V4L2_MEMORY_MMAP, formats_.sizeImage());
            queue_.queueAll();
            owner_ = file;
            start(call, State::Reading);
        } catch (...) {
            queue_.clear();
            owner_.reset();
            throw;
        }
    }
    awaitFrame(call);
    const std::size_t count = queue_.read(bytes);
    showReadiness(call);
    return count;
}

// A running stream hears of an unplug by itself.
void VideoNode::requirePlugged() const {
    require(state_ == State::Stopped ? !isUnplugged() : !unplugged_, ENODEV);
}

void VideoNode::requireOwner(const Call& call) const {
    require(!owner_ || owner_ == call.file, EBUSY);
}

void VideoNode::announce(const v4l2_event& event) {
    for (const std::shared_ptr<File>& file : files_) {
        const auto subscription = file->subscriptions.find(event.id);
        if (subscription != file->subscriptions.end() &&
            (file.get() != caller_ || (subscription->second & V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK) != 0))
            file->addEvent(event);
    }
    wakeWaiters();
}

// Where a driver's poll() reports an error, the socket is readable. So a program that polls before its first
// read() makes that call.
void VideoNode::showReadiness(const Call& call) {
    call.file->setReadable(call.fd,
                           owner_ != call.file || state_ == State::Stopped || failed_ || queue_.hasDone());
}

void VideoNode::start(Call& call, State state) {
    startCapturing();
    state_ = state;
    showReadiness(call);
}

// It doesn't wait for the daemon. The capturing thread leaves the stream, unless the next call comes first.
void VideoNode::stop() {
    if (const std::shared_ptr<UniqueFd> stopper = std::exchange(stopper_, {}))
        ::eventfd_write(stopper->get(), 1);
    queue_.cancel();
    state_ = State::Stopped;
    failed_ = false;
    wakeWaiters();
}

void VideoNode::finishStopping() {
    if (state_ == State::Stopped)
        camera_.stop();
}

void VideoNode::awaitFrame(Call& call) {
    for (;;) {
        require(!unplugged_, ENODEV);
        require(state_ != State::Stopped);
        if (queue_.hasDone())
            return;
        require(!failed_, EIO);
        // The child of a fork() becomes a consumer of its own once it wants a frame.
        if (!stopper_)
            startCapturing();
        showReadiness(call);
        awaitChange(call, EAGAIN);
    }
}

void VideoNode::awaitChange(Call& call, int wouldBlock) {
    require((::fcntl(call.fd, F_GETFL) & O_NONBLOCK) == 0, wouldBlock);
    const std::uint32_t seen = changes_;
    ++waiters_;
    call.lock.unlock();
    const bool interrupted =
        ::syscall(SYS_futex, &changes_, FUTEX_WAIT_PRIVATE, seen, nullptr) < 0 && errno == EINTR;
    call.lock.lock();
    --waiters_;
    require(!interrupted, EINTR);
}

void VideoNode::wakeWaiters() {
    ++changes_;
    if (waiters_ != 0)
        ::syscall(SYS_futex, &changes_, FUTEX_WAKE_PRIVATE, INT_MAX);
}

void VideoNode::startCapturing() {
    auto stopper = std::make_shared<UniqueFd>(::eventfd(0, EFD_CLOEXEC));
    if (!*stopper)
        failSystem(errno, "can't make an eventfd");
    camera_.start(formats_.current());
    try {
        const SignalsBlocked blocked;
        // It is never joined, since it may be the last to hold the node.
        std::thread([node = shared_from_this(), file = owner_, stopper,
                     fd = camera_.stream()->camera().fd()] {
            node->capture(*file, stopper, fd);
        }).detach();
    } catch (...) {
        camera_.stop();
        throw;
    }
    stopper_ = std::move(stopper);
}

void VideoNode::takeFrame() {
    const std::span<std::uint8_t> memory = queue_.nextMemory();
    const std::optional<mediagraph::FrameInfo> frame =
        camera_.stream()->readFrame(memory, mediagraph::Timeout::zero());
    if (!frame)
        return;
    queue_.finish(*frame);
    if (!memory.empty()) {
        owner_->makeReadable();
        wakeWaiters();
    }
}

void VideoNode::capture(const File& file, const std::shared_ptr<UniqueFd>& stopper, int cameraFd) noexcept {
    ::pthread_setname_np(::pthread_self(), "mediagraph");
    std::array<pollfd, 3> fds{{{file.peer(), 0}, {stopper->get(), POLLIN}, {cameraFd, POLLIN}}};
    for (;;) {
        ::poll(fds.data(), fds.size(), -1);
        const std::lock_guard lock(mutex_);
        // An fd can go by dup2(), close_range() or the end of a child, none of which the layer sees.
        if (stopper_ == stopper && fds[0].revents != 0)
            stop();
        if (stopper_ != stopper)
            return finishStopping();
        try {
            takeFrame();
        } catch (...) {
            unplugged_ = caughtErrno(true) == ENODEV;
            failed_ = true;
            camera_.stop();
            owner_->makeReadable();
            return wakeWaiters();
        }
    }
}

void VideoNode::afterFork() noexcept {
    // Threads that were waiting for it are not here.
    std::construct_at(&mutex_);
    camera_.afterFork();
    stopper_.reset();
    waiters_ = 0;
    // The parent may end before the child, polling, has asked for a frame.
    if (state_ != State::Stopped)
        owner_->makeReadable();
}

} // namespace mg::v4l2
