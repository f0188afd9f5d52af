#include "daemon/core/device/device_thread.h"

namespace mg {

DeviceThread::DeviceThread(SharedState& shared, DeviceSource source, EventSink emit,
                           std::function<void()> onFinished)
    : device_(loop_, shared, std::move(source), std::move(emit)),
      thread_([this, finished = std::move(onFinished)] {
          loop_.run();
          finished();
      }) {}

DeviceThread::~DeviceThread() {
    stop({EndReason::Shutdown, "the daemon is stopping"});
    thread_.join();
}

void DeviceThread::post(DeviceTask task) {
    mailbox_.post([this, run = std::move(task)] { run(device_); });
}

void DeviceThread::handOver() {
    if (std::exchange(stopping_, true))
        return;
    mailbox_.post([this] {
        loop_.quit();
        device_.handOver();
    });
}

void DeviceThread::stop(Ending ending) {
    if (std::exchange(stopping_, true))
        return;
    mailbox_.post([this, why = std::move(ending)] {
        loop_.quit();
        device_.close(why);
    });
}

} // namespace mg
