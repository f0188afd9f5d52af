// A mapped memfd to share: those who get its fd can't resize it.
#pragma once

#include "common/base/mapping.h"
#include "common/base/unique_fd.h"

namespace mg {

class SealedMemory {
public:
    enum class Writer {
        We,
        /// We, and a process that inherits fd(). Only the file's mode keeps other users from writing.
        OurUser,
        Others,
        Both
    };

    SealedMemory(std::size_t size, Writer writer);
    /// Takes over another process's fd(). Throws EINVAL unless it is sealed at that size.
    SealedMemory(UniqueFd inherited, std::size_t size, Writer writer);

    int fd() const noexcept { return fd_.get(); }

    /// With the access mode that a dma-buf would have.
    UniqueFd exportFd() const;
    /// Quicker, where the seals alone keep others from writing.
    UniqueFd shareFd() const { return writer_ == Writer::OurUser ? exportFd() : UniqueFd::duplicate(fd()); }
    std::span<std::uint8_t> bytes() const noexcept { return mapping_.bytes(); }

private:
    UniqueFd fd_;
    Mapping mapping_;
    Writer writer_;
};

} // namespace mg
