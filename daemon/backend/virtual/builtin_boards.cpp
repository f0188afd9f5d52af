// The descriptions of the built-in boards.
#include "daemon/backend/virtual/board.h"
#include "daemon/backend/virtual/control_catalog.h"
#include "daemon/backend/virtual/layout.h"

#include <fmt/core.h>
#include <linux/media-bus-format.h>
#include <linux/media.h>
#include <linux/videodev2.h>

#include <algorithm>

namespace mg::virt {
namespace {

constexpr BusCode kRggbCode{MEDIA_BUS_FMT_SRGGB8_1X8};
constexpr BusCode kBggrCode{MEDIA_BUS_FMT_SBGGR8_1X8};
constexpr BusCode kRgbCode{MEDIA_BUS_FMT_RGB888_1X24};
constexpr BusCode kYuyvCode{MEDIA_BUS_FMT_YUYV8_1X16};
constexpr BusCode kUyvyCode{MEDIA_BUS_FMT_UYVY8_1X16};
constexpr Size kVga{640, 480};
constexpr Size kSvga{800, 600};
constexpr Size k720p{1280, 720};
constexpr SizeRange kScalerSizes{{16, 16}, {4096, 4096}, {2, 2}};

constexpr Link kDisabled{};
constexpr Link kEnabled{.enabled = true};
constexpr Link kImmutable{.enabled = true, .immutable = true};
constexpr Link kDynamic{.dynamic = true};

Pad padWith(PadDirection direction, BusCode code, Size size) {
    return {.direction = direction, .streams = {{.format = PadFormat{code, size, Field::None}}}};
}

Pad sinkPad(BusCode code, Size size) {
    return padWith(PadDirection::Sink, code, size);
}

Pad sourcePad(BusCode code, Size size) {
    return padWith(PadDirection::Source, code, size);
}

Pad croppingPad(BusCode code, Size size) {
    Pad pad = sinkPad(code, size);
    pad.mustConnect = true;
    pad.streams[0].crop = pad.streams[0].cropBounds = Rect{0, 0, size};
    return pad;
}

class BoardBuilder {
public:
    BoardBuilder(const std::string& id, const char* model, bool requests) {
        board.graph.info = {.id = id,
                            .driver = "virtual",
                            .model = model,
                            .busInfo = "virtual:" + id,
                            .node = "virtual:" + id + "/media",
                            .driverVersion = 0x060c00,
                            .apiVersion = 0x060c00,
                            .isVirtual = true,
                            .supportsRequests = requests};
    }

    EntityId subdevice(const char* name, std::uint32_t function, std::vector<Pad> pads, EntityModel model) {
        return add({.name = name,
                    .kind = EntityKind::Subdevice,
                    .function = function,
                    .node = nodeName("subdev", subdevices_++),
                    .pads = std::move(pads)},
                   std::move(model));
    }

    /// It boots with the first of `codes`.
    EntityId sensor(const char* name, unsigned scene, std::vector<BusCode> codes = {kRggbCode, kRgbCode},
                    Size size = kVga,
                    const std::vector<Size>& sizes = {{320, 240}, kVga, k720p, {1920, 1080}}) {
        Pad pad = sourcePad(codes[0], size);
        pad.streams[0].interval = kDefaultInterval;
        PadModel model{std::move(codes)};
        for (const Size each : sizes)
            model.sizes.push_back({each, each});
        return subdevice(name, MEDIA_ENT_F_CAM_SENSOR, {pad}, {{model}, sensorControls(), scene});
    }

