#include "client/convert/modes.h"
#include "client/convert/rate_limiter.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

namespace mg::convert {
namespace {

using mediagraph::FormatOffer;
using mediagraph::SizeOffer;
using testing::ElementsAre;

const mediagraph::Format kCurrent{"YUYV", 640, 480};

SizeOffer discrete(std::uint32_t width, std::uint32_t height, std::initializer_list<std::uint32_t> rates) {
    SizeOffer offer{width, height, width, height};
    for (const std::uint32_t rate : rates)
        offer.intervals.push_back({{1, rate}, {1, rate}});
    return offer;
}

/// Only its compressed formats are both large and fast.
std::vector<FormatOffer> webcam() {
    return {{"YUYV", "", false, {discrete(640, 480, {30, 15}), discrete(1280, 720, {10})}},
            {"MJPG", "", true, {discrete(640, 480, {30}), discrete(1280, 720, {30})}},
            {"H264", "", true, {discrete(1920, 1080, {30})}}};
}

std::string best(const std::vector<FormatOffer>& offers, const mediagraph::Wish& wanted) {
    const mediagraph::Wish mode = rankModes(offers, kCurrent, wanted).at(0);
    return fmt::format("{} {}x{}@{}", mode.pixelFormat, mode.width, mode.height, mode.fps);
}

TEST(Modes, TheCameraRunsInTheCheapestModeThatIsLargeAndFastEnough) {
    EXPECT_EQ(best(webcam(), {"", 320, 180, "RGB3", 12}), "YUYV 640x480@15");
    EXPECT_EQ(best(webcam(), {"", 1280, 720, "YUYV", 10}), "YUYV 1280x720@10");
    EXPECT_EQ(best(webcam(), {"", 1280, 720, "YUYV", 30}), "MJPG 1280x720@30");
    EXPECT_EQ(best(webcam(), {"", 1280, 720, "YUYV", 60}), "MJPG 1280x720@30");
    EXPECT_EQ(best(webcam(), {"", 1280, 720, "RGB3"}), "MJPG 1280x720@0");
    EXPECT_EQ(best(webcam(), {"", 640, 480, "MJPG", 30}), "MJPG 640x480@30");
    EXPECT_EQ(best(webcam(), {"", 1920, 1080, "RGB3", 5}), "YUYV 1280x720@10");
}

TEST(Modes, ARangeIsRoundedUpToItsStep) {
    EXPECT_EQ(best({{"NV12", "", false, {{16, 16, 4096, 2160, 16, 8}}}}, {"", 100, 100}), "NV12 112x104@0");
}

TEST(Modes, ARawSensorHasNone) {
    EXPECT_THAT(rankModes({{"BA81", "", false, {discrete(640, 480, {30})}}}, kCurrent, {"", 640, 480}),
                testing::IsEmpty());
}

TEST(Modes, TheListHasTheCamerasFormatsFirstAndNothingLargerOrFasterThanIt) {
    std::vector<std::string> names;
    for (const FormatOffer& offer : convertedOffers(webcam(), kCurrent)) {
        names.push_back(offer.pixelFormat);
        EXPECT_EQ(offer.sizes.back().maxWidth, offer.pixelFormat == "H264" ? 1920 : 1280);
        EXPECT_EQ(offer.sizes.back().intervals.front().min.denominator, 30);
    }
    EXPECT_THAT(names, ElementsAre("YUYV", "MJPG", "UYVY", "NV12", "YU12", "RGB3", "BGR3", "H264"));
}

TEST(Modes, ARangeIsListedAsSingleSizesAndRates) {
    const SizeOffer range{16, 16, 700, 500, 2, 2, {{{1, 22}, {1, 1}}}};
    const FormatOffer offer = convertedOffers({{"NV12", "", false, {range}}}, kCurrent).at(0);
    std::vector<std::string> sizes;
    for (const SizeOffer& size : offer.sizes) {
        sizes.push_back(fmt::format("{}x{}", size.minWidth, size.maxHeight));
        EXPECT_EQ(size.intervals.front().max.denominator, 20);
    }
    EXPECT_THAT(sizes, ElementsAre("160x120", "320x180", "320x240", "640x360", "640x480"));
}

int takenOf300(double fps, std::int64_t interval, std::int64_t jitter = 0) {
    RateLimiter limiter(fps);
    int taken = 0;
    for (std::int64_t frame = 0; frame < 300; ++frame)
        taken += limiter.takes(std::chrono::microseconds(frame * interval + frame % 3 * jitter)) ? 1 : 0;
    return taken;
}

TEST(RateLimiter, ItKeepsTheRateWhateverTheJitter) {
    for (const int fps : {5, 15, 20, 25})
        for (const int jitter : {0, 4000})
            EXPECT_NEAR(takenOf300(fps, 33333, jitter), 10 * fps, 1) << fps;
}

TEST(RateLimiter, ASlowerStreamAndOneWithNoClockLoseNothing) {
    EXPECT_EQ(takenOf300(30, 100000), 300);
    EXPECT_EQ(takenOf300(30, 0), 300);
    EXPECT_EQ(takenOf300(0, 1000), 300);
}

} // namespace
} // namespace mg::convert
