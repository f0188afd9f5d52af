// A consumer's mappings of its stream's ring and of its own page.
#pragma once

#include "common/base/mapping.h"
#include "common/wire/frame_ring.h"

namespace mediagraph::detail {

struct MappedRing {
    MappedRing(int ringFd, int pageFd, std::uint32_t node)
        : ring(ringFd, sizeof(mg::FrameRing), mg::Mapping::Access::Read),
          page(pageFd, sizeof(mg::ConsumerPage), mg::Mapping::Access::ReadWrite),
          reader(*reinterpret_cast<const mg::FrameRing*>(ring.bytes().data()),
                 *reinterpret_cast<mg::ConsumerPage*>(page.bytes().data()), node) {}

    mg::Mapping ring;
    mg::Mapping page;
    mg::RingReader reader;
};

} // namespace mediagraph::detail
