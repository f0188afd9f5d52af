#include "client/ctl/capture/recorder.h"

#include "client/ctl/output/units.h"
#include "client/ctl/system/stop_signal.h"
#include "common/base/error.h"

#include <mediagraph/error.h>

#include <utility>

namespace mg::ctl {
namespace {

using namespace std::chrono_literals;

constexpr auto kStallTime = 5s;
constexpr auto kProgressInterval = 100ms;
/// In a row. A webcam's first JPEGs are often broken, and not marked so.
constexpr unsigned kMostUnreadableFrames = 10;
constexpr std::size_t kMostControlRecords = 1000;

void setProgressLine(std::string_view text) {
    if (isTerminal(STDERR_FILENO))
        writeError(fmt::format("\r\033[K{}", text));
}

} // namespace

void Recorder::run() {
    try {
        while (stopSignal() == 0 && (!plan_.count || sink_.frames() < *plan_.count)) {
            if (auto frame = source_.next())
                take(std::move(*frame));
            else if (!waitForFrame())
                break;
        }
    } catch (const mediagraph::Error& error) {
        setProgressLine("");
        if (error.code() != EINTR)
            throw;
    } catch (const Error& error) {
        setProgressLine("");
        if (error.code() != EINTR && error.code() != EPIPE)
            throw;
    }
    setProgressLine("");
}

bool Recorder::waitForFrame() {
    const auto idle = Clock::now() - lastFrame_;
    if (plan_.timeout && idle >= *plan_.timeout)
        fail(ETIMEDOUT, "no frame came for {}", humanDuration(*plan_.timeout));
    if (idle >= kStallTime && !std::exchange(toldOfStall_, true)) {
        setProgressLine("");
        tell(fmt::format("No frame has come for {}; still waiting.", humanDuration(kStallTime)),
             Style::Warning);
    }
    const Wakeup wakeup = waitReadable(plan_.sourceFd, plan_.outputFd, 500);
    return wakeup == Wakeup::Readable || wakeup == Wakeup::Timeout;
}

void Recorder::take(mediagraph::Frame frame) {
    const mediagraph::FrameInfo info = frame.info();
    if (skipped_ < plan_.skip) {
        ++skipped_;
        lastFrame_ = Clock::now();
        return;
    }
    if (sink_.frames() > 0)
        lost_ += info.dropped;

    // What has been written can't be taken back, so a frame is copied, then checked, and only then written.
    // That also gives the buffer back to the stream before a slow disk or pipe is waited for.
    copy_.resize(info.planes);
    std::size_t size = 0;
    for (std::uint32_t plane = 0; plane < info.planes; ++plane) {
        const auto bytes = frame.data(plane);
        copy_[plane].assign(bytes.begin(), bytes.end());
        size += bytes.size();
    }
    const bool whole = frame.intact() && !info.damaged() && size > 0;
    frame.release();
    if (!whole) {
        ++lost_;
        return;
    }

    if (sink_.frames() == 0)
        firstFrame_ = Clock::now();
    try {
        sink_.write(FramePlanes(copy_.begin(), copy_.end()));
        unreadable_ = 0;
    } catch (const Error& error) {
        if (error.code() != EBADMSG || ++unreadable_ > kMostUnreadableFrames)
            throw;
        ++lost_;
        return;
    }
    if (Dict controls = source_.controls(); !controls.empty() && controls_.size() < kMostControlRecords)
        controls_.push_back(std::move(controls));
    lastFrame_ = Clock::now();
    toldOfStall_ = false;
    showProgress();
}

void Recorder::showProgress() {
    if (lastFrame_ - lastProgress_ < kProgressInterval)
        return;
    lastProgress_ = lastFrame_;
    std::string text =
        fmt::format("Frame {}{}, {}", sink_.frames(), plan_.count ? fmt::format(" of {}", *plan_.count) : "",
                    humanBytes(sink_.bytes()));
    if (const std::chrono::duration<double> time = lastFrame_ - firstFrame_; sink_.frames() > 1)
        text += fmt::format(", {:.1f} fps", static_cast<double>(sink_.frames() - 1) / time.count());
    if (lost_ > 0)
        text += fmt::format(", {} lost", lost_);
    setProgressLine(text + (plan_.count ? "" : " (Ctrl-C stops)"));
}

} // namespace mg::ctl
