#include "client/pixels/converter.h"
#include "common/text/format_names.h"
#include "common/video/pixel_formats.h"
#include "tests/unit/expect_error.h"

#include <linux/videodev2.h>

namespace mg::pixels {
namespace {

using Bytes = std::vector<std::uint8_t>;
using Color = std::array<int, 3>;

constexpr Size kSize{64, 48};
/// The quarters of a picture, row by row, in RGB and by BT.601's formulas in limited range.
constexpr std::array<Color, 4> kRgbQuarters{{{191, 0, 0}, {0, 191, 0}, {0, 0, 191}, {191, 191, 191}}};
constexpr std::array<Color, 4> kYuvQuarters{{{65, 100, 212}, {112, 72, 58}, {35, 212, 114}, {180, 128, 128}}};

/// Where the three samples of a pixel are, as V4L2's manual lays the format out.
std::array<std::size_t, 3> placesOf(std::string_view format, Size size, std::size_t x, std::size_t y) {
    const std::size_t area = std::size_t{size.width} * size.height;
    const std::size_t pixel = y * size.width + x;
    const std::size_t pair = pixel / 2 * 4;
    const std::size_t chroma = y / 2 * (size.width / 2) + x / 2;
    const std::map<std::string_view, std::array<std::size_t, 3>> places{
        {"YUYV", {2 * pixel, pair + 1, pair + 3}},
        {"YVYU", {2 * pixel, pair + 3, pair + 1}},
        {"UYVY", {2 * pixel + 1, pair, pair + 2}},
        {"NV12", {pixel, area + 2 * chroma, area + 2 * chroma + 1}},
        {"NV21", {pixel, area + 2 * chroma + 1, area + 2 * chroma}},
        {"YU12", {pixel, area + chroma, area * 5 / 4 + chroma}},
        {"YV12", {pixel, area * 5 / 4 + chroma, area + chroma}},
        {"RGB3", {3 * pixel, 3 * pixel + 1, 3 * pixel + 2}},
        {"BGR3", {3 * pixel + 2, 3 * pixel + 1, 3 * pixel}},
        {"XR24", {4 * pixel + 2, 4 * pixel + 1, 4 * pixel}},
        {"XB24", {4 * pixel, 4 * pixel + 1, 4 * pixel + 2}},
        {"BX24", {4 * pixel + 1, 4 * pixel + 2, 4 * pixel + 3}},
    };
    return places.at(format);
}

const std::array<Color, 4>& quartersIn(const std::string& format) {
    return pixelFormatInfo(parsePixelFormat(format))->model == ColorModel::Yuv ? kYuvQuarters : kRgbQuarters;
}

struct Image {
    VideoFormat format;
    Bytes bytes;

