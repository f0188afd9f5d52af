#include "client/ctl/image/jpeg.h"

#include "client/ctl/image/color.h"

#include <turbojpeg.h>

namespace mg::ctl {

void checkJpegHeader(std::span<const std::uint8_t> frame, Size size) {
    pixels::TurboJpeg().checkHeader(frame, size);
}

Picture decodeJpeg(std::span<const std::uint8_t> frame, Size size) {
    const pixels::TurboJpeg turbo;
    turbo.checkHeader(frame, size);
    std::vector<std::uint8_t> rgb(std::size_t{3} * size.width * size.height);
    turbo.checkRead(
        tjDecompress2(turbo.handle(), frame.data(), frame.size(), rgb.data(), 0, 0, 0, TJPF_RGB, 0));
    return pictureOfRgb(rgb, size);
}

std::vector<std::uint8_t> encodeJpeg(Picture picture) {
    const int layout = picture.model == Picture::Model::Grey ? TJPF_GRAY : TJPF_RGB;
    const Size size = picture.channels[0].size;
    pixels::TurboJpeg turbo;
    const auto file = turbo.encode(rgbOrGreyPixels(std::move(picture)).data(), 0, size, layout);
    return {file.begin(), file.end()};
}

std::vector<std::uint8_t> completeJpeg(std::span<const std::uint8_t> frame, Size size) {
    pixels::TurboJpeg turbo;
    const auto file = turbo.complete(frame, size);
    return {file.begin(), file.end()};
}

} // namespace mg::ctl