    /// It boots with the first of the model's formats.
    EntityId video(const std::string& name, QueueInfo queue, Size size, EntityModel model) {
        queue.mediaCentric = !queue.memoryToMemory && !model.usbCamera;
        if (queue.kind == QueueKind::Capture && queue.mediaCentric)
            model.controls = captureControls();
        // A codec's capture entity shares the node of its output entity, which comes first.
        const bool sharesNode = queue.memoryToMemory && !isOutput(queue.kind);
        Entity entity{
            .name = name,
            .kind = EntityKind::Video,
            .function = MEDIA_ENT_F_IO_V4L,
            .node = nodeName("video", sharesNode ? videos_ - 1 : videos_++),
            .pads = {{isOutput(queue.kind) ? PadDirection::Source : PadDirection::Sink, queue.mediaCentric}},
            .queue = queue,
            .format = completeFormat({model.formats[0].format, size})};
        return add(std::move(entity), std::move(model));
    }

    EntityId capture(const char* name, Size size, std::vector<PixelOffer> formats) {
        return video(name, {}, size, {.formats = std::move(formats)});
    }

    void codec(const std::string& name, Codec kind, PixelFormat from, PixelFormat to) {
        EntityModel model{.formats = {{from}}, .codec = kind};
        if (kind == Codec::Stateless)
            model.controls = statelessControls();
        const EntityId source = video(name + "-source", {QueueKind::Output, false, true}, kVga, model);
        const std::uint32_t function =
            kind == Codec::Encoder ? MEDIA_ENT_F_PROC_VIDEO_ENCODER : MEDIA_ENT_F_PROC_VIDEO_DECODER;
        const EntityId unit = add({.name = name + "-proc",
                                   .function = function,
                                   .pads = {{PadDirection::Sink}, {PadDirection::Source}}},
                                  {});
        model.formats = {{to}};
        const EntityId sink = video(name + "-sink", {QueueKind::Capture, false, true}, kVga, model);
        link({source, 0}, {unit, 0}, kImmutable);
        link({unit, 1}, {sink, 0}, kImmutable);
    }

    void faults() {
        subdevice("Faults", MEDIA_ENT_F_V4L2_SUBDEV_UNKNOWN, {},
                  {.controls = faultControls(board.lastEntityIsLate)});
    }

    void link(PadRef source, PadRef sink, Link flags) {
        flags.source = source;
        flags.sink = sink;
        board.graph.links.push_back(flags);
    }

    Board board;

private:
    std::string nodeName(const char* kind, unsigned number) const {
        return fmt::format("virtual:{}/{}{}", board.graph.info.id, kind, number);
    }

    EntityId add(Entity entity, EntityModel model) {
        const EntityId id{static_cast<std::uint32_t>(board.graph.entities.size() + 1)};
        entity.id = id;
        const std::uint32_t type =
            entity.kind == EntityKind::Video ? MEDIA_INTF_T_V4L_VIDEO : MEDIA_INTF_T_V4L_SUBDEV;
        if (!entity.node.empty())
            board.graph.interfaceLinks.push_back({type, entity.node, id});
        board.graph.entities.push_back(std::move(entity));
        board.models.emplace(id, std::move(model));
        return id;
    }

