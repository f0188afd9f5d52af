#include "common/video/pixel_formats.h"
#include "daemon/backend/virtual/board.h"
#include "daemon/core/setup/frame_rate.h"
#include "tests/unit/setup/fixture.h"

#include <random>

namespace mg {
namespace {

using Configure = SetupTest;

TEST_F(Configure, EveryReachablePairStreamsAfterAReset) {
    for (const auto& [source, node] : {std::pair{"Sensor A", "Capture"},
                                       {"Sensor B", "Capture"},
                                       {"Sensor A", "Raw Capture A"},
                                       {"Sensor B", "Raw Capture B"}}) {
        applied({.reset = true});
        const ConfigureReply reply = configured(node, {source, 320, 240}).configured;
        EXPECT_EQ(reply.source, source);
        EXPECT_EQ(reply.format.size, (Size{320, 240}));
        EXPECT_EQ(reply.route.back().sink, node);
        EXPECT_THAT(diagnoseDevice(*device, graph, id(node)), testing::IsEmpty());
        stream(node);
    }
}

TEST_F(Configure, AMultiplexersOtherInputIsSwitchedOffAndItsOutputFollows) {
    const Configured outcome = configured("Capture", {"Sensor B"});
    EXPECT_EQ(outcome.applied.links, parseLinks("'Sensor A':0->Mux:0[0], 'Sensor B':0->Mux:1[1]"));
    EXPECT_EQ(pad("Mux", 2).format, pad("Sensor B", 0).format);
}

TEST_F(Configure, ASizeThatTheSensorLacksIsScaledFromALargerOneOfTheSameShape) {
    configured("Capture", {.width = 960, .height = 540, .pixelFormat = fourcc("NV12")});
    EXPECT_EQ(padSize("Sensor A", 0), (Size{1280, 720}));
    EXPECT_EQ(padSize("Mux", 2), (Size{1280, 720}));
    stream("Capture");
}

TEST_F(Configure, AnotherBusCodeIsTriedForAPixelFormat) {
    EXPECT_EQ(configured("Raw Capture B", {.pixelFormat = fourcc("UYVY")}).configured.format.pixelFormat,
              fourcc("UYVY"));
    stream("Raw Capture B");
}

TEST_F(Configure, SideBranchesFollow) {
    configured("Raw Capture A", {.width = 1280, .height = 720, .pixelFormat = fourcc("RGB3")});
    EXPECT_EQ(padSize("Scaler", 0), (Size{1280, 720}));
    stream("Raw Capture A");
    stream("Capture");
}

TEST_F(Configure, AStaleCropGoesWhenASizeIsWishedAndStaysOtherwise) {
    applied(changes("", "Scaler:0[crop:(16,16)/320x240], Scaler:1[fmt:RGB888_1X24/200x200]"));
    EXPECT_EQ(configured("Capture", {}).configured.format.size, (Size{200, 200}));
    EXPECT_EQ(pad("Scaler", 0).crop, (Rect{16, 16, {320, 240}}));
    configured("Capture", {.width = 200, .height = 200});
    EXPECT_EQ(pad("Scaler", 0).crop, (Rect{0, 0, padSize("Scaler", 0)}));
}

TEST_F(Configure, TheFrameRateIsSetOrRefused) {
    EXPECT_EQ(configured("Capture", {.fps = 60}).configured.fps, 60.0);
    EXPECT_EQ(pad("Sensor A", 0).interval, (Fraction{1, 60}));
    EXPECT_THAT([&] { configured("Capture", {.fps = 5000}); },
                failsWith(EINVAL, "the nearest frame rate: 1000"));
    EXPECT_EQ(intervalOfRate(29.97), (Fraction{1001, 30000}));
    EXPECT_EQ(intervalOfRate(7.5), (Fraction{2, 15}));
}

TEST_F(Configure, AnImpossibleWishChangesNothingAndListsWhatIsPossible) {
    const std::string before = state();
    EXPECT_THAT([&] { configured("Raw Capture A", {.width = 1000, .height = 1000}); },
                failsWith(EINVAL, "320x240, 640x480, 1280x720, 1920x1080"));
    EXPECT_THAT([&] { configured("Raw Capture B", {.pixelFormat = fourcc("H264")}); },
                failsWith(EINVAL, "pixel formats: BA81, UYVY"));
    EXPECT_THAT([&] { configured("Raw Capture A", {.width = 1281, .height = 720}); },
                failsWith(EINVAL, "1281x720; the nearest size that came out is 1280x720"));
    EXPECT_THAT([&] { configured("Capture", {.pixelFormat = fourcc("MJPG")}); }, failsWith(EINVAL, "MJPG"));
    EXPECT_THAT([&] { configured("Raw Capture B", {"Sensor A"}); },
                failsWith(EINVAL, "sources are \"Sensor B\""));
    EXPECT_THAT([&] { configured("Scaler", {}); }, failsWith(EINVAL, "not a video"));
    EXPECT_EQ(state(), before);
}

TEST_F(Configure, ASessionIsBlamedOnlyForAWishThatIsPossibleWithoutIt) {
    hold("Raw Capture B");
    const std::string before = state();
    EXPECT_THAT([&] { configured("Capture", {"Sensor B"}); }, failsWith(EBUSY, "session 7"));
    EXPECT_THAT(
        [&] {
            configured("Capture", {"Sensor B", 9000, 9000});
        },
        failsWith(EINVAL, "can't stream 9000x9000"));
    EXPECT_THAT(configured("Raw Capture B", {"Sensor B", 800, 600}).touched, testing::IsEmpty());
    EXPECT_EQ(state(), before);
}

TEST_F(Configure, AFreeSourceIsTakenWhenTheFirstIsHeld) {
    applied(changes("'Sensor A':0->Mux:0[0], 'Sensor A':0->'Raw Capture A':0[1]"));
    hold("Raw Capture A");
    EXPECT_EQ(configured("Capture", {}).configured.source, "Sensor B");
}

TEST_F(Configure, AFailureAtAnyStepChangesNothing) {
    setControl("Faults", "error_code", 2);
    const std::string before = state();
    int step = 1;
    for (;; ++step) {
        setControl("Faults", "fail_call", step);
        try {
            configured("Capture", {"Sensor B", 300, 200, fourcc("YUYV"), 10});
            break;
        } catch (const Error& error) {
            ASSERT_EQ(error.code(), EIO) << error.what();
            ASSERT_EQ(state(), before) << "at step " << step;
        }
    }
    EXPECT_GT(step, 5);
}

TEST_F(Configure, RoutesAreMadeWhereTheyAreMissing) {
    plug("builtin-bridge");
    configured("Capture 0", {"Camera 1", 320, 240});
    EXPECT_TRUE(pipelineOf(device->state(), id("Capture 0")).contains({id("Camera 1"), 0}));
    stream("Capture 0");
}

TEST_F(Configure, AReceiverTakesTheTimingsThatItDetects) {
    plug("builtin-bridge");
    setControl("HDMI Receiver", "input_signal", 3);
    for (const Which which : {Which::Try, Which::Active})
        EXPECT_EQ(configured("HDMI Capture", {}, which).configured.format.size, (Size{1920, 1080}));
    stream("HDMI Capture");
}

TEST_F(Configure, OutputAndMetadataNodesAreConfiguredToo) {
    plug("builtin-isp");
    applied({.reset = true});
    EXPECT_EQ(configured("ISP Statistics", {}).configured.source, "Sensor");
    EXPECT_EQ(configured("ISP Capture", {.width = 400, .height = 300}).configured.format.planes.size(), 3U);
    EXPECT_EQ(
        configured("Output", {.width = 320, .height = 240, .pixelFormat = fourcc("RGB3")}).configured.source,
        "Display");
    for (const char* node : {"ISP Statistics", "ISP Capture", "Output"})
        stream(node);
}

TEST_F(Configure, ABootFormatThatWontGoBackDoesNotEndTheSearch) {
    Graph board = device->state();
    board.pad({id("Mux"), 2}).streams.at(0).format = PadFormat();
    device = makeVirtualDevice(loop, board);
    graph = {};
    device->refresh(graph);
    Transaction transaction(*device, graph, guard, Which::Active);
    const auto deadEnd = [&] {
        transaction.setFormat({id("Mux"), 2}, 0, pad("Mux", 0).format.value_or(PadFormat()));
        fail(EPIPE, "a dead end");
    };
    const auto body = [&] {
        EXPECT_THAT([&] { transaction.attempt(deadEnd); },
                    testing::ThrowsMessage<Error>(testing::StrEq("a dead end")));
        fail(EINVAL, "no way");
    };
    EXPECT_THAT([&] { transaction.run(body); },
                failsWith(EINVAL, "undoing the change failed, so now \"Mux\":2"));
}

TEST_F(Configure, AMemoryToMemoryNodeIsLeftToSessions) {
    plug("builtin-codec");
    EXPECT_THAT([&] { configured("encoder-sink", {}); }, failsWith(EINVAL, "open a session"));
    EXPECT_THAT(diagnoseDevice(*device, graph, id("encoder-sink")), testing::IsEmpty());
}

TEST_F(Configure, FromRandomStatesDiagnosisIsRightAndADryRunForetellsAPipelineThatStreams) {
    std::mt19937 random(5);
    const auto pick = [&](std::initializer_list<const char*> items) {
        return items.begin()[random() % items.size()];
    };
    for (int round = 0; round < 100; ++round) {
        SCOPED_TRACE(round);
        const Link link = graph.links[random() % graph.links.size()];
        if (!link.immutable)
            device->setupLink(link, !link.enabled);
        device->refresh(graph);
        applied(changes("", fmt::format("{}[fmt:{}/{}]",
                                        pick({"1:0", "2:0", "Mux:1", "Mux:2", "Scaler:0", "Scaler:1"}),
                                        pick({"SRGGB8_1X8", "RGB888_1X24", "UYVY8_1X16"}),
                                        pick({"320x240", "640x480"}))));
        const char* node = pick({"Capture", "Raw Capture A", "Raw Capture B"});

        const std::vector<Finding> findings = diagnoseDevice(*device, graph, id(node));
        // Whether a pipeline with no source starts is up to the driver, and this one lets it.
        const auto refused = [](const Finding& each) {
            return each.error != 0 && each.kind != "link-disabled";
        };
        if (findings.empty()) {
            ASSERT_NO_THROW(stream(node)) << state();
        } else if (std::ranges::all_of(findings, refused)) {
            ASSERT_THROW(stream(node), Error) << explain(findings);
        }

        const StreamConfiguration config =
            random() % 2 == 0 ? StreamConfiguration{} : StreamConfiguration{.width = 320, .height = 240};
        const std::string before = state();
        const Configured tried = configured(node, config, Which::Try);
        ASSERT_EQ(state(), before);
        ASSERT_EQ(configured(node, config).configured, tried.configured);
        ASSERT_NO_THROW(stream(node)) << state();
    }
}

TEST_F(Configure, AnUnknownDriverThatTakesOneLinkOutOfAPadGetsTheOldOneDisabled) {
    virt::Board board = virt::builtinBoard("builtin").value_or(virt::Board());
    board.models.at(id("Sensor A")).oneLinkPerSource = true;
    device = std::make_unique<VirtualDevice>(loop, std::move(board), nullptr);
    EXPECT_THAT(configured("Raw Capture A", {}).applied.links,
                testing::UnorderedElementsAre(LinkChange{"Sensor A", 0, "Mux", 0, false},
                                              LinkChange{"Sensor A", 0, "Raw Capture A", 0, true}));
    stream("Raw Capture A");
}

TEST_F(Configure, AResizerThatWasLeftScalingBayerFramesIsFoundAndMended) {
    virt::Board board = virt::builtinBoard("builtin-raw").value_or(virt::Board());
    board.graph.info.driver = "rkisp1";
    board.graph.entity(resolveEntity(board.graph, "Resizer").id).name = "rkisp1_resizer_mainpath";
    device = std::make_unique<VirtualDevice>(loop, std::move(board), nullptr);
    graph = {};
    device->refresh(graph);
    applied(changes("", "rkisp1_resizer_mainpath:1 [fmt:SRGGB8_1X8/320x240]"));
    EXPECT_THAT(diagnoseDevice(*device, graph, id("Raw Capture")),
                testing::Contains(testing::Field(&Finding::kind, "bayer-scaled")));
    EXPECT_EQ(configured("Raw Capture", {}).configured.format.size, (Size{640, 480}));
}

} // namespace
} // namespace mg
