// Between the library's formats and those of common/.
#pragma once

#include "common/video/format.h"

#include <mediagraph/types.h>

namespace mg::convert {

VideoFormat toVideoFormat(const mediagraph::Format& format);
mediagraph::Format fromVideoFormat(const VideoFormat& format);

/// The size that is asked for. A side that is left out keeps the shape of `stream`.
Size completeSize(std::uint32_t width, std::uint32_t height, const mediagraph::Format& stream);

} // namespace mg::convert
