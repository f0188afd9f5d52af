// Filling and checking the fields of V4L2's structures.
#pragma once

#include "common/base/error.h"

#include <linux/videodev2.h>

#include <cerrno>

namespace mg::v4l2 {

/// `field` is all zeros before.
template <typename Char, std::size_t Length>
void putText(Char (&field)[Length], std::string_view text) {
    text.copy(reinterpret_cast<char*>(field), Length - 1);
}

inline void require(bool condition, int code = EINVAL) {
    if (!condition)
        throw Error(code, "");
}

inline void requireCapture(std::uint32_t type) {
    require(type == V4L2_BUF_TYPE_VIDEO_CAPTURE);
}

} // namespace mg::v4l2
