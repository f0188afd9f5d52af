// Lends frames to a pipeline as GstMemory, and releases each when the last of its memories comes back.
//
// A buffer's GstMemory is used again for each of its frames, so that its mapping, and whatever an importer
// has attached to it, is made once.
#pragma once

#include "client/gstreamer/owned.h"

#include <mediagraph/frame.h>

namespace mg::gst {

struct PlaneTag;
struct PoolState;

class BufferPool {
public:
    /// A virtual device has memfds, which an importer of dma-bufs must not be offered.
    explicit BufferPool(bool dmaBufs);

    /// One read-only memory for each plane.
    BufferRef lend(mediagraph::Frame frame);

    /// How many frames the pipeline has.
    std::uint32_t lent() const;
    /// How many came back revoked since the last call.
    std::uint32_t takeRevoked();

private:
    PlaneTag& memoryFor(const mediagraph::Frame& frame, std::uint32_t plane);

    ObjectRef<GstAllocator> allocator_;
    std::shared_ptr<PoolState> pool_;
};

} // namespace mg::gst
