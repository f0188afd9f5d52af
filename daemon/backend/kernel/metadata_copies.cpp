#include "daemon/backend/kernel/metadata_copies.h"

#include <algorithm>

namespace mg::kernel {

UniqueFd MetadataCopies::exportBuffer(int node, const v4l2_buffer& buffer) {
    if (!copies_.contains(buffer.index)) {
        copies_.emplace(buffer.index, Copy{{node, buffer.length, Mapping::Access::Read, buffer.m.offset},
                                           {buffer.length, SealedMemory::Writer::We}});
        // It may have been dequeued already.
        update(buffer.index, buffer.length);
    }
    return copies_.at(buffer.index).exported.exportFd();
}

void MetadataCopies::update(std::uint32_t index, std::uint32_t bytesUsed) {
    const auto found = copies_.find(index);
    if (found == copies_.end())
        return;
    const auto original = found->second.original.bytes();
    std::copy_n(original.begin(), std::min<std::size_t>(bytesUsed, original.size()),
                found->second.exported.bytes().begin());
}

} // namespace mg::kernel
