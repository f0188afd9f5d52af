// Pictures as PNG files and as YUV4MPEG2 streams.
#pragma once

#include "client/ctl/image/picture.h"

namespace mg::ctl {

std::vector<std::uint8_t> encodePng(Picture picture);

/// What the start of a YUV4MPEG2 stream says beyond its first picture.
struct Y4mHeader {
    /// Zero if it is not known.
    double fps = 0;
    Field field = Field::None;
};

/// One frame, behind the stream's header if there is one. YUV and grey keep their samples.
std::vector<std::uint8_t> encodeY4m(Picture picture, const Y4mHeader* header);

} // namespace mg::ctl
