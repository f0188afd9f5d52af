// Moves frames from a source to a sink until there are enough, or something says stop.
#pragma once

#include "client/ctl/capture/frame_sink.h"
#include "client/ctl/capture/frame_source.h"

#include <chrono>

namespace mg::ctl {

struct RecordingPlan {
    /// Empty for no end.
    std::optional<std::uint64_t> count;
    std::uint64_t skip = 0;
    /// How long to wait for a frame. Empty for ever.
    std::optional<std::chrono::seconds> timeout;
    /// Readable when the source may have a frame.
    int sourceFd = -1;
    /// A pipe whose closing ends the recording, or -1.
    int outputFd = -1;
};

class Recorder {
public:
    Recorder(FrameSource& source, FrameSink& sink, const RecordingPlan& plan)
        : source_(source), sink_(sink), plan_(plan) {}

    /// Returns when the count is reached, at a stop signal, and when the reader of a pipe has gone.
    void run();

    /// Frames missed, damaged or revoked since the first one that was kept.
    std::uint64_t lost() const { return lost_; }
    /// For the first frames that have controls of their own, those.
    const std::vector<Dict>& controls() const { return controls_; }

private:
    using Clock = std::chrono::steady_clock;

    /// False if the recording is over.
    bool waitForFrame();
    void take(mediagraph::Frame frame);
    void showProgress();

    FrameSource& source_;
    FrameSink& sink_;
    RecordingPlan plan_;
    std::uint64_t skipped_ = 0;
    std::uint64_t lost_ = 0;
    unsigned unreadable_ = 0;
    std::vector<std::vector<std::uint8_t>> copy_;
    std::vector<Dict> controls_;
    Clock::time_point firstFrame_;
    Clock::time_point lastFrame_ = Clock::now();
    Clock::time_point lastProgress_;
    bool toldOfStall_ = false;
};

} // namespace mg::ctl
