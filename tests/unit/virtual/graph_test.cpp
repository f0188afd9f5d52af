// Links, pads, routes, timings and pipelines.
#include "tests/unit/virtual/rig.h"

namespace mg {
namespace {

using Party = LinkStep::Party;
using Steps = std::vector<LinkStep>;

TEST(VirtualLinks, OnlyTheEnabledFlagOfAMutableLinkCanChange) {
    Rig rig;
    EXPECT_ERRNO(rig.setLink("Scaler", "Capture", false), EINVAL);
    rig.setLink("Scaler", "Capture", true);
    Link wrong = rig.link("Sensor B", "Mux");
    wrong.dynamic = true;
    EXPECT_ERRNO(rig.device->setupLink(wrong, true), EINVAL);
}

TEST(VirtualLinks, OnlyADynamicLinkChangesWhileStreaming) {
    Rig rig;
    const TestQueue capture = rig.open("Capture");
    capture.start();
    EXPECT_ERRNO(rig.setLink("Sensor A", "Mux", false), EBUSY);
    EXPECT_ERRNO(rig.resizePad("Scaler", 1, {320, 240}), EBUSY);
    rig.setLink("Sensor A", "Raw Capture A", true);
    EXPECT_TRUE(rig.link("Sensor A", "Raw Capture A").enabled);
    capture.off();
    rig.setLink("Sensor A", "Mux", false);
}

TEST(VirtualLinks, L8TheSourceIsAskedFirstAndRestoredIfTheSinkRefuses) {
    Rig rig;
    Steps steps;
    rig.device->traceLinkSetup([&](LinkStep step) { steps.push_back(step); });
    rig.setLink("Sensor B", "Mux", true);
    EXPECT_EQ(std::exchange(steps, {}),
              (Steps{{Party::Device, true}, {Party::Source, true}, {Party::Sink, true}}));
    rig.setLink("Sensor B", "Mux", false);
    EXPECT_EQ(std::exchange(steps, {}),
              (Steps{{Party::Source, false}, {Party::Sink, false}, {Party::Device, false}}));

    rig.fault("error_code", 4);
    rig.fault("refuse_link_sink");
    EXPECT_ERRNO(rig.setLink("Sensor B", "Mux", true), EPERM);
    EXPECT_EQ(
        std::exchange(steps, {}),
        (Steps{{Party::Device, true}, {Party::Source, true}, {Party::Sink, true}, {Party::Source, false}}));
    rig.fault("refuse_link_source");
    EXPECT_ERRNO(rig.setLink("Sensor B", "Mux", true), EPERM);
    EXPECT_EQ(steps, (Steps{{Party::Device, true}, {Party::Source, true}}));
    EXPECT_FALSE(rig.link("Sensor B", "Mux").enabled);
}

TEST(VirtualLinks, ALateSensorChangesTheStructureAndKeepsTheLinks) {
    Rig rig;
    Graph graph;
    EXPECT_TRUE(rig.device->refresh(graph));
    rig.setLink("Sensor B", "Mux", true);
    EXPECT_FALSE(rig.device->refresh(graph));
    EXPECT_TRUE(graph.links[1].enabled);
    rig.fault("add_sensor");
    EXPECT_TRUE(rig.device->refresh(graph));
    EXPECT_EQ(graph.entities.back().name, "Sensor C");
    EXPECT_TRUE(graph.links[1].enabled);
    // As the kernel's core does, it lets a second link into one pad.
    rig.setLink("Sensor C", "Mux", true);
}

TEST(VirtualFaults, TheNthCallFailsAndTheLaterOnesIfAsked) {
    Rig rig;
    rig.fault("fail_call", 2);
    rig.setLink("Sensor A", "Mux", false);
    EXPECT_ERRNO(rig.resizePad("Scaler", 1, {320, 240}), EINVAL);
    rig.setLink("Sensor A", "Mux", true);
    rig.fault("fail_later_calls");
    rig.fault("fail_call", 1);
    EXPECT_ERRNO(rig.setLink("Sensor A", "Mux", false), EINVAL);
    EXPECT_ERRNO(rig.setLink("Sensor A", "Mux", false), EINVAL);
    rig.fault("fail_call", 0);
    rig.setLink("Sensor A", "Mux", false);
}

TEST(VirtualPads, FormatsAreAdjustedAndTrialsTouchNothing) {
    Rig rig;
    const Graph before = rig.device->state();
    const auto sensor = rig.subdevice("Sensor A");
    const PadFormat chosen = sensor->setFormat({0}, {BusCode{1}, {1300, 700}}, Which::Try);
    EXPECT_EQ(chosen, (PadFormat{sensor->listCodes({0}, Which::Try)[0], {1280, 720}, Field::None}));
    EXPECT_EQ(rig.device->state(), before);
}

TEST(VirtualPads, ASinkFormatResetsTheCropAndReachesTheSource) {
    Rig rig;
    const auto scaler = rig.subdevice("Scaler");
    const BusCode code = must(scaler->format({1}, Which::Active)).code;
    EXPECT_EQ(scaler->setSelection({0}, SelectionTarget::Crop, {600, -5, {100, 100}}, Which::Active),
              (Rect{540, 0, {100, 100}}));
    rig.resizePad("Scaler", 0, {320, 240});
    EXPECT_EQ(scaler->selection({0}, SelectionTarget::Crop, Which::Active), (Rect{0, 0, {320, 240}}));
    EXPECT_EQ(scaler->format({1}, Which::Active), (PadFormat{code, {320, 240}, Field::None}));
}

TEST(VirtualPipelines, AreValidatedAtStreamOn) {
    Rig rig;
    EXPECT_ERRNO(rig.open("Raw Capture A").start(), ENOLINK);
    rig.resizePad("Scaler", 1, {320, 240});
    EXPECT_ERRNO(rig.open("Capture").start(), EPIPE);
    rig.resizePad("Scaler", 1, {640, 480});
    rig.resizePad("Sensor A", 0, {320, 240});
    EXPECT_ERRNO(rig.open("Capture").start(), EPIPE);
}

TEST(VirtualPipelines, IncludeUnusedBranchesAndNeverOverlap) {
    Rig rig;
    {
        const TestQueue capture = rig.open("Capture");
        capture.start();
        rig.setLink("Sensor A", "Raw Capture A", true);
        EXPECT_ERRNO(rig.open("Raw Capture A").start(), EBUSY);
    }
    rig.open("Raw Capture A").resize({320, 240});
    EXPECT_ERRNO(rig.open("Capture").start(), EPIPE);
}

TEST(VirtualRoutes, KeepPipelinesApartAndCanBeCrossed) {
    Rig rig("builtin-bridge");
    const auto bridge = rig.subdevice("Bridge");
    const std::vector<Route> crossed{{0, 0, 3, 0}, {1, 0, 2, 0}};
    EXPECT_EQ(bridge->setRoutes(crossed, Which::Active), crossed);
    EXPECT_ERRNO(bridge->setRoutes(std::vector<Route>{{2, 0, 3, 0}}, Which::Active), EINVAL);
    const TestQueue capture = rig.open("Capture 0");
    capture.start();
    EXPECT_ERRNO(rig.resizePad("Camera 1", 0, {320, 240}), EBUSY);
    EXPECT_ERRNO(bridge->setRoutes(crossed, Which::Active), EBUSY);
    rig.resizePad("Bridge", 0, {320, 240});
    EXPECT_EQ(must(bridge->format({3}, Which::Active)).size, (Size{320, 240}));
}

TEST(VirtualReceiver, ReportsANewSignalAndFollowsOnlyTheTimingsThatAreSet) {
    Rig rig("builtin-bridge");
    const auto receiver = rig.subdevice("HDMI Receiver");
    ASSERT_TRUE(receiver->subscribe(EventType::SourceChange, 0));
    setNumber(*receiver, "input_signal", 3);
    EXPECT_EQ(must(receiver->dequeueEvent()).type, EventType::SourceChange);
    EXPECT_EQ(must(receiver->format({0}, Which::Active)).size, (Size{1280, 720}));
    receiver->setDvTimings(0, must(must(receiver->dvState(0)).detected));
    EXPECT_EQ(must(receiver->format({0}, Which::Active)).size, (Size{1920, 1080}));

    const std::vector<std::uint8_t> edid(256, 7);
    receiver->setEdid(0, edid);
    EXPECT_ERRNO(receiver->setEdid(0, std::span(edid).first(100)), EINVAL);
    EXPECT_EQ(receiver->edid(0), edid);
}

TEST(VirtualGraphs, AGraphWithNoQueuesOrNodeFormatsStreams) {
    Graph graph = Rig().device->state();
    for (Entity& entity : graph.entities) {
        entity.queue.reset();
        entity.format.reset();
        for (Pad& pad : entity.pads)
            pad.mustConnect = false;
    }
    Rig rig(graph);
    EXPECT_ERRNO(rig.open("Raw Capture A").start(), ENOLINK);
    const TestQueue raw = rig.open("Raw Capture B");
    EXPECT_EQ(raw.node->format(raw.info).pixelFormat, fourcc("BA81"));
    raw.start();
    EXPECT_EQ(raw.next().bytesUsed[0], 800U * 600);
    rig.resizePad("Mux", 0, {123, 45});
    EXPECT_EQ(must(rig.subdevice("Mux")->format({2}, Which::Active)).size, (Size{123, 45}));
}

TEST(VirtualGraphs, EveryKnownFormatCanBeDrawnAtAnOddSize) {
    Graph graph;
    graph.entities = {{.id = EntityId{1},
                       .name = "node",
                       .kind = EntityKind::Video,
                       .pads = {Pad{}},
                       .queue = QueueInfo{.multiplanar = true}}};
    Rig rig(graph);
    for (const PixelFormatInfo& info : knownPixelFormats()) {
        const TestQueue capture = rig.open("node");
        capture.node->setInterval(capture.info, {1, 1000});
        const VideoFormat format = capture.node->setFormat(capture.info, {info.pixelFormat, {33, 17}});
        EXPECT_EQ(format.pixelFormat, info.pixelFormat);
        capture.start();
        EXPECT_EQ(capture.next().planes, info.memoryPlanes);
        EXPECT_NE(capture.bytes(0, info.memoryPlanes - 1).back(), 0);
    }
}

} // namespace
} // namespace mg
