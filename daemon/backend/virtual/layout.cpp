#include "daemon/backend/virtual/layout.h"

#include <algorithm>
#include <cstdlib>
#include <limits>

namespace mg::virt {
namespace {

constexpr std::uint32_t kSrgbColorspace = 8;
constexpr std::uint32_t kLargestCodedFrame = 32 << 20;

constexpr Layout kLayouts[] = {
    {fourcc("RGB3"), "24-bit RGB", {{{"RGBRGB"}}}},
    {fourcc("BGR3"), "24-bit BGR", {{{"BGRBGR"}}}},
    {fourcc("XR24"), "32-bit BGRX", {{{"BGRABGRA"}}}},
    {fourcc("AR24"), "32-bit BGRA", {{{"BGRABGRA"}}}},
    {fourcc("BA24"), "32-bit ARGB", {{{"ARGBARGB"}}}},
    {fourcc("GREY"), "8-bit grey", {{{"YY"}}}},
    {fourcc("YUYV"), "YUYV 4:2:2", {{{"YUYV"}}}},
    {fourcc("YVYU"), "YVYU 4:2:2", {{{"YVYU"}}}},
    {fourcc("UYVY"), "UYVY 4:2:2", {{{"UYVY"}}}},
    {fourcc("VYUY"), "VYUY 4:2:2", {{{"VYUY"}}}},
    {fourcc("NV12"), "Y and UV 4:2:0", {{{"YY"}, {"UV", "", 2}}}},
    {fourcc("NV16"), "Y and UV 4:2:2", {{{"YY"}, {"UV"}}}},
    {fourcc("YU12"), "Y, U and V 4:2:0", {{{"YY"}, {"U", "", 2}, {"V", "", 2}}}},
    {fourcc("NM12"), "Y and UV 4:2:0, two planes", {{{"YY"}, {"UV", "", 2}}}, true},
    {fourcc("YM12"), "Y, U and V 4:2:0, three planes", {{{"YY"}, {"U", "", 2}, {"V", "", 2}}}, true},
    {fourcc("RGGB"), "8-bit Bayer RGGB", {{{"RG", "GB"}}}},
    {fourcc("GRBG"), "8-bit Bayer GRBG", {{{"GR", "BG"}}}},
    {fourcc("GBRG"), "8-bit Bayer GBRG", {{{"GB", "RG"}}}},
    {fourcc("BA81"), "8-bit Bayer BGGR", {{{"BG", "GR"}}}},
    {kCodedFormat, "Virtual XOR coding"},
    {kStatisticsFormat, "Virtual ISP statistics"},
    {kParametersFormat, "Virtual ISP parameters"},
};

std::uint32_t nearestStep(std::uint32_t wanted, std::uint32_t min, std::uint32_t max, std::uint32_t step) {
    return min + (std::clamp(wanted, min, max) - min) / step * step;
}

} // namespace

std::uint32_t ColourPlane::stride(Size size) const {
    return static_cast<std::uint32_t>((size.width * evenRows.size() + 1) / 2);
}

Layout layoutOf(PixelFormat format) {
    const auto* found = std::ranges::find(kLayouts, format, &Layout::format);
    return found != std::end(kLayouts) ? *found : Layout{format, "Test frames"};
}

VideoFormat completeFormat(const VideoFormat& wanted) {
    VideoFormat format{wanted.pixelFormat, wanted.size, Field::None, wanted.colorimetry};
    if (format.pixelFormat == kStatisticsFormat || format.pixelFormat == kParametersFormat)
        return {.pixelFormat = format.pixelFormat, .planes = {{0, kMetadataSize}}};
    if (isLineBased(format.pixelFormat))
        return {
            .pixelFormat = format.pixelFormat,
            .size = format.size,
            .planes = {{format.size.width, std::max(format.size.width * format.size.height, kMetadataSize)}}};
    if (format.colorimetry.colorspace == 0)
        format.colorimetry.colorspace = kSrgbColorspace;

    if (format.pixelFormat == kCodedFormat) {
        // A client may ask for more, to leave room for a larger frame later in the stream.
        const std::uint32_t asked = wanted.planes.empty() ? 0 : wanted.planes[0].size;
        const std::uint32_t needed = kCodedHeaderSize + format.size.width * format.size.height;
        format.planes = {{0, std::max(needed, std::min(asked, kLargestCodedFrame))}};
        return format;
    }

    const Layout layout = layoutOf(format.pixelFormat);
    if (layout.planes[0].evenRows.empty())
        format.planes = planeLayout(format.pixelFormat, format.size);
    for (const ColourPlane& plane : layout.planes) {
        if (plane.evenRows.empty())
            break;
        if (layout.separate || format.planes.empty())
            format.planes.push_back({plane.stride(format.size), 0});
        format.planes.back().size += plane.stride(format.size) * plane.rows(format.size);
    }
    if (format.planes.empty())
        format.planes = {{2 * format.size.width, 2 * format.size.width * format.size.height}};
    return format;
}

Rect fitInside(Rect rect, const Rect& bounds) {
    const auto fit = [](std::int32_t& start, std::uint32_t& length, std::int64_t first, std::uint32_t room) {
        length = std::min(std::max(length, 1U), room);
        start = static_cast<std::int32_t>(std::clamp<std::int64_t>(start, first, first + room - length));
    };
    fit(rect.left, rect.size.width, bounds.left, bounds.size.width);
    fit(rect.top, rect.size.height, bounds.top, bounds.size.height);
    return rect;
}

Size nearestSize(std::span<const SizeRange> ranges, Size wanted) {
    Size best = wanted;
    std::int64_t least = std::numeric_limits<std::int64_t>::max();
    for (const SizeRange& range : ranges) {
        const Size size{nearestStep(wanted.width, range.min.width, range.max.width, range.step.width),
                        nearestStep(wanted.height, range.min.height, range.max.height, range.step.height)};
        const std::int64_t distance = std::abs(std::int64_t{size.width} - wanted.width) +
                                      std::abs(std::int64_t{size.height} - wanted.height);
        if (distance < least) {
            least = distance;
            best = size;
        }
    }
    return best;
}

Fraction nearestInterval(Fraction wanted) {
    if (wanted.numerator == 0 || wanted.denominator == 0)
        return kDefaultInterval;
    if (wanted.numerator > wanted.denominator)
        return kIntervals.max;
    if (std::uint64_t{wanted.numerator} * kIntervals.min.denominator < wanted.denominator)
        return kIntervals.min;
    return wanted;
}

} // namespace mg::virt
