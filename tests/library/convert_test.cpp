#include "tests/library/rig.h"

#include <mediagraph/convert.h>

namespace mediagraph::test {
namespace {

ConvertingCamera converting(CameraOptions options) {
    options.device = kBoard;
    return ConvertingCamera(options, Bus::User);
}

TEST(Converting, AFormatThatFitsIsTheDriversMemory) {
    ConvertingCamera camera = converting({.width = 320, .height = 240, .pixelFormat = "RGB3"});
    ConvertedFrame frame = required(camera.nextFrame(kHang));
    EXPECT_FALSE(camera.converts());
    ASSERT_NE(frame.original(), nullptr);
    EXPECT_EQ(frame.data().data(), frame.original()->data().data());
}

TEST(Converting, ItJoinsAStreamThatAPlainCameraIsRefused) {
    deviceNamed().setControls("Sensor A", {{"test_pattern", "Solid Grey"}});
    const Camera first = openCamera({.width = 320, .height = 240, .pixelFormat = "RGB3"});
    for (const std::uint32_t width : {160U, 640U}) {
        const CameraOptions other{.width = width, .pixelFormat = "YUYV"};
        EXPECT_EQ(errorOf([&] { openCamera(other); }).code(), EBUSY);
        ConvertingCamera camera = converting(other);
        EXPECT_EQ(camera.camera().format().width, 320);
        EXPECT_EQ(camera.format().height, width * 3 / 4);
        ConvertedFrame frame = required(camera.nextFrame(kHang));
        EXPECT_EQ(frame.original(), nullptr);
        ASSERT_EQ(frame.data().size(), 2 * width * camera.format().height);
        // libyuv loses a level where it interpolates.
        const auto luma = testing::AnyOf(125, 126);
        EXPECT_THAT(frame.data().last(4), testing::ElementsAre(luma, 128, luma, 128));
    }
}

TEST(Converting, AHigherPriorityJoinsAndPreemptsNobody) {
    Camera first = openCamera({.width = 320, .height = 240, .priority = -1});
    ConvertingCamera second = converting({.width = 640, .height = 480});
    required(second.nextFrame(kHang));
    frameFrom(first);
}

TEST(Converting, ALowerRateSkipsFrames) {
    const Camera first = openCamera({.fps = 100});
    ConvertingCamera camera = converting({.fps = 10});
    EXPECT_EQ(camera.format().fps, 10);
    const FrameInfo start = required(camera.nextFrame(kHang)).info();
    FrameInfo last;
    for (int frame = 0; frame < 5; ++frame)
        last = required(camera.nextFrame(kHang)).info();
    EXPECT_GE(last.timestamp - start.timestamp, std::chrono::milliseconds(450));
}

TEST(Converting, ASizeThatTheFormatCannotHaveLeavesNoSession) {
    const Error error = errorOf([] { converting({.width = 321, .height = 241, .pixelFormat = "NV12"}); });
    EXPECT_THAT(error.what(), testing::HasSubstr("needs an even size"));
    openCamera({.shared = false, .wait = std::chrono::seconds(10)});
}

TEST(Converting, TooLittleRoomIsRefused) {
    ConvertingCamera camera = converting({.width = 64, .height = 48, .pixelFormat = "YU12"});
    std::vector<std::uint8_t> room(unpaddedFormat("YU12", 64, 48).planes.at(0).size);
    EXPECT_EQ(required(camera.readFrame(room, kHang)).bytesUsed[0], 64 * 48 * 3 / 2);
    room.pop_back();
    EXPECT_EQ(errorOf([&] { camera.readFrame(room, kHang); }).code(), EINVAL);
}

} // namespace
} // namespace mediagraph::test
