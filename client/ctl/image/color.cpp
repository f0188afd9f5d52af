#include "client/ctl/image/color.h"

#include <linux/videodev2.h>

#include <algorithm>
#include <cmath>

namespace mg::ctl {
namespace {

/// The shares of the primaries in luma.
struct LumaWeights {
    float red = 0;
    float blue = 0;

    float green() const { return 1 - red - blue; }
};

constexpr LumaWeights kBt601{0.299F, 0.114F};
constexpr float kLimitedLuma = 219.0F / 255;
constexpr float kLimitedChroma = 224.0F / 255;

LumaWeights weightsOf(const Colorimetry& colorimetry) {
    const std::uint32_t implied = V4L2_MAP_YCBCR_ENC_DEFAULT(colorimetry.colorspace);
    switch (colorimetry.encoding != 0 ? colorimetry.encoding : implied) {
    case V4L2_YCBCR_ENC_709:
    case V4L2_YCBCR_ENC_XV709:
        return {0.2126F, 0.0722F};
    case V4L2_YCBCR_ENC_BT2020:
    case V4L2_YCBCR_ENC_BT2020_CONST_LUM:
        return {0.2627F, 0.0593F};
    case V4L2_YCBCR_ENC_SMPTE240M:
        return {0.212F, 0.087F};
    default:
        return kBt601;
    }
}

std::uint8_t toSample(float level) {
    return static_cast<std::uint8_t>(std::lrint(std::clamp(level, 0.0F, 255.0F)));
}

} // namespace

bool isFullRange(const Colorimetry& colorimetry) {
    if (colorimetry.quantization == V4L2_QUANTIZATION_DEFAULT)
        return colorimetry.colorspace == V4L2_COLORSPACE_JPEG;
    return colorimetry.quantization == V4L2_QUANTIZATION_FULL_RANGE;
}

Picture yuvToRgb(const Picture& yuv) {
    const LumaWeights weights = weightsOf(yuv.colorimetry);
    const bool full = isFullRange(yuv.colorimetry);
    const Size size = yuv.channels[0].size;
    Picture rgb{.model = Picture::Model::Rgb};
    rgb.channels.fill(Channel(size));
    for (std::size_t y = 0; y < size.height; ++y) {
        for (std::size_t x = 0; x < size.width; ++x) {
            const auto chroma = [&](const Channel& channel) {
                const float sample = channel.at(x / yuv.subsampling.width, y / yuv.subsampling.height);
                return (sample - 128) / (full ? 1 : kLimitedChroma);
            };
            const float sample = yuv.channels[0].at(x, y);
            const float luma = full ? sample : (sample - 16) / kLimitedLuma;
            const float blue = luma + 2 * (1 - weights.blue) * chroma(yuv.channels[1]);
            const float red = luma + 2 * (1 - weights.red) * chroma(yuv.channels[2]);
            rgb.channels[0].at(x, y) = toSample(red);
            rgb.channels[1].at(x, y) =
                toSample((luma - weights.red * red - weights.blue * blue) / weights.green());
            rgb.channels[2].at(x, y) = toSample(blue);
        }
    }
    return rgb;
}

std::vector<std::uint8_t> rgbOrGreyPixels(Picture picture) {
    if (picture.model == Picture::Model::Yuv)
        picture = yuvToRgb(picture);
    const std::size_t depth = picture.model == Picture::Model::Grey ? 1 : 3;
    std::vector<std::uint8_t> pixels(picture.channels[0].samples.size() * depth);
    for (std::size_t place = 0; place < pixels.size(); ++place)
        pixels[place] = picture.channels[place % depth].samples[place / depth];
    return pixels;
}

Picture rgbToYuv(const Picture& rgb) {
    Picture yuv{.model = Picture::Model::Yuv};
    yuv.channels.fill(Channel(rgb.channels[0].size));
    for (std::size_t pixel = 0; pixel < rgb.channels[0].samples.size(); ++pixel) {
        const float red = rgb.channels[0].samples[pixel];
        const float green = rgb.channels[1].samples[pixel];
        const float blue = rgb.channels[2].samples[pixel];
        const float luma = kBt601.red * red + kBt601.green() * green + kBt601.blue * blue;
        yuv.channels[0].samples[pixel] = toSample(16 + kLimitedLuma * luma);
        yuv.channels[1].samples[pixel] =
            toSample(128 + kLimitedChroma * (blue - luma) / (2 * (1 - kBt601.blue)));
        yuv.channels[2].samples[pixel] =
            toSample(128 + kLimitedChroma * (red - luma) / (2 * (1 - kBt601.red)));
    }
    return yuv;
}

} // namespace mg::ctl
