// The memory behind one plane of a buffer: a memfd of our own, or what a client brought.
#pragma once

#include "common/base/sealed_memory.h"

#include <sys/types.h>

#include <optional>
#include <vector>

namespace mg::virt {

class PlaneMemory {
public:
    /// `capture` says that we write it and clients only read it.
    void allocate(std::size_t size, bool capture);
    UniqueFd exportFd() const;

    /// Costs little when `fd` is the same memory as last time. EINVAL if it is unfit or under `size`.
    void import(int fd, std::size_t size, bool capture);

    /// Call flush() after writing to it.
    std::span<std::uint8_t> bytes();
    void flush();
    std::size_t size() const { return size_; }

private:
    std::optional<SealedMemory> own_;
    /// The rest is for imported memory.
    UniqueFd fd_;
    Mapping mapping_;
    /// Stands in for the mapping of a memfd that its owner could shrink, which would kill us with SIGBUS.
    std::vector<std::uint8_t> copy_;
    std::size_t size_ = 0;
    dev_t device_ = 0;
    ino_t inode_ = 0;
    bool capture_ = false;
};

/// The size of a memfd or dma-buf. EINVAL for anything else.
std::uint64_t importableSize(int fd);

} // namespace mg::virt
