// The part of Node that is the same for a Subdevice and a VideoNode.
#pragma once

#include "daemon/backend/kernel/controls.h"
#include "daemon/backend/kernel/events.h"
#include "daemon/backend/kernel/inputs.h"
#include "daemon/backend/kernel/listener.h"
#include "daemon/backend/kernel/timings.h"
#include "daemon/loop/event_loop.h"

#include <sys/epoll.h>

namespace mg::kernel {

template <typename Interface>
class KernelNode : public Interface {
public:
    KernelNode(EventLoop& loop, DeviceFile file) : loop_(loop), file_(std::move(file)) {}

    void setListener(std::function<void()> listener) override {
        listener_.set(std::move(listener));
        if (!watch_)
            watch_.emplace(loop_, file_.fd(), events(), [this](std::uint32_t ready) {
                onlyBuffersReady_ = (ready & ~(EPOLLIN | EPOLLOUT)) == 0;
                tookDueFrame_ = false;
                frameIsDue_ = byLevel_ && ready == EPOLLIN;
                // A level that no frame answers would never fall.
                watchByLevel(frameIsDue_ && !std::exchange(unanswered_, true));
                listener_.notify();
            });
    }

    std::vector<ControlInfo> listControls() override { return readControlList(file_); }
    bool hasControl(ControlId id) override { return knowsControl(file_, id); }
    void getControls(std::span<RawControl> controls, Request* request) override {
        transfer_.run(file_, ControlAccess::Get, controls, request);
    }
    void tryControls(std::span<RawControl> controls) override {
        transfer_.run(file_, ControlAccess::Try, controls, nullptr);
    }
    void setControls(std::span<RawControl> controls, Request* request) override {
        transfer_.run(file_, ControlAccess::Set, controls, request);
    }

    bool subscribe(EventType type, std::uint32_t id) override { return subscribeTo(file_, type, id); }
    void unsubscribe(EventType type, std::uint32_t id) override { unsubscribeFrom(file_, type, id); }
    std::optional<NodeEvent> dequeueEvent() override {
        // This saves an ioctl a frame. An event that has come since brings an edge of its own.
        return std::exchange(onlyBuffersReady_, false) ? std::nullopt : nextEvent(file_);
    }

    std::vector<DvTimings> listDvTimings(std::uint32_t pad) override { return readDvTimingsList(file_, pad); }

    std::vector<StandardOffer> listStandards() override { return readStandardList(file_); }
    std::optional<StandardId> standard() override { return readStandard(file_); }
    std::optional<StandardId> detectStandard() override { return senseStandard(file_); }
    void setStandard(StandardId id) override { writeStandard(file_, id); }
    void logStatus() override { file_.call(VIDIOC_LOG_STATUS, nullptr, "log the status of"); }

protected:
    const DeviceFile& file() const { return file_; }

    /// Sets which of EPOLLIN and EPOLLOUT are watched, and reports afresh whatever is ready.
    void watchBuffers(std::uint32_t wanted) {
        bufferEvents_ = wanted;
        tookDueFrame_ = false;
        if (!watch_)
            return;
        // epoll joins a driver's wait queues only as an fd is added, and older kernels offer just those
        // for the events that are asked for then.
        watch_->setEnabled(false);
        byLevel_ = false;
        watch_->setEvents(events());
        watch_->setEnabled(true);
    }
    std::uint32_t bufferEvents() const { return bufferEvents_; }

    /// For a camera's queue. From now on its fd is watched by level, so each frame brings a wakeup of its
    /// own.
    void noteFrame() {
        unanswered_ = false;
        if (!watch_)
            return;
        watchByLevel(true);
        tookDueFrame_ = std::exchange(frameIsDue_, false);
    }
    /// True once after such a frame, when the listener looks for another.
    bool nextFrameWillWake() { return std::exchange(tookDueFrame_, false); }

private:
    /// Edges as a rule, because a node that is idle, drained or without events polls as ready for good.
    std::uint32_t events() const { return EPOLLPRI | bufferEvents_ | (byLevel_ ? 0U : EPOLLET); }
    void watchByLevel(bool byLevel) {
        if (std::exchange(byLevel_, byLevel) != byLevel)
            watch_->setEvents(events());
    }

    EventLoop& loop_;
    DeviceFile file_;
    ControlTransfer transfer_;
    Listener listener_;
    std::uint32_t bufferEvents_ = 0;
    bool byLevel_ = false;
    bool onlyBuffersReady_ = false;
    bool frameIsDue_ = false;
    bool tookDueFrame_ = false;
    bool unanswered_ = false;
    std::optional<IoWatch> watch_;
};

} // namespace mg::kernel
