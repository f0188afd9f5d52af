// The options that say what a node should deliver.
#pragma once

#include "client/ctl/command/arguments.h"
#include "client/ctl/command/verb.h"

#include <mediagraph/types.h>

namespace mg::ctl {

inline constexpr Option kSourceOption{
    .name = "source", .value = "ENTITY", .help = "Where the frames come from", .offer = Offer::Entities};
inline constexpr Option kSizeOption{.name = "size", .letter = 's', .value = "WxH", .help = "The frame size"};
inline constexpr Option kPixelFormatOption{.name = "pixelformat",
                                           .letter = 'p',
                                           .value = "FOURCC",
                                           .help = "The pixel format, such as YUYV",
                                           .offer = Offer::PixelFormats};
inline constexpr Option kFpsOption{.name = "fps", .value = "RATE", .help = "Frames a second"};

mediagraph::Wish wishFrom(const Arguments& arguments);

} // namespace mg::ctl
