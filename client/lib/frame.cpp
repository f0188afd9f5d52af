#include "client/lib/channel.h"
#include "client/lib/failure.h"
#include "client/lib/memory.h"

#include <algorithm>
#include <cerrno>

namespace mediagraph {
namespace {

const std::shared_ptr<detail::Memory>& heldMemory(const std::shared_ptr<detail::Memory>& memory) {
    if (!memory)
        detail::fail(EINVAL, "the frame has been released");
    return memory;
}

void endFrameAccess(detail::Memory& memory, std::uint32_t planes) noexcept {
    for (std::uint32_t plane = 0; planes >> plane != 0; ++plane)
        if ((planes >> plane & 1) != 0)
            memory.endAccess(plane, detail::Memory::Access::Read);
}

} // namespace

Frame::Frame() noexcept = default;
Frame::Frame(Frame&& other) noexcept = default;

Frame& Frame::operator=(Frame&& other) noexcept {
    if (this != &other) {
        release();
        channel_ = std::move(other.channel_);
        memory_ = std::move(other.memory_);
        ticket_ = other.ticket_;
        syncedPlanes_ = other.syncedPlanes_;
        info_ = other.info_;
    }
    return *this;
}

[[gnu::hot]] Frame::~Frame() {
    if (memory_)
        release();
}

std::span<const std::uint8_t> Frame::data(std::uint32_t plane) {
    const std::span<const std::uint8_t> bytes = heldMemory(memory_)->map(plane);
    if ((syncedPlanes_ >> plane & 1) == 0) {
        memory_->beginAccess(plane, detail::Memory::Access::Read);
        syncedPlanes_ |= 1U << plane;
    }
    const std::size_t end = std::min<std::size_t>(info_.bytesUsed.at(plane), bytes.size());
    return bytes.first(end).subspan(std::min<std::size_t>(info_.offsets.at(plane), end));
}

Buffer Frame::buffer() const {
    return Buffer(heldMemory(memory_));
}

bool Frame::intact() const {
    return memory_ && channel_->intact(ticket_);
}

[[gnu::hot, gnu::flatten, gnu::noinline]] void Frame::release() noexcept {
    if (const std::shared_ptr<detail::Memory> memory = std::move(memory_)) {
        endFrameAccess(*memory, syncedPlanes_);
        std::exchange(channel_, {})->release(ticket_, true);
    }
}

void Frame::discard() noexcept {
    if (const std::shared_ptr<detail::Memory> memory = std::move(memory_)) {
        endFrameAccess(*memory, syncedPlanes_);
        std::exchange(channel_, {})->release(ticket_, false);
    }
}

} // namespace mediagraph
