// Facts about the common uncompressed pixel formats: their layout, and the bus codes that carry them.
#pragma once

#include "common/video/format.h"

#include <array>
#include <optional>
#include <span>
#include <string_view>

namespace mg {

/// From four characters, as in fourcc("Y10 ").
constexpr PixelFormat fourcc(std::string_view letters) {
    std::uint32_t code = 0;
    for (std::size_t place = 0; place < 4; ++place)
        code |= std::uint32_t{static_cast<std::uint8_t>(letters[place])} << (8 * place);
    return PixelFormat{code};
}

enum class ColorModel { Rgb, Yuv, Grey, Bayer };

struct PixelFormatInfo {
    PixelFormat pixelFormat{};
    ColorModel model = ColorModel::Rgb;
    /// In the first plane.
    std::uint8_t bitsPerPixel = 0;
    /// One for packed pixels, two with interleaved chroma, three with a plane for each.
    std::uint8_t colorPlanes = 1;
    /// How many buffers those lie in.
    std::uint8_t memoryPlanes = 1;
    /// How many pixels share a chroma sample.
    std::uint8_t horizontalSubsampling = 1;
    std::uint8_t verticalSubsampling = 1;
    /// The bus codes that a DMA engine stores in this format without converting colours; the rest are zero.
    std::array<std::uint32_t, 6> codes{};
};

std::span<const PixelFormatInfo> knownPixelFormats();
/// Null for a format that is compressed or rare.
const PixelFormatInfo* pixelFormatInfo(PixelFormat format);

/// Both put the closest match first, and are empty for what isn't known.
std::vector<BusCode> busCodesFor(PixelFormat format);
std::vector<PixelFormat> pixelFormatsFor(BusCode code);

/// Whether it is a sensor's embedded data. A dump may have no name for the code, but no image has one line.
bool isEmbeddedData(const PadFormat& format);
/// Metadata that has a width and a height: V4L2_FMT_FLAG_META_LINE_BASED.
bool isLineBased(PixelFormat format);

/// The same depth and packing, in the Bayer order of `like`. What is not Bayer stays as it is.
BusCode withBayerOrder(BusCode code, BusCode like);
PixelFormat withBayerOrder(PixelFormat format, BusCode like);
/// A Bayer format in all four orders, beginning with its own, and any other alone.
std::vector<PixelFormat> inEveryBayerOrder(PixelFormat format);

/// Nothing for a code that isn't known, or that carries no pixels.
std::optional<ColorModel> colorModelOf(BusCode code);

/// The memory planes of a frame with no padding. Empty for a format that isn't known.
std::vector<PlaneFormat> planeLayout(PixelFormat format, Size size);

} // namespace mg
