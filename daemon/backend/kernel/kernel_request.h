// A media request's fd.
#pragma once

#include "daemon/backend/kernel/device_file.h"
#include "daemon/backend/kernel/listener.h"
#include "daemon/backend/node.h"
#include "daemon/loop/event_loop.h"

namespace mg::kernel {

class KernelRequest final : public Request {
public:
    KernelRequest(EventLoop& loop, const DeviceFile& media, UniqueFd fd);

    void setListener(std::function<void()> listener) override;
    void queue() override;
    bool completed() override;
    void reinit() override;

    /// A node is only ever given requests of its own device.
    static int fdOf(Request& request) { return static_cast<KernelRequest&>(request).fd_.get(); }

private:
    void call(unsigned long request, std::string_view action);
    void wake(std::uint32_t ready);

    const DeviceFile& media_;
    UniqueFd fd_;
    Listener listener_;
    /// It was queued, and the listener has not heard of its completion.
    bool awaited_ = false;
    IoWatch watch_;
};

} // namespace mg::kernel
