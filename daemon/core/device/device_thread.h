// The thread that owns one device, so that a slow driver stalls no other.
#pragma once

#include "daemon/core/device/device.h"
#include "daemon/loop/mailbox.h"

#include <thread>

namespace mg {

using DeviceTask = UniqueFunction<void(Device&)>;

class DeviceThread {
public:
    /// `emit` and `onFinished` are called in the new thread, and `onFinished` is the last thing it does.
    DeviceThread(SharedState& shared, DeviceSource source, EventSink emit, std::function<void()> onFinished);
    DeviceThread(const DeviceThread&) = delete;
    DeviceThread& operator=(const DeviceThread&) = delete;
    /// Stops the thread, and waits for it.
    ~DeviceThread();

    /// Tasks run in order, and all that are posted before stop() do run. None may come after it.
    void post(DeviceTask task);
    /// Closes the device and ends the thread, without waiting.
    void stop(Ending ending);
    /// Likewise, but leaves the device to the next run. The thread must then never be destroyed.
    void handOver();
    bool stopping() const { return stopping_; }

private:
    EventLoop loop_;
    Mailbox mailbox_{loop_};
    Device device_;
    bool stopping_ = false;
    std::thread thread_;
};

} // namespace mg
