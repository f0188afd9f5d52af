// JPEG, through TurboJPEG. A frame that is no whole JPEG of the size given is EBADMSG.
#pragma once

#include "client/ctl/image/picture.h"
#include "client/pixels/turbo_jpeg.h"

namespace mg::ctl {

void checkJpegHeader(std::span<const std::uint8_t> frame, Size size);
Picture decodeJpeg(std::span<const std::uint8_t> frame, Size size);
std::vector<std::uint8_t> encodeJpeg(Picture picture);

/// The same picture, with the Huffman tables that webcams leave out of their frames.
std::vector<std::uint8_t> completeJpeg(std::span<const std::uint8_t> frame, Size size);

} // namespace mg::ctl
