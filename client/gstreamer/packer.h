// Makes a GstBuffer of each frame: the frame's own memory where that is possible, and a copy where not.
#pragma once

#include "client/gstreamer/buffer_pool.h"

#include <gst/video/video.h>
#include <mediagraph/camera.h>

namespace mg::gst {

class Packer {
public:
    explicit Packer(mediagraph::Camera& camera);

    /// Null for a frame that is too short, or that has been revoked.
    /// Unless downstream reads `videoMeta`, it needs GStreamer's own strides.
    BufferRef pack(mediagraph::Frame frame, bool videoMeta);

    std::uint32_t takeRevoked() { return pool_.takeRevoked(); }

private:
    /// Where one of GStreamer's planes lies in a frame.
    struct Placement {
        std::uint32_t memory = 0;
        std::size_t offset = 0;
        std::size_t stride = 0;
        std::size_t lines = 0;
    };

    void place(const GstVideoInfo& layout, const mediagraph::Format& format);
    bool mayLend();
    bool isComplete(const mediagraph::FrameInfo& info) const;
    BufferRef copy(mediagraph::Frame& frame) const;

    BufferPool pool_;
    std::optional<GstVideoInfo> layout_;
    std::vector<Placement> planes_;
    bool isRawVideo_ = false;
    /// How many frames the pipeline can hold before the stream stops.
    std::uint32_t limit_ = 0;
    /// Each copy that is still in the pipeline has a reference.
    std::shared_ptr<void> copies_ = std::make_shared<char>();
    std::uint32_t promptReturns_ = 0;
};

} // namespace mg::gst
