#include "daemon/backend/virtual/plane_memory.h"

#include "common/base/error.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include <algorithm>
#include <tuple>

namespace mg::virt {
namespace {

bool isDmaBuf(int fd) {
    struct statfs system {};
    return ::fstatfs(fd, &system) == 0 && system.f_type == DMA_BUF_MAGIC;
}

struct stat importableStatus(int fd) {
    struct stat status {};
    if ((::fcntl(fd, F_GET_SEALS) < 0 && !isDmaBuf(fd)) || ::fstat(fd, &status) < 0)
        fail(EINVAL, "the fd is neither a dma-buf nor a memfd");
    return status;
}

} // namespace

void PlaneMemory::allocate(std::size_t size, bool capture) {
    own_.emplace(size, capture ? SealedMemory::Writer::We : SealedMemory::Writer::Others);
    size_ = size;
}

UniqueFd PlaneMemory::exportFd() const {
    if (!own_)
        fail(EINVAL, "can't export an imported buffer");
    return own_->exportFd();
}

void PlaneMemory::import(int fd, std::size_t size, bool capture) {
    const struct stat status = importableStatus(fd);
    if (static_cast<std::uint64_t>(status.st_size) < size)
        fail(EINVAL, "the imported plane has {} bytes, and the format needs {}", status.st_size, size);
    const int access = ::fcntl(fd, F_GETFL) & O_ACCMODE;
    if (access != O_RDWR && (capture || access != O_RDONLY))
        fail(EINVAL, "the imported plane is not open for {}", capture ? "reading and writing" : "reading");
    if (fd_ && status.st_dev == device_ && status.st_ino == inode_)
        return;

    // Only a dma-buf has no seals to ask for, and its size is fixed.
    const int seals = ::fcntl(fd, F_GET_SEALS);
    if (capture && seals >= 0 && (seals & (F_SEAL_WRITE | F_SEAL_FUTURE_WRITE)) != 0)
        fail(EINVAL, "the imported plane is sealed against writing");
    PlaneMemory memory;
    memory.fd_ = UniqueFd::duplicate(fd);
    if (seals < 0 || (seals & F_SEAL_SHRINK) != 0)
        memory.mapping_ = Mapping(fd, size, capture ? Mapping::Access::ReadWrite : Mapping::Access::Read);
    else
        memory.copy_.resize(size);
    memory.size_ = size;
    memory.device_ = status.st_dev;
    memory.inode_ = status.st_ino;
    memory.capture_ = capture;
    *this = std::move(memory);
}

std::span<std::uint8_t> PlaneMemory::bytes() {
    if (own_)
        return own_->bytes();
    if (copy_.empty())
        return mapping_.bytes();
    if (!capture_) {
        const ssize_t got = ::pread(fd_.get(), copy_.data(), copy_.size(), 0);
        std::fill(copy_.begin() + std::max<ssize_t>(got, 0), copy_.end(), 0);
    }
    return copy_;
}

void PlaneMemory::flush() {
    // A client that has made its own memory unwritable goes without the frame.
    if (!copy_.empty())
        std::ignore = ::pwrite(fd_.get(), copy_.data(), copy_.size(), 0);
}

std::uint64_t importableSize(int fd) {
    return importableStatus(fd).st_size;
}

} // namespace mg::virt
