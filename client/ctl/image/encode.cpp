#include "client/ctl/image/encode.h"

#include "client/ctl/image/color.h"
#include "client/pixels/colorimetry.h"
#include "common/base/error.h"

#include <png.h>

#include <cmath>
#include <numeric>

namespace mg::ctl {
namespace {

std::string y4mRate(double fps) {
    if (fps <= 0)
        return "0:0";
    // NTSC's rates are whole numbers of frames in 1001 ms.
    const long ntsc = std::lround(fps * 1.001);
    if (ntsc >= 24 && std::abs(fps * 1.001 - static_cast<double>(ntsc)) < 0.001)
        return fmt::format("{}:1001", ntsc * 1000);
    const long thousandths = std::max(1L, std::lround(fps * 1000));
    const long common = std::gcd(thousandths, 1000L);
    return fmt::format("{}:{}", thousandths / common, 1000 / common);
}

std::string y4mHeaderLine(const Picture& picture, const Y4mHeader& header) {
    const bool grey = picture.model == Picture::Model::Grey;
    const char* sampling = grey                              ? "mono"
                           : picture.subsampling.height == 2 ? "420jpeg"
                           : picture.subsampling.width == 2  ? "422"
                                                             : "444";
    const char scan = header.field == Field::InterlacedTb   ? 't'
                      : header.field == Field::InterlacedBt ? 'b'
                      : header.field == Field::Interlaced   ? '?'
                                                            : 'p';
    const Size size = picture.channels[0].size;
    return fmt::format("YUV4MPEG2 W{} H{} F{} I{} A1:1 C{} XCOLORRANGE={}\n", size.width, size.height,
                       y4mRate(header.fps), scan, sampling,
                       grey || pixels::isFullRange(picture.colorimetry) ? "FULL" : "LIMITED");
}

} // namespace

std::vector<std::uint8_t> encodePng(Picture picture) {
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    image.width = picture.channels[0].size.width;
    image.height = picture.channels[0].size.height;
    image.format = picture.model == Picture::Model::Grey ? PNG_FORMAT_GRAY : PNG_FORMAT_RGB;
    const std::vector<std::uint8_t> pixels = rgbOrGreyPixels(std::move(picture));
    // The camera doesn't wait for the best compression.
    image.flags = PNG_IMAGE_FLAG_FAST;
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    std::vector<std::uint8_t> file(size);
    if (png_image_write_to_memory(&image, file.data(), &size, 0, pixels.data(), 0, nullptr) == 0)
        fail(EIO, "can't make a PNG: {}", static_cast<const char*>(image.message));
    file.resize(size);
    return file;
}

std::vector<std::uint8_t> encodeY4m(Picture picture, const Y4mHeader* header) {
    if (picture.model == Picture::Model::Rgb)
        picture = rgbToYuv(picture);
    const std::string start = (header != nullptr ? y4mHeaderLine(picture, *header) : "") + "FRAME\n";
    std::vector<std::uint8_t> bytes(start.begin(), start.end());
    for (const Channel& channel : picture.channels)
        bytes.insert(bytes.end(), channel.samples.begin(), channel.samples.end());
    return bytes;
}

} // namespace mg::ctl