    Image as(const std::string& name, Size size) const {
        Converter converter(format, parsePixelFormat(name), size);
        Bytes result(converter.frameSize());
        const std::span<const std::uint8_t> plane = bytes;
        result.resize(converter.convert({&plane, 1}, result));
        return {converter.format(), result};
    }
    Color at(std::size_t x, std::size_t y) const {
        const auto [a, b, c] = placesOf(pixelFormatName(format.pixelFormat), format.size, x, y);
        return {bytes.at(a), bytes.at(b), bytes.at(c)};
    }
};

template <typename Paint>
Image painted(const std::string& name, Size size, const Paint& paint) {
    Image image{unpaddedFormat(parsePixelFormat(name), size)};
    image.bytes.resize(image.format.planes.front().size);
    for (std::size_t y = 0; y < size.height; ++y)
        for (std::size_t x = 0; x < size.width; ++x)
            for (std::size_t sample = 0; const std::size_t place : placesOf(name, size, x, y))
                image.bytes.at(place) = static_cast<std::uint8_t>(paint(x, y)[sample++]);
    return image;
}

Image quarters(const std::string& name) {
    const std::string plain = name == "MJPG" ? "RGB3" : name;
    const Image image = painted(plain, kSize, [&](std::size_t x, std::size_t y) {
        return quartersIn(plain)[2 * (2 * y / kSize.height) + 2 * x / kSize.width];
    });
    return name == plain ? image : image.as(name, kSize);
}

/// libyuv works in fixed point, and JPEG rounds.
auto isNear(const Color& color, int conversions = 1) {
    const auto near = [&](int value) {
        return testing::AllOf(testing::Ge(value - 4 * conversions), testing::Le(value + 4 * conversions));
    };
    return testing::ElementsAre(near(color[0]), near(color[1]), near(color[2]));
}

void expectQuarters(Image image) {
    const Size size = image.format.size;
    const bool jpeg = isJpeg(image.format.pixelFormat);
    if (jpeg)
        image = image.as("RGB3", size);
    for (std::size_t quarter = 0; quarter < 4; ++quarter)
        EXPECT_THAT(image.at(size.width * (1 + quarter % 2 * 2) / 4, size.height * (1 + quarter / 2 * 2) / 4),
                    isNear(quartersIn(pixelFormatName(image.format.pixelFormat))[quarter], jpeg ? 2 : 1));
}

TEST(Converter, EveryFormatBecomesEveryOtherAtAnySize) {
    for (const char* from : {"YUYV", "YVYU", "UYVY", "NV12", "NV21", "YU12", "YV12", "RGB3", "BGR3", "XR24",
                             "XB24", "BX24", "MJPG"})
        for (const WritableFormat& to : writableFormats())
            for (const Size size : {kSize, Size{32, 24}, Size{160, 120}, Size{50, 30}, Size{32, 64}}) {
                SCOPED_TRACE(fmt::format("{} to {} {}x{}", from, to.description, size.width, size.height));
                expectQuarters(quarters(from).as(pixelFormatName(to.pixelFormat), size));
            }
}

TEST(Converter, AnotherShapeIsCroppedAndNotSqueezed) {
    for (const char* from : {"YUYV", "RGB3"}) {
        const Image framed = painted(from, kSize, [&](std::size_t x, std::size_t) {
            return quartersIn(from)[x < 8 || x >= kSize.width - 8 ? 0 : 3];
        });
        const Image square = framed.as("RGB3", {24, 24});
        EXPECT_THAT(square.at(0, 12), isNear(kRgbQuarters[3])) << from;
        EXPECT_THAT(square.at(23, 12), isNear(kRgbQuarters[3])) << from;
    }
}

TEST(Converter, OtherEncodingsAndRangesBecomeBt601InLimitedRange) {
    const std::pair<std::uint32_t, Color> reds[] = {{V4L2_COLORSPACE_REC709, {51, 109, 212}},
                                                    {V4L2_COLORSPACE_JPEG, {57, 96, 224}}};
    for (const auto& red : reds) {
        Image image = painted("YUYV", kSize, [&](std::size_t, std::size_t) { return red.second; });
        image.format.colorimetry.colorspace = red.first;
        EXPECT_THAT(image.as("YUYV", kSize).at(4, 4), isNear(kYuvQuarters[0])) << red.first;
        EXPECT_THAT(image.as("RGB3", kSize).at(4, 4), isNear(kRgbQuarters[0])) << red.first;
    }
}

TEST(Converter, PaddingIsLeftOut) {
    const Image plain = quarters("NV12");
    Image padded{plain.format};
    padded.format.planes.front().stride += 16;
    for (auto row = plain.bytes.begin(); row != plain.bytes.end(); row += kSize.width) {
        padded.bytes.insert(padded.bytes.end(), row, row + kSize.width);
        padded.bytes.insert(padded.bytes.end(), 16, 255);
    }
    EXPECT_EQ(padded.as("NV12", kSize).bytes, plain.bytes);
    EXPECT_EQ(padded.as("BGR3", {32, 24}).bytes, plain.as("BGR3", {32, 24}).bytes);
}

TEST(Converter, AShortFrameIsRefused) {
    for (const char* from : {"YUYV", "NV12", "YU12", "RGB3", "MJPG"}) {
        Image image = quarters(from);
        image.bytes.resize(image.bytes.size() * 9 / 10);
        EXPECT_THAT([&] { image.as("UYVY", kSize); }, failsWith(EBADMSG)) << from;
    }
}

TEST(Converter, AJpegWithASloppyHeaderIsRead) {
    Image image = quarters("MJPG");
    const std::string_view file(reinterpret_cast<const char*>(image.bytes.data()), image.bytes.size());
    // The major version, and the last coefficient of a scan with three components.
    image.bytes.at(file.find("JFIF") + 5) = 9;
    expectQuarters(image);
    image.bytes.at(file.find("JFIF") + 5) = 1;
    image.bytes.at(file.find("\xff\xda") + 12) = 0;
    expectQuarters(image);
}

TEST(Converter, AJpegOfAnotherSizeThanItsStreamIsRefused) {
    Image image = quarters("MJPG");
    image.format.size = {32, 24};
    EXPECT_THAT([&] { image.as("YUYV", {32, 24}); }, failsWith(EBADMSG, "its header says 64x48"));
}

TEST(Converter, WhatItCannotMakeIsNamed) {
    const Image image = quarters("YUYV");
    EXPECT_THAT([&] { image.as("H264", kSize); }, failsWith(EINVAL, "YUYV 64x48 to H264"));
    EXPECT_THAT([&] { image.as("NV12", {32, 25}); }, failsWith(EINVAL, "needs an even size"));
    EXPECT_THAT([&] { image.as("RGB3", {20000, 2}); }, failsWith(EINVAL, "from 2 to 16384"));
}

} // namespace
} // namespace mg::pixels
