// Buffers, frames, controls and requests.
#include "tests/unit/virtual/rig.h"

#include <fcntl.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstring>

namespace mg {
namespace {

struct VirtualCapture : testing::Test {
    VirtualCapture() { node.setInterval(capture.info, {1, 1000}); }

    Rig rig;
    TestQueue capture = rig.open("Capture");
    VideoNode& node = *capture.node;
};

TEST_F(VirtualCapture, FramesMoveAndDifferBySensor) {
    const TestQueue raw = rig.open("Raw Capture B");
    const Clock::time_point before = Clock::now();
    capture.start(2);
    raw.start();
    const FrameInfo first = capture.next();
    EXPECT_EQ(first.sequence, 0U);
    EXPECT_GE(std::chrono::nanoseconds(first.timestamp), before.time_since_epoch());
    EXPECT_LE(std::chrono::nanoseconds(first.timestamp), Clock::now().time_since_epoch());
    EXPECT_EQ(capture.next().sequence, 1U);
    EXPECT_NE(capture.bytes(0), capture.bytes(1));
    raw.next();
    // The blue of each sky's first pixel.
    EXPECT_NE(capture.bytes(0)[2], raw.bytes(0)[0]);
}

TEST_F(VirtualCapture, SequenceNumbersSkipWhileNoBufferIsQueued) {
    capture.start();
    capture.next();
    ASSERT_TRUE(rig.loop.runOnce(std::chrono::seconds(30)));
    capture.queue(0);
    EXPECT_EQ(capture.next().sequence, 2U);
    capture.off();
    EXPECT_FALSE(rig.loop.runOnce(std::chrono::milliseconds(5)));
}

TEST_F(VirtualCapture, CallsInTheWrongStateGiveTheKernelsErrnos) {
    EXPECT_ERRNO(capture.on(), EINVAL);
    EXPECT_ERRNO(node.format({QueueKind::Output}), EINVAL);
    capture.start();
    EXPECT_ERRNO(capture.queue(0), EINVAL);
    EXPECT_ERRNO(capture.queue(1), EINVAL);
    EXPECT_ERRNO(capture.allocate(2), EBUSY);
    EXPECT_ERRNO(capture.resize({320, 240}), EBUSY);
    EXPECT_ERRNO(rig.open("Capture").allocate(1), EBUSY);
}

TEST_F(VirtualCapture, ExportsAreReadOnlyAndOutliveTheirAllocation) {
    setNumber(*rig.subdevice("Sensor A"), "test_pattern", 2);
    capture.start();
    capture.next();
    const UniqueFd fd = node.exportPlane(capture.info, 0, 0);
    EXPECT_ERRNO(Mapping(fd.get(), 16, Mapping::Access::ReadWrite), EACCES);
    const UniqueFd reopened(::open(fmt::format("/proc/self/fd/{}", fd.get()).c_str(), O_RDWR));
    EXPECT_THROW(Mapping(reopened.get(), 16, Mapping::Access::ReadWrite), Error);
    EXPECT_LT(::ftruncate(reopened.get(), 0), 0);

    capture.off();
    capture.allocate(1);
    EXPECT_EQ(capture.bytes(0)[0], 0);
    EXPECT_EQ(Mapping(fd.get(), 16, Mapping::Access::Read).bytes()[0], 128);
}

TEST_F(VirtualCapture, AnImportedMemfdIsFilledEvenIfItShrinksMeanwhile) {
    const std::uint32_t size = node.requestBuffers(capture.info, Memory::Imported, 1).planeSizes[0];
    const UniqueFd fd(::memfd_create("frame", 0));
    EXPECT_ERRNO(node.queue(capture.info, 0, {}, {&fd, 1}, nullptr), EINVAL);
    EXPECT_ERRNO(node.importedSize(UniqueFd(::open("/proc/version", O_RDONLY)).get()), EINVAL);
    ASSERT_EQ(::ftruncate(fd.get(), size), 0);
    node.queue(capture.info, 0, {}, {&fd, 1}, nullptr);
    ASSERT_EQ(::ftruncate(fd.get(), 0), 0);
    capture.on();
    capture.next();
    EXPECT_NE(Mapping(fd.get(), size, Mapping::Access::Read).bytes().back(), 0);
}

TEST_F(VirtualCapture, InjectedErrorsStrikeOnceAndLoseNoBuffer) {
    rig.fault("error_code", 1);
    for (const char* name : {"inject_reqbufs_error", "inject_qbuf_error", "inject_streamon_error"})
        rig.fault(name);
    EXPECT_ERRNO(capture.allocate(1), ENOMEM);
    capture.allocate(1);
    EXPECT_ERRNO(capture.queue(0), ENOMEM);
    capture.queue(0);
    EXPECT_ERRNO(capture.on(), ENOMEM);
    capture.on();
    EXPECT_EQ(capture.next().index, 0U);
    rig.fault("export_unsupported");
    EXPECT_ERRNO(capture.map(0), ENOTTY);
}

TEST_F(VirtualCapture, AStalledStreamDeliversNothingUntilItIsLetGo) {
    rig.fault("stall_frames");
    capture.start();
    ASSERT_TRUE(rig.loop.runOnce(std::chrono::seconds(30)));
    EXPECT_FALSE(node.dequeue(capture.info));
    rig.fault("stall_frames", 0);
    EXPECT_EQ(capture.next().sequence, 0U);
}

TEST_F(VirtualCapture, AFatalErrorLastsUntilStreamOff) {
    capture.start();
    capture.next();
    rig.fault("inject_fatal_error");
    EXPECT_ERRNO(capture.queue(0), EIO);
    EXPECT_ERRNO(capture.next(), EIO);
    capture.off();
    capture.start();
    EXPECT_EQ(capture.next().sequence, 0U);
}

TEST_F(VirtualCapture, AnUnplugWakesAListenerThatMayCloseTheNode) {
    capture.start();
    node.setListener([this] { capture.node.reset(); });
    rig.fault("disconnect");
    EXPECT_FALSE(rig.device->present());
    EXPECT_ERRNO(capture.next(), ENODEV);
    EXPECT_ERRNO(rig.setLink("Sensor B", "Mux", true), ENODEV);
    runUntil(rig.loop, [this] { return !capture.node; });
}

TEST_F(VirtualCapture, ControlsAreClampedOrRefusedAsAWholeBatch) {
    EXPECT_EQ(setNumber(node, "test_integer", 500), 100);
    EXPECT_EQ(setNumber(node, "test_bitmask", 0x7fffffff), 0xffff);
    EXPECT_ERRNO(setNumber(node, "test_menu", 2), EINVAL);
    EXPECT_ERRNO(setNumber(node, "test_menu", 4), ERANGE);
    EXPECT_ERRNO(getNumber(node, "test_button"), EACCES);
    EXPECT_ERRNO(setBytes(node, "test_string", std::vector<std::uint8_t>(40, 'x')), ERANGE);
    EXPECT_ERRNO(setBytes(node, "test_u8_array", {1}), EFAULT);

    RawControl batch[] = {{controlCalled(node, "brightness").id, false, 1},
                          {controlCalled(node, "test_read_only").id}};
    EXPECT_THAT([&] { node.setControls(batch, nullptr); },
                testing::Throws<ControlError>(testing::Property(&ControlError::position, 1)));
    EXPECT_EQ(getNumber(node, "brightness"), 128);
}

TEST_F(VirtualCapture, ADynamicArrayKeepsItsLengthAndOnlyChangesAreEvents) {
    const ControlId id = controlCalled(node, "test_u32_dynamic_array").id;
    node.subscribe(EventType::Control, static_cast<std::uint32_t>(id));
    const std::vector<std::uint8_t> value{1, 0, 0, 0, 2, 0, 0, 0};
    setBytes(node, "test_u32_dynamic_array", value);
    EXPECT_TRUE(node.dequeueEvent());
    setBytes(node, "test_u32_dynamic_array", value);
    EXPECT_FALSE(node.dequeueEvent());
    std::vector<std::uint8_t> room(64);
    RawControl control{.id = id, .payload = room};
    node.getControls({&control, 1}, nullptr);
    EXPECT_TRUE(std::ranges::equal(control.payload, value));
}

TEST_F(VirtualCapture, EachRequestAppliesItsControlsToItsOwnFrame) {
    setNumber(*rig.subdevice("Sensor A"), "test_pattern", 2);
    capture.allocate(2);
    std::vector<std::unique_ptr<Request>> requests;
    std::vector<std::uint32_t> order;
    for (std::uint32_t index = 0; index < 2; ++index) {
        Request& request = *requests.emplace_back(rig.device->allocateRequest());
        request.setListener([&order, index] { order.push_back(index); });
        setNumber(node, "brightness", 10 + index, &request);
        capture.queue(index, &request);
        request.queue();
    }
    EXPECT_EQ(getNumber(node, "brightness"), 128);
    capture.on();
    runUntil(rig.loop, [&] { return order.size() == 2; });
    for (std::uint32_t index = 0; index < 2; ++index) {
        EXPECT_EQ(order[index], index);
        EXPECT_EQ(getNumber(node, "brightness", requests[index].get()), 10 + index);
        EXPECT_EQ(capture.bytes(index).back(), 10 + index);
    }
}

TEST_F(VirtualCapture, RequestsFollowTheKernelsStates) {
    capture.allocate(2);
    auto request = rig.device->allocateRequest();
    EXPECT_ERRNO(request->queue(), ENOENT);
    capture.queue(0, request.get());
    EXPECT_ERRNO(capture.queue(1), EBUSY);
    rig.fault("inject_request_error");
    EXPECT_ERRNO(request->queue(), EINVAL);
    request->queue();
    EXPECT_ERRNO(request->queue(), EBUSY);
    EXPECT_ERRNO(request->reinit(), EBUSY);
    EXPECT_ERRNO(getNumber(node, "brightness", request.get()), EACCES);
    capture.off();
    EXPECT_TRUE(request->completed());
    request->reinit();
    capture.queue(1);
    EXPECT_ERRNO(capture.queue(0, request.get()), EBUSY);
}

TEST_F(VirtualCapture, AClosedRequestFreesItsBufferUnlessItWasQueued) {
    capture.allocate(1);
    capture.queue(0, rig.device->allocateRequest().get());
    auto request = rig.device->allocateRequest();
    capture.queue(0, request.get());
    request->queue();
    request.reset();
    capture.on();
    EXPECT_EQ(capture.next().index, 0U);
}

TEST(VirtualIsp, ImageStatisticsAndParametersShareAPipeline) {
    Rig rig("builtin-isp");
    EXPECT_ERRNO(rig.device->allocateRequest(), ENOTTY);
    const TestQueue image = rig.open("ISP Capture");
    const TestQueue statistics = rig.open("ISP Statistics");
    const TestQueue parameters = rig.open("ISP Parameters");
    EXPECT_EQ(image.allocate(100).count, 64U);
    image.start();
    parameters.start();
    parameters.map(0).bytes()[0] = 77;
    parameters.next();
    statistics.start();
    statistics.next();
    std::uint32_t words[4];
    std::memcpy(words, statistics.bytes(0).data(), sizeof words);
    EXPECT_THAT(words, testing::ElementsAre(0, 128, 1, 77));
    EXPECT_EQ(image.next().bytesUsed, (PlaneNumbers{640 * 480, 320 * 240, 320 * 240}));
}

TEST(VirtualIsp, OutputStartsEmptyAndReturnsItsBuffers) {
    Rig rig("builtin-isp");
    const TestQueue output = rig.open("Output");
    output.allocate(2);
    output.on();
    EXPECT_ERRNO(output.node->queue(output.info, 1, {1, {1U << 30}}, {}, nullptr), EINVAL);
    output.queue(1);
    EXPECT_EQ(output.next().index, 1U);
}

} // namespace
} // namespace mg
