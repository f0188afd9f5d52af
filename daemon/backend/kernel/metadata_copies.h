// Exports metadata by copy. uvcvideo's metadata node has no VIDIOC_EXPBUF, and its buffers are small.
#pragma once

#include "common/base/sealed_memory.h"

#include <linux/videodev2.h>

#include <map>

namespace mg::kernel {

class MetadataCopies {
public:
    /// `buffer` is what VIDIOC_QUERYBUF says on `node`. Each call for one buffer gives the same memory.
    UniqueFd exportBuffer(int node, const v4l2_buffer& buffer);
    /// Brings the copy of a dequeued buffer up to date, if it has one. It allocates nothing.
    void update(std::uint32_t index, std::uint32_t bytesUsed);
    /// Unmaps the driver's buffers, which older kernels can't free before that.
    void clear() { copies_.clear(); }

private:
    struct Copy {
        Mapping original;
        SealedMemory exported;
    };

    std::map<std::uint32_t, Copy> copies_;
};

} // namespace mg::kernel
