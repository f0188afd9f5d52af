#include "common/base/sealed_memory.h"

#include "common/base/error.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <cerrno>

namespace mg {

SealedMemory::SealedMemory(std::size_t size, Writer writer)
    : fd_(::memfd_create("mediagraph-buffer", MFD_CLOEXEC | MFD_ALLOW_SEALING)), writer_(writer) {
    if (!fd_ || ::ftruncate(fd_.get(), static_cast<off_t>(size)) < 0)
        failSystem(errno, "can't allocate a buffer");
    mapping_ = Mapping(fd_.get(), size,
                       writer == Writer::Others ? Mapping::Access::Read : Mapping::Access::ReadWrite);
    // A read-only fd is not enough, as /proc opens it again for writing. This seal spares our mapping.
    const int seals =
        F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL | (writer == Writer::We ? F_SEAL_FUTURE_WRITE : 0);
    if (::fcntl(fd(), F_ADD_SEALS, seals) < 0 || (writer == Writer::OurUser && ::fchmod(fd(), S_IRUSR) < 0))
        failSystem(errno, "can't seal a buffer");
}

SealedMemory::SealedMemory(UniqueFd inherited, std::size_t size, Writer writer)
    : fd_(std::move(inherited)), writer_(writer) {
    const int seals = ::fcntl(fd(), F_GET_SEALS);
    if (seals < 0 || (seals & F_SEAL_SHRINK) == 0 || !std::cmp_equal(::lseek(fd(), 0, SEEK_END), size))
        fail(EINVAL, "the memory is not sealed at {} bytes", size);
    mapping_ = Mapping(fd(), size, Mapping::Access::ReadWrite);
}

UniqueFd SealedMemory::exportFd() const {
    const std::string path = fmt::format("/proc/self/fd/{}", fd_.get());
    const bool othersWrite = writer_ == Writer::Others || writer_ == Writer::Both;
    UniqueFd fd(::open(path.c_str(), (othersWrite ? O_RDWR : O_RDONLY) | O_CLOEXEC));
    if (!fd)
        failSystem(errno, "can't export a buffer");
    return fd;
}

} // namespace mg
