// A moment of a node's stream, with the pipeline as it is set.
#pragma once

#include "common/wire/value.h"

#include <mediagraph/device.h>

namespace mg::ctl {

struct StreamSample {
    /// Another client's stream was running, and was watched.
    bool joined = false;
    /// Why it didn't start, or ended. The errno is 0 if it did neither.
    int error = 0;
    std::string explanation;

    std::uint32_t frames = 0;
    std::uint32_t dropped = 0;
    /// With fewer bytes than the format needs.
    std::uint32_t shortFrames = 0;
    /// With V4L2_BUF_FLAG_ERROR.
    std::uint32_t damaged = 0;
    /// By the driver's timestamps, and as it is set. Zero where that isn't known.
    double fps = 0;
    double setFps = 0;
    /// All pixels of the last whole frame are the same, as far as their top 8 bits go.
    bool flat = false;

    bool hasPicture() const { return frames > damaged + shortFrames && !flat; }
    std::string summary() const;
    Dict toJson() const;
};

/// Takes about a second, once the first frame has come. Throws EBUSY if a session that admits no viewer has
/// the node, and EINTR for a stop signal.
StreamSample sampleStream(const mediagraph::Device& device, const std::string& node,
                          std::chrono::seconds timeout);

} // namespace mg::ctl
