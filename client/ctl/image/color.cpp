#include "client/ctl/image/color.h"

#include "client/pixels/colorimetry.h"

#include <libyuv.h>

namespace mg::ctl {
namespace {

/// The pixels of a picture with no padding can be taken as one long row.
int pixelCount(const Picture& picture) {
    return static_cast<int>(picture.channels[0].samples.size());
}

} // namespace

Picture yuvToRgb(const Picture& yuv) {
    const auto& [y, u, v] = yuv.channels;
    const auto width = static_cast<int>(y.size.width);
    const auto chromaWidth = static_cast<int>(u.size.width);
    const auto convert = yuv.subsampling.height == 2  ? libyuv::I420ToRGB24Matrix
                         : yuv.subsampling.width == 2 ? libyuv::I422ToRGB24Matrix
                                                      : libyuv::I444ToRGB24Matrix;
    std::vector<std::uint8_t> bgr(3 * y.samples.size());
    convert(y.samples.data(), width, u.samples.data(), chromaWidth, v.samples.data(), chromaWidth, bgr.data(),
            3 * width, pixels::matrixOf(yuv.colorimetry), width, static_cast<int>(y.size.height));
    Picture rgb = pictureOfRgb(bgr, y.size);
    std::swap(rgb.channels[0], rgb.channels[2]);
    return rgb;
}

Picture pictureOfRgb(std::span<const std::uint8_t> pixels, Size size) {
    Picture picture{.model = Picture::Model::Rgb};
    picture.channels.fill(Channel(size));
    // Not SplitRGBPlane(): with AVX2, libyuv 1904 overruns its stack unless the width is a multiple of 32.
    for (std::size_t color = 0; color < 3; ++color) {
        const std::span samples(picture.channels[color].samples);
        for (std::size_t pixel = 0; pixel < samples.size(); ++pixel)
            samples[pixel] = pixels[3 * pixel + color];
    }
    return picture;
}

std::vector<std::uint8_t> rgbOrGreyPixels(Picture picture) {
    if (picture.model == Picture::Model::Grey)
        return std::move(picture.channels[0].samples);
    if (picture.model == Picture::Model::Yuv)
        picture = yuvToRgb(picture);
    const auto& [red, green, blue] = picture.channels;
    std::vector<std::uint8_t> pixels(3 * red.samples.size());
    libyuv::MergeRGBPlane(red.samples.data(), 0, green.samples.data(), 0, blue.samples.data(), 0,
                          pixels.data(), 0, pixelCount(picture), 1);
    return pixels;
}

Picture rgbToYuv(const Picture& rgb) {
    const auto& [red, green, blue] = rgb.channels;
    std::vector<std::uint8_t> argb(4 * red.samples.size());
    libyuv::MergeARGBPlane(red.samples.data(), 0, green.samples.data(), 0, blue.samples.data(), 0, nullptr, 0,
                           argb.data(), 0, pixelCount(rgb), 1);
    Picture yuv{.model = Picture::Model::Yuv};
    yuv.channels.fill(Channel(red.size));
    auto& [y, u, v] = yuv.channels;
    libyuv::ARGBToI444(argb.data(), 0, y.samples.data(), 0, u.samples.data(), 0, v.samples.data(), 0,
                       pixelCount(rgb), 1);
    return yuv;
}

} // namespace mg::ctl
