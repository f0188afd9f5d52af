#include "daemon/backend/kernel/kernel_request.h"

#include <linux/media.h>
#include <poll.h>
#include <sys/epoll.h>

#include <cerrno>

namespace mg::kernel {

// An idle request polls as an error, and a completed one as ready for good, so only edges will do.
KernelRequest::KernelRequest(EventLoop& loop, const DeviceFile& media, UniqueFd fd)
    : media_(media), fd_(std::move(fd)),
      watch_(loop, fd_.get(), EPOLLPRI | EPOLLET, [this](std::uint32_t ready) { wake(ready); }) {}

void KernelRequest::setListener(std::function<void()> listener) {
    listener_.set(std::move(listener));
}

void KernelRequest::queue() {
    call(MEDIA_REQUEST_IOC_QUEUE, "queue a request on");
    awaited_ = true;
}

bool KernelRequest::completed() {
    pollfd state{.fd = fd_.get(), .events = POLLPRI, .revents = 0};
    return TEMP_FAILURE_RETRY(::poll(&state, 1, 0)) > 0 && (state.revents & POLLPRI) != 0;
}

void KernelRequest::reinit() {
    call(MEDIA_REQUEST_IOC_REINIT, "reinitialise a request on");
    awaited_ = false;
}

void KernelRequest::call(unsigned long request, std::string_view action) {
    // The kernel doesn't check this for a request, and would call into the driver that has let go.
    if (media_.gone())
        throw media_.error(ENODEV, action);
    if (const int code = ioctlErrno(fd_.get(), request, nullptr))
        throw media_.error(code, action);
}

void KernelRequest::wake(std::uint32_t ready) {
    // The edge may be left over from before a reinit().
    if (!awaited_ || (ready & EPOLLPRI) == 0)
        return;
    awaited_ = false;
    listener_.notify();
}

} // namespace mg::kernel
