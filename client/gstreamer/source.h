// What mediagraphsrc does between start and stop. Failures are exceptions, which the element posts.
#pragma once

#include "client/gstreamer/packer.h"

#include <gst/base/gstpushsrc.h>

#include <atomic>
#include <mutex>

namespace mg::gst {

class Source {
public:
    /// Finds the node and what it offers. The camera is opened once the caps are known.
    Source(GstBaseSrc* element, mediagraph::CameraOptions options, mediagraph::Bus bus);

    /// These five are for any thread.
    Caps caps() const { return Caps(gst_caps_ref(offered_.get())); }
    GstClockTime frameDuration() const { return frameDuration_; }
    std::uint32_t buffers() const { return options_.buffers; }
    void setFlushing(bool flushing);
    /// They are set before the next frame is taken, and again for each new session. It may be null.
    void setControls(std::shared_ptr<const GstStructure> controls);

    /// False if it was flushed, or downstream has refused the caps.
    bool negotiate();
    /// Null if it was flushed.
    BufferRef create();

private:
    /// Fills in the options' device and node.
    mediagraph::Device chooseNode();
    bool agreeOnCaps();
    void open(const mediagraph::Format& wanted, const mediagraph::Format& present);
    void askForVideoMeta(GstCaps* caps);
    /// Empty for a frame from before the pipeline was playing.
    std::optional<GstClockTime> runningTimeOf(const mediagraph::FrameInfo& info);
    void applyDueControls(mediagraph::Camera& camera);
    BufferRef nextBuffer();

    GstBaseSrc* element_;
    mediagraph::CameraOptions options_;
    mediagraph::Connection connection_;
    mediagraph::Device device_;
    std::vector<mediagraph::FormatOffer> offers_;
    Caps offered_;
    std::optional<mediagraph::Camera> camera_;
    std::optional<Packer> packer_;
    std::uint32_t reopenings_ = 0;
    std::mutex controlsMutex_;
    std::shared_ptr<const GstStructure> controls_;
    std::atomic<bool> controlsDue_ = false;
    bool videoMeta_ = false;
    std::atomic<bool> flushing_ = false;
    std::atomic<GstClockTime> frameDuration_ = GST_CLOCK_TIME_NONE;
    std::optional<GstClockTime> lastTime_;
    std::optional<std::uint32_t> lastSequence_;
};

} // namespace mg::gst
