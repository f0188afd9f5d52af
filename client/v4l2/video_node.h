// A camera as a plain V4L2 capture node. As with a driver, all of a process's opens of it share one format
// and one queue, which belongs to the file that has asked for buffers.
#pragma once

#include "client/v4l2/buffer_queue.h"
#include "client/v4l2/controls.h"
#include "client/v4l2/file.h"
#include "client/v4l2/formats.h"
#include "common/base/fair_mutex.h"

#include <atomic>

namespace mg::v4l2 {

/// The errno of the exception that is being handled. With `tell`, its explanation goes to standard error,
/// since the program can show only the number.
int caughtErrno(bool tell) noexcept;

class VideoNode : public std::enable_shared_from_this<VideoNode> {
public:
    VideoNode(SharedCamera camera, Formats formats);

    /// All of these lock it, and throw.
    void attach(std::shared_ptr<File> file);
    void ioctl(const std::shared_ptr<File>& file, int fd, std::uint32_t request, void* argument);
    void* map(void* address, std::size_t length, int protection, int flags, std::int64_t offset);
    std::size_t read(const std::shared_ptr<File>& file, int fd, std::span<std::uint8_t> bytes);
    /// Frees all that the file holds, and returns the format that it leaves behind.
    mediagraph::Format detach(const File& file);

    const std::string& deviceId() const { return camera_.info().id; }
    bool isUnplugged() const { return unplugged_ || camera_.isUnplugged(); }

    /// Held across a fork(). In the child, afterFork() takes the place of unlocking it.
    FairMutex& mutex() { return mutex_; }
    void afterFork() noexcept;

private:
    enum class State { Stopped, Streaming, Reading };
    struct Call {
        const std::shared_ptr<File>& file;
        int fd;
        std::unique_lock<FairMutex> lock;
    };

    // In ioctls.cpp.
    void dispatch(Call& call, std::uint32_t request, void* pointer);
    void queryCapabilities(v4l2_capability& capabilities) const;
    v4l2_priority highestPriority() const;
    std::vector<mediagraph::Input> inputs();
    void enumerateInput(v4l2_input& input);
    std::uint32_t currentInput();
    void setInput(std::uint32_t index);
    void requireStreamingIo(const Call& call) const;
    void requestBuffers(Call& call, v4l2_requestbuffers& request);
    void createBuffers(Call& call, v4l2_create_buffers& request);
    void subscribe(Call& call, const v4l2_event_subscription& subscription);
    void unsubscribe(Call& call, const v4l2_event_subscription& subscription);
    void dequeueEvent(Call& call, v4l2_event& event);

    void requirePlugged() const;
    void requireOwner(const Call& call) const;
    void announce(const v4l2_event& event);
    void start(Call& call, State state);
    void stop();
    void finishStopping();
    void awaitFrame(Call& call);
    /// Fails with `wouldBlock` on a non-blocking fd.
    void awaitChange(Call& call, int wouldBlock);
    void wakeWaiters();
    void showReadiness(const Call& call);

    /// The thread that takes frames from the daemon, until `stopper` is no longer `stopper_`.
    void startCapturing();
    void capture(const File& file, const std::shared_ptr<UniqueFd>& stopper, int cameraFd) noexcept;
    void takeFrame();

    FairMutex mutex_;
    SharedCamera camera_;
    Formats formats_;
    Controls controls_;
    BufferQueue queue_;
    std::vector<std::shared_ptr<File>> files_;
    /// Of the queue.
    std::shared_ptr<File> owner_;
    /// The file whose ioctl is running.
    const File* caller_ = nullptr;
    State state_ = State::Stopped;
    /// The stream has ended. It lasts until STREAMOFF.
    bool failed_ = false;
    std::atomic<bool> unplugged_ = false;
    std::shared_ptr<UniqueFd> stopper_;
    /// A futex. Waiting on one meets signals as a driver's wait does, SA_RESTART included.
    std::atomic<std::uint32_t> changes_ = 0;
    unsigned waiters_ = 0;
};

} // namespace mg::v4l2
