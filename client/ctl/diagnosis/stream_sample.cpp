#include "client/ctl/diagnosis/stream_sample.h"

#include "client/ctl/device/values.h"
#include "client/ctl/image/picture.h"
#include "client/ctl/output/units.h"
#include "client/ctl/system/stop_signal.h"
#include "common/video/pixel_formats.h"
#include "common/wire/graph_wire.h"

#include <mediagraph/error.h>

#include <algorithm>

namespace mg::ctl {
namespace {

constexpr std::uint32_t kSampleBuffers = 6;
constexpr std::uint32_t kFewestSampleFrames = 5;
constexpr std::chrono::seconds kSampleTime{1};

bool isShort(const VideoFormat& format, const mediagraph::FrameInfo& info) {
    // Drivers may round a plane's size up, and a compressed frame has any length.
    const std::vector<PlaneFormat> needed = planeLayout(format.pixelFormat, format.size);
    for (std::uint32_t plane = 0; plane < info.planes; ++plane)
        if (info.bytesUsed.at(plane) - info.offsets.at(plane) <
            (plane < needed.size() ? needed[plane].size : 1))
            return true;
    return false;
}

bool isFlat(const VideoFormat& format, mediagraph::Frame& frame) {
    const auto allSame = [](const auto& samples) {
        return std::ranges::adjacent_find(samples, std::not_equal_to()) == samples.end();
    };
    FramePlanes planes;
    for (std::uint32_t plane = 0; plane < frame.info().planes; ++plane)
        planes.push_back(frame.data(plane));
    if (!canDecode(format.pixelFormat))
        return std::ranges::all_of(planes, allSame);
    return std::ranges::all_of(decode(format, planes).channels, allSame, &Channel::samples);
}

void watchFrames(mediagraph::Session& session, const std::string& node, std::chrono::seconds timeout,
                 StreamSample& sample) {
    const mediagraph::Format described = session.getFormat(node);
    const VideoFormat format = videoFormatFromDict(fromLibrary(described.details));
    sample.setFps = described.fps;
    mediagraph::Frame whole;
    std::chrono::nanoseconds first{0};
    std::chrono::steady_clock::time_point end;
    while (sample.frames < kFewestSampleFrames || std::chrono::steady_clock::now() < end) {
        if (stopSignal() != 0)
            fail(EINTR, "stopped by a signal");
        std::optional<mediagraph::Frame> frame = session.nextFrame(timeout);
        if (!frame)
            break;
        const mediagraph::FrameInfo info = frame->info();
        if (sample.frames++ == 0) {
            first = info.timestamp;
            end = std::chrono::steady_clock::now() + kSampleTime;
        } else {
            sample.dropped += info.dropped;
        }
        if (info.timestamp > first)
            sample.fps = (sample.frames - 1 + sample.dropped) /
                         std::chrono::duration<double>(info.timestamp - first).count();
        if (info.damaged())
            ++sample.damaged;
        else if (isShort(format, info))
            ++sample.shortFrames;
        else
            whole = std::move(*frame);
    }
    try {
        sample.flat = whole && isFlat(format, whole);
    } catch (const Error&) {
        // A JPEG that doesn't decode.
        ++sample.damaged;
    }
}

mediagraph::Session openOrJoin(const mediagraph::Device& device, const std::string& node, bool& joined) {
    try {
        return device.openSession({node});
    } catch (const mediagraph::Error& busy) {
        try {
            joined = busy.code() == EBUSY;
            if (joined)
                return device.joinStream(node);
        } catch (const mediagraph::Error&) {
            // The first error says who has the node.
        }
        throw;
    }
}

} // namespace

std::string StreamSample::summary() const {
    if (frames == 0)
        return error != 0 ? "The stream did not start." : "The stream runs, and no frame came.";
    return fmt::format(
        "{} came{}{}{}: {} dropped, {} short, {} damaged.", counted(frames, "frame"),
        joined ? " from another client's stream" : "", fps > 0 ? fmt::format(" at {:.1f} fps", fps) : "",
        setFps > 0 ? fmt::format(" ({} are set)", humanRate(setFps)) : "", dropped, shortFrames, damaged);
}

Dict StreamSample::toJson() const {
    return {{"joined", joined},   {"frames", frames}, {"dropped", dropped}, {"short", shortFrames},
            {"damaged", damaged}, {"fps", fps},       {"set_fps", setFps},  {"flat", flat}};
}

StreamSample sampleStream(const mediagraph::Device& device, const std::string& node,
                          std::chrono::seconds timeout) {
    StreamSample sample;
    mediagraph::Session session = openOrJoin(device, node, sample.joined);
    try {
        if (!sample.joined) {
            session.requestBuffers(node, kSampleBuffers);
            session.queueAll(node);
            session.streamOn(node);
        }
        watchFrames(session, node, timeout, sample);
    } catch (const mediagraph::Error& error) {
        if (error.code() == EINTR || error.code() == EACCES)
            throw;
        sample.error = error.code();
        sample.explanation = error.explanation();
    }
    session.close();
    return sample;
}

} // namespace mg::ctl
