// A mapped memfd to share: those who get its fd can't resize it.
#pragma once

#include "common/base/mapping.h"
#include "common/base/unique_fd.h"

namespace mg {

class SealedMemory {
public:
    enum class Writer { We, Others, Both };

    SealedMemory(std::size_t size, Writer writer);

    /// With the access mode that a dma-buf would have.
    UniqueFd exportFd() const;
    /// Quicker. The seals alone keep others from writing.
    UniqueFd shareFd() const { return UniqueFd::duplicate(fd_.get()); }
    std::span<std::uint8_t> bytes() const noexcept { return mapping_.bytes(); }

private:
    UniqueFd fd_;
    Mapping mapping_;
    bool othersWrite_;
};

} // namespace mg
