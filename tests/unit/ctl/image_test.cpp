#include "client/ctl/image/color.h"
#include "client/ctl/image/encode.h"
#include "client/ctl/image/jpeg.h"
#include "common/video/pixel_formats.h"
#include "tests/unit/expect_error.h"

#include <linux/videodev2.h>
#include <png.h>

#include <numeric>

namespace mg::ctl {
namespace {

using Samples = std::vector<std::uint8_t>;
using testing::Each;
using testing::ElementsAre;

Picture decoded(const char* code, Size size, std::uint32_t stride, const Samples& bytes) {
    return decode({.pixelFormat = fourcc(code), .size = size, .planes = {{stride}}}, {bytes});
}

Samples firstPixel(const Picture& picture) {
    return {picture.channels[0].at(0, 0), picture.channels[1].at(0, 0), picture.channels[2].at(0, 0)};
}

TEST(Decode, RgbBytesLieWhereV4l2SaysTheyDo) {
    EXPECT_THAT(firstPixel(decoded("RGB3", {1, 1}, 3, {1, 2, 3})), ElementsAre(1, 2, 3));
    EXPECT_THAT(firstPixel(decoded("BGR3", {1, 1}, 3, {1, 2, 3})), ElementsAre(3, 2, 1));
    EXPECT_THAT(firstPixel(decoded("XR24", {1, 1}, 4, {1, 2, 3, 4})), ElementsAre(3, 2, 1));
    EXPECT_THAT(firstPixel(decoded("BX24", {1, 1}, 4, {1, 2, 3, 4})), ElementsAre(2, 3, 4));
    EXPECT_THAT(firstPixel(decoded("RGBP", {1, 1}, 2, {0x00, 0xf8})), ElementsAre(255, 0, 0));
    EXPECT_THAT(firstPixel(decoded("RGBR", {1, 1}, 2, {0x07, 0xe0})), ElementsAre(0, 255, 0));
}

TEST(Decode, PaddingIsLeftOutOfEveryPlane) {
    const Picture planar = decoded("YV12", {2, 2}, 4, {1, 2, 0, 0, 3, 4, 0, 0, 5, 0, 6, 0});
    EXPECT_THAT(planar.channels[0].samples, ElementsAre(1, 2, 3, 4));
    EXPECT_THAT(firstPixel(planar), ElementsAre(1, 6, 5));
    EXPECT_THAT(firstPixel(decoded("NV12", {2, 2}, 4, {1, 2, 0, 0, 3, 4, 0, 0, 5, 6, 0, 0})),
                ElementsAre(1, 5, 6));
}

TEST(Decode, PlanesMayLieInBuffersOfTheirOwn) {
    const Samples luma{1, 2, 3, 4};
    const Samples chroma{5, 6};
    const VideoFormat format{.pixelFormat = fourcc("NM21"), .size = {2, 2}, .planes = {{2}, {2}}};
    EXPECT_THAT(firstPixel(decode(format, {luma, chroma})), ElementsAre(1, 6, 5));
}

TEST(Decode, DeepSamplesKeepTheirHighBits) {
    EXPECT_THAT(decoded("Y10 ", {2, 1}, 4, {0xff, 0x03, 0x00, 0x02}).channels[0].samples,
                ElementsAre(255, 128));
    EXPECT_THAT(decoded("Y10P", {5, 1}, 10, {1, 2, 3, 4, 99, 5, 0, 0, 0, 0}).channels[0].samples,
                ElementsAre(1, 2, 3, 4, 5));
    EXPECT_THAT(decoded("Y12P", {4, 1}, 6, {1, 2, 99, 3, 4, 99}).channels[0].samples,
                ElementsAre(1, 2, 3, 4));
}

TEST(Decode, AFlatBayerMosaicGivesOneColourUpToItsEdges) {
    const std::map<std::string, Samples> tiles{{"RGGB", {200, 100, 100, 50}},
                                               {"BA81", {50, 100, 100, 200}},
                                               {"GRBG", {100, 200, 50, 100}},
                                               {"GBRG", {100, 50, 200, 100}}};
    for (const auto& [code, tile] : tiles) {
        Samples mosaic;
        for (unsigned pixel = 0; pixel < 16; ++pixel)
            mosaic.push_back(tile[pixel / 4 % 2 * 2 + pixel % 2]);
        const Picture picture = decoded(code.c_str(), {4, 4}, 4, mosaic);
        EXPECT_THAT(picture.channels[0].samples, Each(200)) << code;
        EXPECT_THAT(picture.channels[1].samples, Each(100)) << code;
        EXPECT_THAT(picture.channels[2].samples, Each(50)) << code;
    }
}

TEST(Decode, EveryFormatTakesAWholeFrameAndRefusesHalfOfOne) {
    int formats = 0;
    for (const PixelFormatInfo& info : knownPixelFormats()) {
        if (!canDecode(info.pixelFormat) || pixels::isJpeg(info.pixelFormat))
            continue;
        ++formats;
        const VideoFormat format{
            .pixelFormat = info.pixelFormat, .size = {8, 4}, .planes = planeLayout(info.pixelFormat, {8, 4})};
        std::vector<Samples> planes;
        for (const PlaneFormat& plane : format.planes)
            planes.emplace_back(plane.size);
        EXPECT_EQ(decode(format, {planes.begin(), planes.end()}).channels[0].size, format.size);
        planes.back().resize(planes.back().size() / 2);
        EXPECT_THAT([&] { decode(format, {planes.begin(), planes.end()}); }, failsWith(EBADMSG));
    }
    EXPECT_GT(formats, 70);
    EXPECT_FALSE(canDecode(fourcc("H264")));
}

Samples orangeJpeg() {
    return encodeJpeg(decoded("RGB3", {1, 1}, 3, {250, 120, 10}));
}

Samples::const_iterator findMarker(const Samples& jpeg, std::uint8_t marker) {
    const Samples wanted{0xff, marker};
    return std::search(jpeg.begin(), jpeg.end(), wanted.begin(), wanted.end());
}

TEST(Jpeg, AFrameWithNoHuffmanTablesGetsThemAndKeepsItsPicture) {
    Samples bare = orangeJpeg();
    bare.erase(findMarker(bare, 0xc4), findMarker(bare, 0xda));
    ASSERT_EQ(findMarker(bare, 0xc4), bare.end());

    const Samples whole = completeJpeg(bare, {1, 1});
    EXPECT_NE(findMarker(whole, 0xc4), whole.end());
    const auto near = [](int level) {
        return testing::AllOf(testing::Ge(level - 2), testing::Le(level + 2));
    };
    for (const Samples& frame : {bare, whole})
        EXPECT_THAT(firstPixel(decoded("MJPG", {1, 1}, 0, frame)),
                    ElementsAre(near(250), near(120), near(10)));
}

TEST(Jpeg, PaddingIsNoFault) {
    Samples padded = orangeJpeg();
    padded.insert(findMarker(padded, 0xda), 20, 0);
    padded.insert(padded.end() - 2, 20, 0);
    padded.insert(padded.end(), 20, 0);
    EXPECT_EQ(completeJpeg(padded, {1, 1}), completeJpeg(orangeJpeg(), {1, 1}));
    EXPECT_EQ(firstPixel(decodeJpeg(padded, {1, 1})), firstPixel(decodeJpeg(orangeJpeg(), {1, 1})));
}

TEST(Jpeg, AFrameThatIsNotWholeOrHasAnotherSizeIsRefused) {
    const Samples whole = orangeJpeg();
    const Samples cutInHeader(whole.begin(), whole.begin() + 30);
    const Samples cutInScan(whole.begin(), whole.end() - 6);
    const Samples wider = encodeJpeg(decoded("GREY", {2, 1}, 2, {1, 2}));
    for (const Samples& frame : {Samples(100, 7), cutInHeader, cutInScan, wider}) {
        EXPECT_THAT(([&] { decodeJpeg(frame, {1, 1}); }), failsWith(EBADMSG, "no JPEG"));
        EXPECT_THAT(([&] { completeJpeg(frame, {1, 1}); }), failsWith(EBADMSG, "no JPEG"));
    }
}

TEST(Color, EncodingAndRangeAreHeeded) {
    const auto shown = [](const Samples& yuv, Colorimetry colorimetry) {
        Picture picture = decoded("YUV3", {1, 1}, 3, yuv);
        picture.colorimetry = colorimetry;
        return firstPixel(yuvToRgb(picture));
    };
    // libyuv works in fixed point.
    const auto red = ElementsAre(testing::Ge(254), testing::Le(1), testing::Le(3));
    EXPECT_THAT(shown({81, 90, 240}, {}), red);
    EXPECT_THAT(shown({63, 102, 240}, {.colorspace = V4L2_COLORSPACE_REC709}), red);
    EXPECT_THAT(shown({76, 85, 255}, {.colorspace = V4L2_COLORSPACE_JPEG}), red);
    EXPECT_THAT(firstPixel(rgbToYuv(decoded("RGB3", {1, 1}, 3, {255, 0, 0}))),
                ElementsAre(testing::AnyOf(81, 82), 90, testing::AnyOf(239, 240)));
}

TEST(Color, PixelsAreWholeAtEveryWidth) {
    for (std::uint32_t width = 1; width <= 130; ++width) {
        SCOPED_TRACE(width);
        Samples pixels(std::size_t{3} * width);
        std::iota(pixels.begin(), pixels.end(), 0);
        const Picture rgb = pictureOfRgb(pixels, {width, 1});
        EXPECT_EQ(rgb.channels[2].samples.back(), pixels.back());
        EXPECT_EQ(rgbOrGreyPixels(rgb), pixels);

        const Samples grey(pixels.size(), 100);
        EXPECT_THAT(rgbOrGreyPixels(rgbToYuv(pictureOfRgb(grey, {width, 1}))),
                    Each(testing::AllOf(testing::Ge(98), testing::Le(102))));
    }
}

TEST(Encode, APngReadsBackAsItsPixels) {
    const Samples pixels{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};
    const Samples file = encodePng(decoded("RGB3", {2, 2}, 6, pixels));
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    ASSERT_NE(png_image_begin_read_from_memory(&image, file.data(), file.size()), 0);
    Samples read(pixels.size());
    ASSERT_EQ(image.format, PNG_FORMAT_RGB);
    ASSERT_NE(png_image_finish_read(&image, nullptr, read.data(), 0, nullptr), 0);
    EXPECT_EQ(read, pixels);
}

TEST(Encode, Y4mKeepsYuvSamplesAndNtscRates) {
    const Y4mHeader header{.fps = 30000.0 / 1001};
    const Samples bytes = encodeY4m(decoded("UYVY", {2, 1}, 4, {'u', 'a', 'v', 'b'}), &header);
    EXPECT_EQ(std::string(bytes.begin(), bytes.end()),
              "YUV4MPEG2 W2 H1 F30000:1001 Ip A1:1 C422 XCOLORRANGE=LIMITED\nFRAME\nabuv");
}

} // namespace
} // namespace mg::ctl
