#include "common/base/sealed_memory.h"

#include "common/base/error.h"

#include <fcntl.h>
#include <sys/mman.h>

#include <cerrno>

namespace mg {

SealedMemory::SealedMemory(std::size_t size, Writer writer)
    : fd_(::memfd_create("mediagraph-buffer", MFD_CLOEXEC | MFD_ALLOW_SEALING)),
      othersWrite_(writer != Writer::We) {
    if (!fd_ || ::ftruncate(fd_.get(), static_cast<off_t>(size)) < 0)
        failSystem(errno, "can't allocate a buffer");
    mapping_ = Mapping(fd_.get(), size,
                       writer == Writer::Others ? Mapping::Access::Read : Mapping::Access::ReadWrite);
    // A read-only fd is not enough, as /proc opens it again for writing. This seal spares our mapping.
    const int seals = F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL | (othersWrite_ ? 0 : F_SEAL_FUTURE_WRITE);
    if (::fcntl(fd_.get(), F_ADD_SEALS, seals) < 0)
        failSystem(errno, "can't seal a buffer");
}

UniqueFd SealedMemory::exportFd() const {
    const std::string path = fmt::format("/proc/self/fd/{}", fd_.get());
    UniqueFd fd(::open(path.c_str(), (othersWrite_ ? O_RDWR : O_RDONLY) | O_CLOEXEC));
    if (!fd)
        failSystem(errno, "can't export a buffer");
    return fd;
}

} // namespace mg
