// A running camera, and the way of its frames into PipeWire's buffers: the driver's dma-bufs where the app
// takes them and the format is the stream's own, and otherwise memfds.
#pragma once

#include "client/pipewire/pods.h"
#include "common/base/sealed_memory.h"

#include <mediagraph/convert.h>

#include <pipewire/stream.h>

namespace mg::pipewire {

class Feed {
public:
    /// It starts or joins the stream.
    Feed(const mediagraph::Connection& connection, const mediagraph::CameraOptions& options);

    mediagraph::Camera& camera() { return camera_.camera(); }

    /// The stream has moved to other dma-bufs than the apps have, as after a pause. Its frames are dropped
    /// until exportBuffers().
    bool isOutdated() const { return outdated_; }
    void exportBuffers();

    /// What it asks of the buffers.
    Pods parameters() const;
    void addBuffer(pw_buffer* buffer);
    void removeBuffer(pw_buffer* buffer);

    /// Releases the frames that the apps are done with.
    void reclaim(pw_stream* stream);
    /// Passes on a frame if one has come. With no stream, it drops it.
    void deliver(pw_stream* stream);

private:
    struct Slot {
        pw_buffer* buffer = nullptr;
        /// It is ours to fill.
        bool free = false;
        std::optional<SealedMemory> memory;
        UniqueFd memoryFd;
        /// With dma-bufs: what an app may be reading.
        std::optional<mediagraph::ConvertedFrame> frame;
    };

    void passOn(pw_stream* stream);
    void copy(pw_stream* stream);
    void send(pw_stream* stream, Slot& slot, const mediagraph::FrameInfo& frame);

    mediagraph::ConvertingCamera camera_;
    mediagraph::PlaneFormat layout_;
    /// Empty unless they hold frames just as PipeWire's format describes them.
    std::vector<mediagraph::Buffer> dmabufs_;
    bool passesDmabufs_ = false;
    bool outdated_ = false;
    /// With dma-bufs, in the order of their indices.
    std::vector<Slot> slots_;
};

} // namespace mg::pipewire
