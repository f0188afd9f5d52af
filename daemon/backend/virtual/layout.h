// How pixel formats lie in memory, in enough detail to size buffers and to draw in them.
#pragma once

#include "common/video/pixel_formats.h"

#include <array>
#include <span>
#include <string_view>

namespace mg::virt {

inline constexpr PixelFormat kCodedFormat = fourcc("VXOR");
inline constexpr PixelFormat kStatisticsFormat = fourcc("VSTA");
inline constexpr PixelFormat kParametersFormat = fourcc("VPAR");
inline constexpr std::uint32_t kCodedHeaderSize = 8;
inline constexpr std::uint32_t kMetadataSize = 64;

struct ColourPlane {
    /// The bytes of two pixels, each named for its component: R, G, B, Y, U, V, or A for opaque.
    std::string_view evenRows;
    /// Empty unless they differ.
    std::string_view oddRows;
    /// How many rows of the picture share one of this plane.
    std::uint32_t subsampling = 1;

    std::uint32_t stride(Size size) const;
    std::uint32_t rows(Size size) const { return (size.height + subsampling - 1) / subsampling; }
};

struct Layout {
    PixelFormat format{};
    std::string_view description;
    /// Those not in use are empty.
    std::array<ColourPlane, 3> planes;
    /// Each colour plane has a memory plane of its own.
    bool separate = false;
};

/// A format that is not known here has no colour planes.
Layout layoutOf(PixelFormat format);

/// `wanted` with the planes, field and colorimetry that a driver would give it.
VideoFormat completeFormat(const VideoFormat& wanted);

Rect fitInside(Rect rect, const Rect& bounds);

/// The size in `ranges` that is nearest to `wanted`.
Size nearestSize(std::span<const SizeRange> ranges, Size wanted);

inline constexpr IntervalRange kIntervals{{1, 1000}, {1, 1}};
inline constexpr Fraction kDefaultInterval{1, 30};
Fraction nearestInterval(Fraction wanted);

} // namespace mg::virt
