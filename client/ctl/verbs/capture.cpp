// capture: frames into a file.
#include "client/ctl/capture/recorder.h"
#include "client/ctl/command/wish.h"
#include "client/ctl/device/values.h"
#include "client/ctl/output/json.h"
#include "client/ctl/output/units.h"
#include "client/ctl/system/stop_signal.h"
#include "common/graph/names.h"
#include "common/text/format_names.h"
#include "common/wire/graph_wire.h"

#include <algorithm>

namespace mg::ctl {
namespace {

constexpr int kExitBySignal = 128;

/// The command line, checked before any device is touched.
struct CaptureJob {
    std::string path;
    FileType type = FileType::Raw;
    mediagraph::CameraOptions camera;
    std::vector<Bracket> brackets;
    RecordingPlan plan;
};

CaptureJob readCaptureJob(const Context& context, const Arguments& arguments) {
    const auto path = arguments.text("output");
    if (!path)
        failUsage("--output is missing: give a file, or - for standard output");
    if (*path == "-" && ::isatty(STDOUT_FILENO) == 1)
        failUsage("frames are not for a terminal: give a file, or pipe them to a player");
    CaptureJob job{*path, captureType(arguments, *path, context.command())};
    job.brackets = parseBrackets(arguments.all("bracket"));

    const mediagraph::Wish wish = wishFrom(arguments);
    job.camera = {.source = wish.source,
                  .width = wish.width,
                  .height = wish.height,
                  .pixelFormat = wish.pixelFormat,
                  .fps = wish.fps,
                  .shared = !arguments.has("exclusive"),
                  .name = arguments.text("name").value_or("mediagraphctl"),
                  .priority = static_cast<std::int32_t>(
                      arguments.integer("priority", INT32_MIN, INT32_MAX).value_or(0)),
                  .wait = std::chrono::seconds(arguments.integer("wait", 0, INT32_MAX).value_or(0))};
    if (const auto buffers = arguments.integer("buffers", 1, 1024))
        job.camera.buffers = static_cast<std::uint32_t>(*buffers);

    if (const auto count = arguments.integer("count", 1, UINT32_MAX))
        job.plan.count = *count;
    else if (!job.brackets.empty())
        job.plan.count = bracketLength(job.brackets);
    else if (isStill(job.type))
        job.plan.count = 1;
    job.plan.skip = arguments.integer("skip", 0, UINT32_MAX).value_or(0);
    if (const auto seconds = arguments.integer("timeout", 1, INT32_MAX))
        job.plan.timeout = std::chrono::seconds(*seconds);
    job.plan.outputFd = job.path == "-" ? STDOUT_FILENO : -1;
    return job;
}

/// A webcam that was left at H.264 can still give a PNG, and the other way round.
void preferStorableFormat(const Target& target, CaptureJob& job) {
    const Entity& node = resolveEntity(target.graph, job.camera.node);
    if (!job.camera.pixelFormat.empty() || !node.format || canStore(job.type, node.format->pixelFormat))
        return;
    for (const mediagraph::FormatOffer& offer : target.device.listStreamFormats(job.camera.node)) {
        if (canStore(job.type, parsePixelFormat(offer.pixelFormat))) {
            job.camera.pixelFormat = offer.pixelFormat;
            return;
        }
    }
}

void requireCameraNode(const Entity& node) {
    if (!node.queue)
        fail(EINVAL, "{} is not a video node; 'mediagraphctl diagnose' lists those that capture",
             describe(node));
    if (node.queue->memoryToMemory)
        fail(EINVAL, "{} is memory-to-memory: it gives only frames made from those that it is fed",
             describe(node));
    if (isOutput(node.queue->kind))
        fail(EINVAL, "{} is an output node: it takes frames, and gives none", describe(node));
}

std::unique_ptr<FrameSource> openSource(Context& context, const Target& target, CaptureJob& job) {
    job.camera.device = target.graph.info.id;
    if (target.entityId) {
        requireCameraNode(target.entity("NODE"));
        job.camera.node = uniqueName(target.graph, target.entity("NODE"));
    }
    const auto cameras = target.entityId ? std::vector{job.camera.node} : target.device.cameraNodes();
    if (cameras.empty())
        fail(ENODEV, "{} has no node that captures from a camera", job.camera.device);
    if (cameras.size() == 1 || !job.brackets.empty())
        job.camera.node = cameras.front();
    if (job.type != FileType::Raw && !job.camera.node.empty())
        preferStorableFormat(target, job);

    if (!job.brackets.empty())
        return openBracketed(target, job.camera, job.brackets, job.plan.skip);
    return openStream(context.connection(), job.camera);
}

void reportCapture(const Context& context, const CaptureJob& job, const FrameSource& source,
                   const FrameSink& sink, const Recorder& recorder) {
    if (context.json()) {
        const Dict summary{{"device", job.camera.device}, {"node", source.node()},
                           {"joined", source.joined()},   {"format", fromLibrary(source.format().details)},
                           {"frames", sink.frames()},     {"bytes", sink.bytes()},
                           {"lost", recorder.lost()},     {"controls", recorder.controls()}};
        if (job.path == "-")
            writeError(toJson(summary, false));
        else
            context.printJson(summary);
        return;
    }

    if (::isatty(STDERR_FILENO) == 1) {
        for (std::size_t frame = 0; frame < std::min(recorder.controls().size(), bracketLength(job.brackets));
             ++frame) {
            std::string line = fmt::format("Frame {}:", frame + 1);
            for (const auto& [name, value] : recorder.controls()[frame])
                line += fmt::format(" {}={}", name, std::get<std::int64_t>(value));
            tell(line);
        }
        tell(fmt::format("Wrote {} ({}) to {}.", counted(sink.frames(), "frame"), humanBytes(sink.bytes()),
                         sink.destination()));
    }
    if (recorder.lost() > 0)
        tell(fmt::format("Lost {} on the way.", counted(recorder.lost(), "frame")), Style::Warning);
}

int record(Context& context, CaptureJob& job, FrameSource& source, FrameSink& sink) {
    sink.setFormat(videoFormatFromDict(fromLibrary(source.format().details)), source.format().fps);
    if (::isatty(STDERR_FILENO) == 1) {
        tell(fmt::format("{} \"{}\": {}", source.joined() ? "Joined the stream of" : "Capturing from",
                         source.node(), describeFormat(source.format())));
    }

    job.plan.sourceFd = context.connection().fd();
    Recorder recorder(source, sink, job.plan);
    try {
        recorder.run();
    } catch (...) {
        const Error error = caughtError();
        try {
            source.close();
        } catch (const std::exception&) {
            // The first error is the one to tell.
        }
        if (sink.frames() == 0)
            throw;
        fail(error.code(), "{}; {} had been written to {}", error.what(),
             counted(sink.frames(), "whole frame"), sink.destination());
    }
    source.close();
    sink.close();
    reportCapture(context, job, source, sink, recorder);
    const bool cutShort = stopSignal() != 0 && sink.frames() < job.plan.count.value_or(1);
    return cutShort ? kExitBySignal + stopSignal() : kExitSuccess;
}

int runCapture(Context& context, Arguments& arguments) {
    context.requireLocal("capture, since frames don't cross ssh; run mediagraphctl there");
    arguments.expectAtMost(2);
    CaptureJob job = readCaptureJob(context, arguments);
    const Target target = takeTarget(context, arguments);
    arguments.expectAtMost(0);
    FrameSink sink(job.path, job.type, job.plan.count != 1U);

    catchStopSignals();
    std::unique_ptr<FrameSource> source;
    try {
        source = openSource(context, target, job);
    } catch (...) {
        if (stopSignal() == 0)
            throw;
        return kExitBySignal + stopSignal();
    }
    return record(context, job, *source, sink);
}

const VerbRegistration kCaptureVerb({
    .name = "capture",
    .group = VerbGroup::Stream,
    .summary = "Capture frames to raw, .y4m, .png or .jpg files",
    .forms = {"[DEVICE] [NODE] --output FILE [OPTION...]"},
    .description = "It configures the pipeline when given a source, size, format or rate, or when\n"
                   "the pipeline can't stream as it is. It shares its stream, and joins a running\n"
                   "one whose format fits. With no NODE it takes the first camera node that will do.\n"
                   "\n"
                   "Without --count it runs until Ctrl-C, but takes one PNG or JPEG, or one round\n"
                   "of --bracket. Several are numbered: shot.png gives shot-0001.png and so on.",
    .options =
        {
            {"output", 'o', "FILE", "Write here, or with - to standard output", Offer::Files},
            {"type", 't', kCaptureTypes, "The type of file, whatever its ending", Offer::Choices},
            {"count", 'c', "N", "Stop after N frames"},
            {"skip", 0, "N", "Leave out the first N, while exposure settles"},
            kSourceOption,
            kSizeOption,
            kPixelFormatOption,
            kFpsOption,
            {"bracket", 0, "NAME=A,B,...", "Give a control another value in each frame", Offer::Nothing,
             true},
            {"exclusive", 0, "", "Neither share the stream nor join one"},
            {"priority", 0, "N", "Preempt sessions of a lower priority (default: 0)"},
            {"wait", 0, "SECONDS", "Wait this long for a busy pipeline"},
            {"timeout", 0, "SECONDS", "Give up when no frame comes for this long"},
            {"buffers", 0, "N", "How many buffers to ask for"},
            {"name", 0, "NAME", "What others see as the session's name"},
        },
    .examples = {"--output picture.png",
                 "vimc \"RGB/YUV Capture\" --source \"Sensor B\" --size 640x480 -c 3 -o f",
                 "/dev/video0 --bracket exposure=100,200,400 --output shot.png",
                 "/dev/video0 --type y4m --output - | ffmpeg -i - -pix_fmt yuv420p clip.mp4"},
    .operands = Offer::VideoNodes,
    .run = runCapture,
});

} // namespace
} // namespace mg::ctl
