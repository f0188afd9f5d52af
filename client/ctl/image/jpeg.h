// JPEG, through TurboJPEG. A frame that is no whole JPEG is EBADMSG.
#pragma once

#include "client/ctl/image/picture.h"

namespace mg::ctl {

bool isJpeg(PixelFormat format);

Picture decodeJpeg(std::span<const std::uint8_t> frame);
std::vector<std::uint8_t> encodeJpeg(Picture picture);

/// The same picture, with the Huffman tables that webcams leave out of their frames.
std::vector<std::uint8_t> completeJpeg(std::span<const std::uint8_t> frame);

} // namespace mg::ctl
