// The buffers that a program sees, with videobuf2's rules. They are its own memory, which it may write.
#pragma once

#include "common/base/sealed_memory.h"

#include <mediagraph/frame.h>

#include <linux/videodev2.h>

#include <deque>
#include <vector>

namespace mg::v4l2 {

class BufferQueue {
public:
    bool empty() const { return buffers_.empty(); }
    bool hasDone() const { return !done_.empty(); }

    /// These two only check the type and the memory, and fill in the rest.
    static void check(v4l2_requestbuffers& request);
    void check(v4l2_create_buffers& request) const;
    /// Returns how many it has added, which is fewer beyond VIDEO_MAX_FRAME.
    std::uint32_t add(std::uint32_t count, std::uint32_t memory, std::uint32_t size);
    void clear();

    void query(v4l2_buffer& buffer) const;
    void queue(v4l2_buffer& buffer);
    /// There must be one that is done.
    void dequeue(v4l2_buffer& buffer);
    /// As STREAMOFF: every buffer is the program's again.
    void cancel();
    void* map(void* address, std::size_t length, int protection, int flags, std::int64_t offset);

    /// For read(): every buffer stays with the queue, and a frame can be taken in pieces.
    void queueAll();
    std::size_t read(std::span<std::uint8_t> bytes);

    /// Where the next frame goes. Empty if no buffer is queued.
    std::span<std::uint8_t> nextMemory() const;
    /// That frame has come.
    void finish(const mediagraph::FrameInfo& frame);

private:
    struct Buffer {
        SealedMemory memory;
        /// What QUERYBUF says.
        v4l2_buffer state{};
    };

    void enqueue(std::uint32_t index);

    std::vector<Buffer> buffers_;
    std::deque<std::uint32_t> queued_;
    std::deque<std::uint32_t> done_;
    std::uint32_t sequence_ = 0;
    bool hadFrame_ = false;
    /// How much of the oldest frame read() has taken.
    std::size_t taken_ = 0;
};

} // namespace mg::v4l2
