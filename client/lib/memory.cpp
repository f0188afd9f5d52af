#include "client/lib/memory.h"

#include "client/lib/failure.h"

#include <mediagraph/frame.h>

#include <linux/dma-buf.h>
#include <sys/ioctl.h>

#include <cerrno>

namespace mediagraph {
namespace detail {
namespace {

std::uint64_t syncDirection(Memory::Access access) {
    return access == Memory::Access::Read ? DMA_BUF_SYNC_READ : DMA_BUF_SYNC_RW;
}

} // namespace

Memory::Memory(std::vector<mg::UniqueFd> planes, Access access)
    : owned_(std::move(planes)), access_(access), mappings_(owned_.size()) {
    for (const mg::UniqueFd& plane : owned_)
        fds_.push_back(plane.get());
}

int Memory::fd(std::uint32_t plane) const {
    if (plane >= fds_.size())
        fail(EINVAL, "there is no plane {}: the buffer has {}", plane, fds_.size());
    return fds_[plane];
}

std::size_t Memory::size(std::uint32_t plane) const {
    const off_t end = ::lseek(fd(plane), 0, SEEK_END);
    if (end < 0)
        failSystem(errno, "can't find the size of a buffer");
    return static_cast<std::size_t>(end);
}

std::span<std::uint8_t> Memory::map(std::uint32_t plane) {
    const int planeFd = fd(plane);
    const std::lock_guard lock(mutex_);
    mg::Mapping& mapping = mappings_[plane];
    if (mapping.bytes().empty())
        mapping = withPublicErrors([&] { return mg::Mapping(planeFd, size(plane), access_); });
    return mapping.bytes();
}

void Memory::beginAccess(std::uint32_t plane, Access access) {
    if (access == Access::ReadWrite && access_ == Access::Read)
        fail(EACCES, "a capture buffer is read-only");
    if (const int error = sync(fd(plane), DMA_BUF_SYNC_START | syncDirection(access)); error != 0)
        failSystem(error, "can't sync a buffer for the CPU");
}

void Memory::endAccess(std::uint32_t plane, Access access) noexcept {
    sync(fds_[plane], DMA_BUF_SYNC_END | syncDirection(access));
}

int Memory::sync(int fd, std::uint64_t flags) noexcept {
    dma_buf_sync request{.flags = flags};
    while (needsSync_ && ::ioctl(fd, DMA_BUF_IOCTL_SYNC, &request) < 0) {
        // ENOSYS is how qemu-user says it.
        if (errno == ENOTTY || errno == ENOSYS)
            needsSync_ = false;
        else if (errno != EINTR && errno != EAGAIN)
            return errno;
    }
    return 0;
}

} // namespace detail

WriteAccess::WriteAccess(std::shared_ptr<detail::Memory> memory, std::uint32_t plane)
    : memory_(std::move(memory)), plane_(plane), bytes_(memory_->map(plane)) {
    memory_->beginAccess(plane_, detail::Memory::Access::ReadWrite);
}

WriteAccess::~WriteAccess() {
    memory_->endAccess(plane_, detail::Memory::Access::ReadWrite);
}

Buffer::Buffer(std::shared_ptr<detail::Memory> memory) : memory_(std::move(memory)) {}

std::uint32_t Buffer::planes() const noexcept {
    return static_cast<std::uint32_t>(fds().size());
}

int Buffer::fd(std::uint32_t plane) const {
    return memory_->fd(plane);
}

std::span<const int> Buffer::fds() const noexcept {
    return memory_->fds();
}

std::size_t Buffer::size(std::uint32_t plane) const {
    return memory_->size(plane);
}

WriteAccess Buffer::write(std::uint32_t plane) const {
    return {memory_, plane};
}

} // namespace mediagraph