    unsigned subdevices_ = 0;
    unsigned videos_ = 0;
};

Board cameraBoard(const std::string& suffix) {
    BoardBuilder build("virtual-board" + suffix, "Virtual Camera Board", true);
    build.board.lastEntityIsLate = true;
    const EntityId sensorA = build.sensor("Sensor A", 0);
    const EntityId sensorB =
        build.sensor("Sensor B", 1, {kBggrCode, kUyvyCode}, kSvga, {{320, 240}, kVga, kSvga});
    const EntityId lens = build.subdevice("Lens A", MEDIA_ENT_F_LENS, {}, {.controls = lensControls()});
    const EntityId mux = build.subdevice(
        "Mux", MEDIA_ENT_F_VID_MUX,
        {sinkPad(kRggbCode, kVga), sinkPad(kBggrCode, kSvga), sourcePad(kRggbCode, kVga)}, {});
    const EntityId scaler = build.subdevice("Scaler", MEDIA_ENT_F_PROC_VIDEO_SCALER,
                                            {croppingPad(kRggbCode, kVga), sourcePad(kRgbCode, kVga)},
                                            {{{{kRggbCode, kBggrCode, kRgbCode, kUyvyCode}, {kScalerSizes}},
                                              {{kRgbCode, kYuyvCode}, {kScalerSizes}, true}}});
    const std::vector<BusCode> scaled{kRgbCode, kYuyvCode};
    const EntityId capture = build.capture("Capture", kVga,
                                           {{fourcc("RGB3"), scaled},
                                            {fourcc("BGR3"), scaled},
                                            {fourcc("YUYV"), scaled},
                                            {fourcc("NV12"), scaled},
                                            {fourcc("GREY"), scaled}});
    const EntityId rawA =
        build.capture("Raw Capture A", kVga, {{fourcc("RGGB"), {kRggbCode}}, {fourcc("RGB3"), {kRgbCode}}});
    const EntityId rawB =
        build.capture("Raw Capture B", kSvga, {{fourcc("BA81"), {kBggrCode}}, {fourcc("UYVY"), {kUyvyCode}}});
    build.faults();
    const EntityId sensorC = build.sensor("Sensor C", 2);

    build.board.graph.ancillaryLinks.push_back({sensorA, lens});
    build.link({sensorA, 0}, {mux, 0}, kEnabled);
    build.link({sensorB, 0}, {mux, 1}, kDisabled);
    build.link({mux, 2}, {scaler, 0}, kEnabled);
    build.link({scaler, 1}, {capture, 0}, kImmutable);
    build.link({sensorA, 0}, {rawA, 0}, kDynamic);
    build.link({sensorB, 0}, {rawB, 0}, kEnabled);
    build.link({sensorC, 0}, {mux, 1}, kDisabled);
    return build.board;
}

Board ispBoard(const std::string& suffix) {
    BoardBuilder build("virtual-isp" + suffix, "Virtual ISP Board", false);
    const auto video = [&](const char* name, QueueInfo queue, std::vector<PixelOffer> formats) {
        return build.video(name, queue, kVga, {.formats = std::move(formats), .maxBuffers = 64});
    };
    const EntityId sensor = build.sensor("Sensor", 0);
    const EntityId isp =
        build.subdevice("ISP", MEDIA_ENT_F_PROC_VIDEO_ISP,
                        {croppingPad(kRggbCode, kVga),
                         {PadDirection::Sink},
                         sourcePad(kYuyvCode, kVga),
                         {PadDirection::Source}},
                        {{{{kRggbCode, kRgbCode}, {kScalerSizes}}, {}, {{kYuyvCode}, {kScalerSizes}, true}}});
    const EntityId capture = video("ISP Capture", {QueueKind::Capture, true},
                                   {{fourcc("YM12"), {kYuyvCode}},
                                    {fourcc("NM12"), {kYuyvCode}},
                                    {fourcc("NV12"), {kYuyvCode}},
                                    {fourcc("YUYV"), {kYuyvCode}}});
    const EntityId statistics = video("ISP Statistics", {QueueKind::MetaCapture}, {{kStatisticsFormat}});
    const EntityId parameters = video("ISP Parameters", {QueueKind::MetaOutput}, {{kParametersFormat}});
    const EntityId output = video("Output", {QueueKind::Output}, {{fourcc("YUYV")}, {fourcc("RGB3")}});
    const EntityId display = build.subdevice("Display", MEDIA_ENT_F_DV_ENCODER, {{PadDirection::Sink}}, {});
    build.faults();

    build.link({sensor, 0}, {isp, 0}, kEnabled);
    build.link({parameters, 0}, {isp, 1}, kImmutable);
    build.link({isp, 2}, {capture, 0}, kImmutable);
    build.link({isp, 3}, {statistics, 0}, kImmutable);
    build.link({output, 0}, {display, 0}, kImmutable);
    return build.board;
}

/// Two sensors as real ones are, each behind a receiver, and nodes that list far more than they can get.
Board rawBoard(const std::string& suffix) {
    constexpr Size kFullHd{1920, 1080};
    BoardBuilder build("virtual-raw" + suffix, "Virtual Raw Board", false);
    const auto node = [&](const char* name) {
        EntityModel model{.formats = {{fourcc("YUYV"), {kYuyvCode}},
                                      {fourcc("UYVY"), {kUyvyCode}},
                                      {fourcc("RGB3"), {kRgbCode}}},
                          .hasInterval = false};
        for (const PixelFormat format : inEveryBayerOrder(fourcc("RGGB")))
            model.formats.push_back({format, busCodesFor(format)});
        return build.video(name, {}, kVga, std::move(model));
    };
    const auto receiver = [&](const char* name, BusCode code) {
        return build.subdevice(name, MEDIA_ENT_F_VID_IF_BRIDGE, {sinkPad(code, kVga), sourcePad(code, kVga)},
                               {{{}, {.derived = true}}});
    };

    const EntityId raw = build.sensor("Raw Sensor", 0, {kRggbCode}, kVga, {kFullHd, k720p, kVga});
    build.board.graph.entity(raw).pads[0].streams[0].interval.reset();
    build.board.models.at(raw).controls = rawSensorControls(kVga.width);
    const EntityId rawReceiver = receiver("Raw Receiver", kRggbCode);
    const EntityId resizer = build.subdevice("Resizer", MEDIA_ENT_F_PROC_VIDEO_SCALER,
                                             {croppingPad(kRggbCode, kVga), sourcePad(kRggbCode, kVga)}, {});
    const EntityId rawCapture = node("Raw Capture");

    const EntityId yuv = build.sensor("YUV Sensor", 1, {kUyvyCode}, kVga, {kFullHd, kVga});
    build.board.models.at(yuv).controls = slowSensorControls();
    const EntityId yuvReceiver = receiver("YUV Receiver", kUyvyCode);
    const EntityId yuvCapture = node("YUV Capture");
    build.faults();

    build.link({raw, 0}, {rawReceiver, 0}, kImmutable);
    build.link({rawReceiver, 1}, {resizer, 0}, kEnabled);
    build.link({resizer, 1}, {rawCapture, 0}, kImmutable);
    build.link({yuv, 0}, {yuvReceiver, 0}, kImmutable);
    build.link({yuvReceiver, 1}, {yuvCapture, 0}, kImmutable);
    return build.board;
}

Board codecBoard(const std::string& suffix) {
    BoardBuilder build("virtual-codec" + suffix, "Virtual Codec Board", true);
    build.codec("encoder", Codec::Encoder, fourcc("GREY"), kCodedFormat);
    build.codec("decoder", Codec::Decoder, kCodedFormat, fourcc("GREY"));
    build.codec("stateless", Codec::Stateless, kCodedFormat, fourcc("GREY"));
    build.faults();
    return build.board;
}

Board bridgeBoard(const std::string& suffix) {
    BoardBuilder build("virtual-bridge" + suffix, "Virtual Bridge Board", true);
    const EntityId camera0 = build.sensor("Camera 0", 0);
    const EntityId camera1 = build.sensor("Camera 1", 1);
    const Pad in = sinkPad(kRggbCode, kVga);
    const Pad out = sourcePad(kRggbCode, kVga);
    const EntityId bridge = build.subdevice("Bridge", MEDIA_ENT_F_VID_IF_BRIDGE, {in, in, out, out},
                                            {{{}, {}, {.derived = true}, {.derived = true}}});
    build.board.graph.entity(bridge).routed = true;
    build.board.graph.entity(bridge).routes = {{0, 0, 2, 0}, {1, 0, 3, 0}};
    const std::vector<PixelOffer> raw{{fourcc("RGGB"), {kRggbCode}}, {fourcc("RGB3"), {kRgbCode}}};
    const EntityId capture0 = build.capture("Capture 0", kVga, raw);
    const EntityId capture1 = build.capture("Capture 1", kVga, raw);

    Pad hdmi = sourcePad(kRgbCode, k720p);
    hdmi.dv = DvState{signalTimings(2), signalTimings(2)};
    const EntityId receiver =
        build.subdevice("HDMI Receiver", MEDIA_ENT_F_DV_DECODER, {hdmi},
                        {{{.codes = {kRgbCode}, .derived = true}}, receiverControls(), 2});
    const EntityId hdmiCapture = build.capture("HDMI Capture", k720p, {{fourcc("RGB3"), {kRgbCode}}});
    build.faults();

    build.link({camera0, 0}, {bridge, 0}, kEnabled);
    build.link({camera1, 0}, {bridge, 1}, kEnabled);
    build.link({bridge, 2}, {capture0, 0}, kImmutable);
    build.link({bridge, 3}, {capture1, 0}, kImmutable);
    build.link({receiver, 0}, {hdmiCapture, 0}, kImmutable);
    return build.board;
}

constexpr StandardId kAnalogueStandards{V4L2_STD_NTSC | V4L2_STD_PAL | V4L2_STD_SECAM};

/// A capture card with no media device.
Board bareBoard(const std::string& suffix) {
    BoardBuilder build("virtual-bare" + suffix, "Virtual Capture Card", false);
    const EntityId id = build.video(
        "Card", {}, k720p,
        {.formats = {{fourcc("YUYV")}, {fourcc("RGB3")}, {fourcc("GREY")}},
         .sizes = {{16, 16}, k720p, {2, 2}},
         .inputs = {{0, "Camera"},
                    {1, "Composite", InputType::Camera, kAnalogueStandards},
                    {2, "Television", InputType::Tuner, kAnalogueStandards, false, V4L2_IN_ST_NO_SIGNAL}}});
    Entity& card = build.board.graph.entity(id);
    card.queue = QueueInfo{};
    card.pads[0].mustConnect = false;
    build.board.graph.info.node = card.node;
    // It has no other entity for them to be on.
    std::ranges::copy(faultControls(false), std::back_inserter(build.board.models.at(id).controls));
    return build.board;
}

Board tvBoard(const std::string& suffix) {
    constexpr Size kNtsc{720, 480};
    BoardBuilder build("virtual-tv" + suffix, "Virtual TV Board", false);
    const EntityId decoder =
        build.subdevice("TV Decoder", MEDIA_ENT_F_ATV_DECODER, {sourcePad(kUyvyCode, kNtsc)},
                        {.pads = {{.codes = {kUyvyCode}, .derived = true}},
                         .inputs = {{0, "Composite", InputType::Camera, kAnalogueStandards}}});
    const EntityId capture = build.capture("TV Capture", kNtsc, {{fourcc("UYVY"), {kUyvyCode}}});
    build.board.models.at(capture).scales = true;
    build.faults();
    build.link({decoder, 0}, {capture, 0}, kImmutable);
    return build.board;
}

Board webcamBoard(const std::string& suffix) {
    BoardBuilder build("virtual-webcam" + suffix, "Virtual Webcam", false);
    build.video("Webcam", {}, kVga,
                {.controls = webcamControls(),
                 .formats = {{fourcc("YUYV")}, {fourcc("NV12")}},
                 .sizes = {{160, 120}, {1920, 1080}, {160, 120}},
                 .usbCamera = true});
    build.faults();
    return build.board;
}

} // namespace

std::optional<Board> builtinBoard(std::string_view name, std::string_view suffix) {
    if (name == "builtin")
        return cameraBoard(std::string(suffix));
    if (name == "builtin-isp")
        return ispBoard(std::string(suffix));
    if (name == "builtin-raw")
        return rawBoard(std::string(suffix));
    if (name == "builtin-codec")
        return codecBoard(std::string(suffix));
    if (name == "builtin-bare")
        return bareBoard(std::string(suffix));
    if (name == "builtin-tv")
        return tvBoard(std::string(suffix));
    if (name == "builtin-bridge")
        return bridgeBoard(std::string(suffix));
    if (name == "builtin-webcam")
        return webcamBoard(std::string(suffix));
    return std::nullopt;
}

} // namespace mg::virt
