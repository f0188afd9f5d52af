#include "common/base/mapping.h"

#include "common/base/error.h"

#include <sys/mman.h>

#include <cerrno>

namespace mg {

Mapping::Mapping(int fd, std::size_t size, Access access, std::uint32_t offset) {
    const int protection = access == Access::Read ? PROT_READ : PROT_READ | PROT_WRITE;
    void* address = ::mmap(nullptr, size, protection, MAP_SHARED, fd, offset);
    if (address == MAP_FAILED)
        failSystem(errno, "can't map a buffer");
    bytes_ = {static_cast<std::uint8_t*>(address), size};
}

Mapping::~Mapping() {
    if (!bytes_.empty())
        ::munmap(bytes_.data(), bytes_.size());
}

} // namespace mg
