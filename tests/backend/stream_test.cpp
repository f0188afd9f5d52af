// Queues, requests, controls and their wakeups, on real drivers.
#include "common/base/mapping.h"
#include "tests/backend/rig.h"

#include <linux/videodev2.h>
#include <sys/mman.h>

#include <algorithm>

namespace mg {
namespace {

class Stream : public Rig {
protected:
    void TearDown() override {
        node.reset();
        Rig::TearDown();
    }

    QueueInfo openNode(std::string_view name) {
        node = device->openVideoNode(entity(name));
        node->setListener([this] { ++wakeups; });
        return queueOf(name);
    }

    QueueInfo queueOf(std::string_view name) const {
        if (const auto& queue = entity(name).queue)
            return *queue;
        fail(EINVAL, "{} has no queue", name);
    }

    /// Dequeues only after a wakeup, so that a lost edge fails the test.
    FrameInfo nextFrame(const QueueInfo& queue) {
        for (;;) {
            runUntil([this] { return wakeups > 0; });
            if (const auto frame = node->dequeue(queue))
                return *frame;
            wakeups = 0;
        }
    }

    std::unique_ptr<VideoNode> node;
    unsigned wakeups = 0;
};

auto blames(int code, std::size_t position) {
    return testing::Throws<ControlError>(testing::AllOf(
        testing::Property(&Error::code, code), testing::Property(&ControlError::position, position)));
}

TEST_F(Stream, AnIdleNodeNeitherSpinsNorStartsReadEmulation) {
    open("vivid");
    const auto queue = openNode("vivid-000-vid-cap");
    const auto request = device->allocateRequest();
    for (int round = 0; round < 2; ++round) {
        runUntilIdle();
        // This would be EBUSY if polling had claimed the queue.
        shell("v4l2-ctl --stream-mmap --stream-count=1 -d " + entity("vivid-000-vid-cap").node +
              " 2>&1 | grep '<'");
        node->requestBuffers(queue, Memory::Driver, 2);
        node->streamOn(queue);
        runUntilIdle();
        node->streamOff(queue);
        node->requestBuffers(queue, Memory::Driver, 0);
    }
    EXPECT_EQ(queueOf("vivid-000-meta-out").kind, QueueKind::MetaOutput);
    EXPECT_EQ(node->listFormats(queue, {}).at(0).pixelFormat, PixelFormat{V4L2_PIX_FMT_YUYV});
    EXPECT_FALSE(entity("vivid-000-vbi-cap").queue);
    EXPECT_FALSE(entity("vivid-000-touch-cap").queue);
}

TEST_F(Stream, AFrameWithARequestAllocatesNothing) {
    open("vivid", "node_types=1 multiplanar=2");
    const auto queue = openNode("vivid-000-vid-cap");
    EXPECT_EQ(node->setFormat(queue, {PixelFormat{V4L2_PIX_FMT_YUV420M}, {320, 180}}).planes.size(), 3U);
    EXPECT_THAT(node->requestBuffers(queue, Memory::Driver, 2).planeSizes,
                testing::ElementsAre(57600, 14400, 14400));
    EXPECT_EQ(node->setInterval(queue, {1, 30}), (Fraction{1, 30}));
    EXPECT_EQ(node->interval(queue), (Fraction{1, 30}));
    const auto request = device->allocateRequest();
    int completions = 0;
    request->setListener([&] { ++completions; });
    const auto brightness = controlId(*node, "brightness");
    node->streamOn(queue);
    runUntilIdle();

    const auto before = allocationCount();
    for (int round = 1; round <= 3; ++round) {
        std::array set{RawControl{.id = brightness, .value = round}};
        std::array applied{RawControl{.id = brightness}};
        node->setControls(set, request.get());
        node->queue(queue, 0, {}, {}, request.get());
        request->queue();
        runUntil([&] { return completions == round; });
        EXPECT_EQ(nextFrame(queue).bytesUsed[2], 14400U);
        node->getControls(applied, request.get());
        EXPECT_EQ(applied[0].value, round);
        request->reinit();
        EXPECT_FALSE(request->completed());
    }
    EXPECT_EQ(allocationCount(), before);
}

TEST_F(Stream, AControlErrorNamesItsControl) {
    open("vivid", "node_types=1");
    openNode("vivid-000-vid-cap");
    const RawControl good{.id = controlId(*node, "brightness"), .value = 1};
    std::array range{good, RawControl{.id = controlId(*node, "menu"), .value = 99}};
    EXPECT_THAT([&] { node->setControls(range, nullptr); }, blames(ERANGE, 1));
    std::array unknown{good, RawControl{.id = ControlId{V4L2_CID_USER_BASE + 0x600}}};
    EXPECT_THAT([&] { node->setControls(unknown, nullptr); }, blames(EINVAL, 1));
    EXPECT_THAT([&] { node->getControls(unknown, nullptr); }, blames(EINVAL, 1));
    std::array button{good, RawControl{.id = controlId(*node, "button")}};
    EXPECT_THAT([&] { node->getControls(button, nullptr); }, blames(EACCES, 1));
    EXPECT_EQ(shell("v4l2-ctl -C brightness"), "brightness: 128\n");
}

TEST_F(Stream, ControlsKeepTheirWidthAndTheirOwnChangesAreEvents) {
    open("vivid", "node_types=1");
    openNode("vivid-000-vid-cap");
    std::array<std::uint8_t, 400> bytes{10, 0, 0, 0, 11};
    std::array controls{
        RawControl{controlId(*node, "integer_64_bits"), true, -(1LL << 40)},
        RawControl{controlId(*node, "integer_32_bits"), false, -5},
        RawControl{.id = controlId(*node, "u32_dynamic_array"), .payload = {bytes.data(), 8}}};
    node->subscribe(EventType::Control, static_cast<std::uint32_t>(controls[0].id));
    node->setControls(controls, nullptr);
    runUntil([this] { return wakeups > 0; });
    EXPECT_EQ(node->dequeueEvent().value_or(NodeEvent{}).value, -(1LL << 40));
    EXPECT_FALSE(node->dequeueEvent());

    controls[1].value = 0;
    controls[2].payload = bytes;
    node->getControls(controls, nullptr);
    EXPECT_EQ(controls[1].value, -5);
    EXPECT_THAT(controls[2].payload, testing::ElementsAre(10, 0, 0, 0, 11, 0, 0, 0));
}

TEST_F(Stream, TimingsAreTheCurrentInputsAndAnEdidIsAnyInputs) {
    open("vivid", "node_types=1");
    openNode("vivid-000-vid-cap");
    EXPECT_FALSE(node->dvState(0));
    shell("v4l2-ctl -i 3 --set-dv-bt-timings index=0");
    const auto timings = node->dvState(0).value_or(DvState{}).current.value_or(DvTimings{});
    shell("v4l2-ctl --set-dv-bt-timings index=5");
    node->setDvTimings(0, timings);
    EXPECT_THAT(shell("v4l2-ctl --get-dv-timings"),
                testing::HasSubstr(fmt::format("Pixelclock: {} ", timings.pixelClock)));

    EXPECT_EQ(node->edidPort(0), 3U);
    shell("v4l2-ctl -i 0");
    const auto edid = node->edid(3);
    EXPECT_EQ(edid.size(), 256U);
    node->setEdid(3, {});
    EXPECT_TRUE(node->edid(3).empty());
    node->setEdid(3, edid);
    EXPECT_EQ(node->edid(3), edid);
}

TEST_F(Stream, AnUnplugWakesTheListenerAndGivesEnodev) {
    open("vivid", "node_types=1");
    const auto queue = openNode("vivid-000-vid-cap");
    const auto request = device->allocateRequest();
    node->requestBuffers(queue, Memory::Driver, 2);
    node->queue(queue, 0, {}, {}, nullptr);
    node->queue(queue, 1, {}, {}, nullptr);
    node->streamOn(queue);
    nextFrame(queue);
    nextFrame(queue);
    runUntilIdle();
    wakeups = 0;
    plug("unbind");
    runUntil([this] { return wakeups > 0; });
    EXPECT_THAT([&] { node->dequeue(queue); }, failsWith(ENODEV));
    EXPECT_THAT([&] { node->streamOff(queue); }, failsWith(ENODEV));
    EXPECT_THAT([&] { request->queue(); }, failsWith(ENODEV));
    runUntilIdle();
}

TEST_F(Stream, OnlyDmaBufsAreImported) {
    open("vim2m");
    EXPECT_EQ(entity("vim2m-proc").kind, EntityKind::Other);
    const auto output = openNode("vim2m-source");
    const auto capture = queueOf("vim2m-sink");
    const auto exporter = device->openVideoNode(entity("vim2m-source"));
    const auto size = exporter->requestBuffers(output, Memory::Driver, 1).planeSizes.at(0);
    const std::array shared{exporter->exportPlane(output, 0, 0)};
    std::ranges::fill(Mapping(shared[0].get(), size, Mapping::Access::ReadWrite).bytes(), 0x5a);
    EXPECT_GE(node->importedSize(shared[0].get()), size);
    EXPECT_THAT([&] { node->importedSize(UniqueFd(memfd_create("plain", 0)).get()); },
                failsWith(EINVAL, "dma-buf"));

    node->requestBuffers(output, Memory::Imported, 1);
    node->requestBuffers(capture, Memory::Driver, 1);
    node->queue(output, 0, {.timestamp = 5'000'007'000}, shared, nullptr);
    node->queue(capture, 0, {}, {}, nullptr);
    node->streamOn(output);
    node->streamOn(capture);
    EXPECT_EQ(nextFrame(capture).timestamp, 5'000'007'000U);
    const auto result = node->exportPlane(capture, 0, 0);
    EXPECT_EQ(Mapping(result.get(), size, Mapping::Access::Read).bytes()[100], 0x5a);
    EXPECT_THAT([&] { Mapping(result.get(), size, Mapping::Access::ReadWrite); }, failsWith(EACCES));
    runUntilIdle();
}

TEST_F(Stream, ADrainedEncoderFallsSilent) {
    open("vicodec", "multiplanar=1");
    const auto output = openNode("stateful-encoder-source");
    const auto capture = queueOf("stateful-encoder-sink");
    node->setFormat(output, {PixelFormat{V4L2_PIX_FMT_YUV420}, {640, 360}});
    const auto exporter = device->openVideoNode(entity("stateful-encoder-source"));
    exporter->requestBuffers(output, Memory::Driver, 1);
    const std::array shared{exporter->exportPlane(output, 0, 0)};

    ASSERT_TRUE(node->subscribe(EventType::EndOfStream, 0));
    node->requestBuffers(output, Memory::Imported, 1);
    node->requestBuffers(capture, Memory::Driver, 2);
    node->streamOn(output);
    node->streamOn(capture);
    node->queue(output, 0, {}, shared, nullptr);
    node->command(CodecCommand::Stop);
    node->queue(capture, 0, {}, {}, nullptr);
    const auto last = nextFrame(capture);
    EXPECT_NE(last.flags & kBufferFlagLast, 0U);
    EXPECT_GT(last.bytesUsed[0], 0U);
    EXPECT_FALSE(node->dequeue(capture));
    EXPECT_EQ(node->dequeueEvent().value_or(NodeEvent{}).type, EventType::EndOfStream);
    runUntilIdle();
}

TEST_F(Stream, CompoundControlsAreListedAndRead) {
    open("visl");
    openNode("visl-source");
    EXPECT_TRUE(graph.info.supportsRequests);
    std::vector<std::uint8_t> bytes(4096);
    std::array sps{RawControl{.id = controlId(*node, "h264_sequence_parameter_set"), .payload = bytes}};
    node->getControls(sps, nullptr);
    EXPECT_EQ(sps[0].payload.size(), sizeof(v4l2_ctrl_h264_sps));
    sps[0].payload = sps[0].payload.first(4);
    EXPECT_THAT([&] { node->getControls(sps, nullptr); }, blames(ENOSPC, 0));
}

} // namespace
} // namespace mg
