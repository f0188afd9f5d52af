// What flows over a pad, and what lies in a buffer. The numbers are V4L2's.
#pragma once

#include "common/video/geometry.h"

#include <string>
#include <vector>

namespace mg {

/// MEDIA_BUS_FMT_*.
enum class BusCode : std::uint32_t {};
/// A four-character code: V4L2_PIX_FMT_* or V4L2_META_FMT_*.
enum class PixelFormat : std::uint32_t {};

enum class Field : std::uint32_t {
    Any,
    None,
    Top,
    Bottom,
    Interlaced,
    SequentialTb,
    SequentialBt,
    Alternate,
    InterlacedTb,
    InterlacedBt,
};

/// Zero is "default" in each.
struct Colorimetry {
    std::uint32_t colorspace = 0;
    std::uint32_t transfer = 0;
    std::uint32_t encoding = 0;
    std::uint32_t quantization = 0;
    bool operator==(const Colorimetry&) const = default;
};

struct PadFormat {
    BusCode code{};
    Size size;
    Field field = Field::Any;
    Colorimetry colorimetry;
    bool operator==(const PadFormat&) const = default;
};

struct PlaneFormat {
    std::uint32_t stride = 0;
    std::uint32_t size = 0;
    bool operator==(const PlaneFormat&) const = default;
};

/// `planes` are memory planes: one fd each. Metadata has one plane, and a size only if it is line-based.
/// When setting a format, missing planes and zeros in them leave the choice to the driver.
struct VideoFormat {
    PixelFormat pixelFormat{};
    Size size;
    Field field = Field::Any;
    Colorimetry colorimetry;
    std::vector<PlaneFormat> planes;
    /// When setting a capture format: the driver should convert to `colorimetry`, and not just report its
    /// own.
    bool convertColors = false;
    bool operator==(const VideoFormat&) const = default;
};

/// One pixel format that a queue offers.
struct FormatOffer {
    PixelFormat pixelFormat{};
    std::string description;
    bool compressed = false;
    /// V4L2_FMT_FLAG_*.
    std::uint32_t flags = 0;
};

enum class QueueKind { Capture, Output, MetaCapture, MetaOutput };

constexpr bool isOutput(QueueKind kind) {
    return kind == QueueKind::Output || kind == QueueKind::MetaOutput;
}

constexpr bool isMetadata(QueueKind kind) {
    return kind == QueueKind::MetaCapture || kind == QueueKind::MetaOutput;
}

/// The one buffer queue that an I/O entity stands for.
struct QueueInfo {
    QueueKind kind = QueueKind::Capture;
    bool multiplanar = false;
    /// Every open of the node is a context of its own, and another entity has the opposite queue.
    bool memoryToMemory = false;
    /// V4L2_CAP_IO_MC: formats can be listed by bus code.
    bool mediaCentric = false;
    bool operator==(const QueueInfo&) const = default;
};

} // namespace mg
