// A mapped memfd that stands in for a dma-buf: those who get its fd can't resize it.
#pragma once

#include "common/base/mapping.h"
#include "common/base/unique_fd.h"

namespace mg {

class SealedMemory {
public:
    /// `access` is ours. If we write, nobody else can; if we only read, the others write.
    SealedMemory(std::size_t size, Mapping::Access access);

    UniqueFd exportFd() const;
    std::span<std::uint8_t> bytes() const noexcept { return mapping_.bytes(); }

private:
    UniqueFd fd_;
    Mapping mapping_;
    bool othersWrite_;
};

} // namespace mg
