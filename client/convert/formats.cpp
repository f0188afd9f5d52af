#include "client/convert/formats.h"

#include "common/text/format_names.h"

#include <algorithm>
#include <array>

namespace mg::convert {
namespace {

struct ColorimetryKey {
    const char* key;
    ColorimetryPart part;
    std::uint32_t Colorimetry::*member;
};

constexpr std::array<ColorimetryKey, 4> kColorimetryKeys{{
    {"colorspace", ColorimetryPart::Colorspace, &Colorimetry::colorspace},
    {"xfer", ColorimetryPart::Transfer, &Colorimetry::transfer},
    {"ycbcr", ColorimetryPart::Encoding, &Colorimetry::encoding},
    {"quantization", ColorimetryPart::Quantization, &Colorimetry::quantization},
}};

} // namespace

VideoFormat toVideoFormat(const mediagraph::Format& format) {
    VideoFormat result{parsePixelFormat(format.pixelFormat), {format.width, format.height}};
    for (const ColorimetryKey& each : kColorimetryKeys)
        if (const auto entry = format.details.find(each.key); entry != format.details.end())
            result.colorimetry.*each.member = parseColorimetry(each.part, entry->second.text());
    for (const mediagraph::PlaneFormat& plane : format.planes)
        result.planes.push_back({plane.stride, plane.size});
    return result;
}

mediagraph::Format fromVideoFormat(const VideoFormat& format) {
    mediagraph::Format result{.pixelFormat = pixelFormatName(format.pixelFormat),
                              .width = format.size.width,
                              .height = format.size.height,
                              .field = fieldName(format.field)};
    for (const ColorimetryKey& each : kColorimetryKeys)
        result.details.emplace(each.key, colorimetryName(each.part, format.colorimetry.*each.member));
    for (const PlaneFormat& plane : format.planes)
        result.planes.push_back({plane.stride, plane.size});
    return result;
}

Size completeSize(std::uint32_t width, std::uint32_t height, const mediagraph::Format& stream) {
    const auto other = [](std::uint64_t side, std::uint32_t from, std::uint32_t to) {
        return static_cast<std::uint32_t>(
            std::clamp<std::uint64_t>((side * to / std::max(from, 1U) + 1) / 2 * 2, 2, UINT32_MAX));
    };
    if (width == 0 && height == 0)
        return {stream.width, stream.height};
    return {width != 0 ? width : other(height, stream.height, stream.width),
            height != 0 ? height : other(width, stream.width, stream.height)};
}

} // namespace mg::convert
