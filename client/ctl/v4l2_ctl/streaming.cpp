// v4l2-ctl's --stream-mmap, with the pipeline as it is set.
#include "client/ctl/output/output_file.h"
#include "client/ctl/system/stop_signal.h"
#include "client/ctl/v4l2_ctl/plan.h"
#include "common/base/error.h"

#include <mediagraph/error.h>

namespace mg::ctl::v4l2 {
namespace {

struct StreamWords {
    std::uint32_t buffers = 0;
    /// Zero is no end.
    std::uint32_t count = 0;
    std::uint32_t skip = 0;
    std::optional<std::string> path;
    bool queries = false;
    bool polls = false;
    bool verbose = false;
};

/// A mark for each frame on standard error, and the rate once a second.
class Progress {
public:
    explicit Progress(bool verbose) : verbose_(verbose) {}

    void add(const mediagraph::FrameInfo& info) {
        const double now = std::chrono::duration<double>(info.timestamp).count();
        if (frames_++ == 0)
            first_ = told_ = now;
        dropped_ += info.dropped;
        if (verbose_)
            return writeError(fmt::format("cap dqbuf: {} seq: {:6} bytesused: {} ts: {:.6f}{}\n", info.index,
                                          info.sequence, info.bytesUsed[0], now,
                                          info.damaged() ? " (error)" : ""));
        writeError("<");
        if (now - told_ < 1)
            return;
        writeError(fmt::format(" {:.2f} fps{}\n", static_cast<double>(frames_ - 1) / (now - first_),
                               dropped_ != 0 ? fmt::format(", dropped buffers: {}", dropped_) : ""));
        told_ = now;
        dropped_ = 0;
    }

private:
    bool verbose_;
    std::uint64_t frames_ = 0;
    std::uint64_t dropped_ = 0;
    double first_ = 0;
    double told_ = 0;
};

void followSignal(const Node& node, const std::string& name) {
    for (const mediagraph::Input& input : node.device().listInputs(name)) {
        if (input.current && input.takesDvTimings) {
            node.device().applyDetectedTimings(name, 0);
            writeError("New timings found\n");
        } else if (input.current && input.standards != 0) {
            const std::optional<mediagraph::Standard> detected = node.device().getStandards(name).detected;
            if (detected && detected->id != 0)
                node.device().setStandard(name, "detected");
        }
    }
}

void receiveFrames(mediagraph::Session& session, StreamWords words, std::optional<OutputFile>& file) {
    constexpr std::chrono::seconds kPollTimeout{2};
    Progress progress(words.verbose);
    for (std::uint32_t kept = 0; (words.count == 0 || kept < words.count) && stopSignal() == 0;) {
        std::optional<mediagraph::Frame> frame =
            session.nextFrame(words.polls ? kPollTimeout : mediagraph::kForever);
        if (!frame)
            fail(ETIMEDOUT, "select timeout: no frame came; 'mediagraphctl diagnose --stream' may tell why");
        progress.add(frame->info());
        if (frame->info().damaged() || frame->info().bytesUsed[0] == 0)
            continue;
        if (words.skip > 0) {
            --words.skip;
            continue;
        }
        for (std::uint32_t plane = 0; file && plane < frame->info().planes; ++plane)
            file->write(frame->data(plane));
        ++kept;
    }
}

void stream(const Node& node, const StreamWords& words) {
    const bool video = node.findQueue(QueueKind::MetaCapture) == nullptr;
    const std::string name = node.name(video ? QueueKind::Capture : QueueKind::MetaCapture);
    if (node.entity().memoryToMemory())
        fail(EINVAL, "{} is memory-to-memory, and there is no --stream-out-mmap to feed it",
             describe(node.entity()));
    std::optional<OutputFile> file;
    if (words.path)
        file.emplace(*words.path);
    if (words.queries && video)
        followSignal(node, name);

    catchStopSignals();
    mediagraph::Session session = node.device().openSession({name}, {.name = "v4l2-ctl"});
    session.requestBuffers(name, words.buffers);
    session.queueAll(name);
    session.streamOn(name);
    try {
        receiveFrames(session, words, file);
    } catch (const mediagraph::Error& error) {
        if (error.code() != EINTR)
            throw;
    }
    writeError("\n");
    session.close();
    if (file)
        file->close();
}

} // namespace

void planStreaming(Plan& plan) {
    constexpr std::uint32_t kUsualBuffers = 4;
    const auto number = [&](const char* option) {
        return plan.suboptions(option, "count").number("count").value_or(0);
    };
    const std::uint32_t buffers = number("stream-mmap");
    const StreamWords words{.buffers = buffers != 0 ? buffers : kUsualBuffers,
                            .count = number("stream-count"),
                            .skip = number("stream-skip"),
                            .path = plan.arguments().text("stream-to"),
                            .queries = !plan.has("stream-no-query"),
                            .polls = plan.has("stream-poll"),
                            .verbose = plan.has("verbose")};
    if (plan.has("stream-mmap"))
        plan.require([](const Node& node) { node.context.requireLocal("get frames"); });
    plan.add("stream-mmap", Phase::Stream, "VIDIOC_STREAMON", [=](const Node& node) { stream(node, words); });
}

} // namespace mg::ctl::v4l2
