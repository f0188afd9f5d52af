#include "common/video/pixel_formats.h"

#include <linux/media-bus-format.h>

#include <algorithm>
#include <limits>

namespace mg {
namespace {

/// MEDIA_BUS_FMT_Y16_1X16, which Linux 6.1's headers lack.
constexpr std::uint32_t kGrey16Code = 0x202e;
constexpr std::array<std::uint32_t, 6> kYuv422Codes{MEDIA_BUS_FMT_YUYV8_2X8, MEDIA_BUS_FMT_UYVY8_2X8,
                                                    MEDIA_BUS_FMT_YUYV8_1X16, MEDIA_BUS_FMT_UYVY8_1X16};
constexpr std::array<std::uint32_t, 6> kYuv420Codes{MEDIA_BUS_FMT_YUYV8_1_5X8, MEDIA_BUS_FMT_UYVY8_1_5X8,
                                                    MEDIA_BUS_FMT_YUYV8_2X8,   MEDIA_BUS_FMT_UYVY8_2X8,
                                                    MEDIA_BUS_FMT_YUYV8_1X16,  MEDIA_BUS_FMT_UYVY8_1X16};

constexpr auto kPixelFormatTable = std::to_array<PixelFormatInfo>({
    {fourcc("RGB3"),
     ColorModel::Rgb,
     24,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_RGB888_1X24, MEDIA_BUS_FMT_BGR888_1X24, MEDIA_BUS_FMT_RBG888_1X24,
      MEDIA_BUS_FMT_RGB888_3X8, MEDIA_BUS_FMT_RGB888_2X12_BE, MEDIA_BUS_FMT_RGB888_1X32_PADHI}},
    {fourcc("BGR3"),
     ColorModel::Rgb,
     24,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_BGR888_1X24, MEDIA_BUS_FMT_RGB888_1X24, MEDIA_BUS_FMT_RBG888_1X24,
      MEDIA_BUS_FMT_BGR888_3X8}},
    {fourcc("BA24"),
     ColorModel::Rgb,
     32,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_ARGB8888_1X32, MEDIA_BUS_FMT_RGB888_1X24}},
    {fourcc("AR24"),
     ColorModel::Rgb,
     32,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_ARGB8888_1X32, MEDIA_BUS_FMT_RGB888_1X24}},
    {fourcc("XR24"),
     ColorModel::Rgb,
     32,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_RGB888_1X24, MEDIA_BUS_FMT_RGB888_1X32_PADHI, MEDIA_BUS_FMT_ARGB8888_1X32}},
    {fourcc("BX24"),
     ColorModel::Rgb,
     32,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_RGB888_1X24, MEDIA_BUS_FMT_RGB888_1X32_PADHI, MEDIA_BUS_FMT_ARGB8888_1X32}},
    {fourcc("XB24"),
     ColorModel::Rgb,
     32,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_RGB888_1X24, MEDIA_BUS_FMT_RGB888_1X32_PADHI, MEDIA_BUS_FMT_ARGB8888_1X32}},
    {fourcc("RX24"),
     ColorModel::Rgb,
     32,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_RGB888_1X24, MEDIA_BUS_FMT_RGB888_1X32_PADHI, MEDIA_BUS_FMT_ARGB8888_1X32}},
    {fourcc("AB24"),
     ColorModel::Rgb,
     32,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_RGB888_1X24, MEDIA_BUS_FMT_RGB888_1X32_PADHI, MEDIA_BUS_FMT_ARGB8888_1X32}},
    {fourcc("RA24"),
     ColorModel::Rgb,
     32,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_RGB888_1X24, MEDIA_BUS_FMT_RGB888_1X32_PADHI, MEDIA_BUS_FMT_ARGB8888_1X32}},
    {fourcc("RGB4"),
     ColorModel::Rgb,
     32,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_RGB888_1X24, MEDIA_BUS_FMT_RGB888_1X32_PADHI, MEDIA_BUS_FMT_ARGB8888_1X32}},
    {fourcc("BGR4"),
     ColorModel::Rgb,
     32,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_RGB888_1X24, MEDIA_BUS_FMT_RGB888_1X32_PADHI, MEDIA_BUS_FMT_ARGB8888_1X32}},
    {fourcc("RGBP"),
     ColorModel::Rgb,
     16,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_RGB565_1X16, MEDIA_BUS_FMT_RGB565_2X8_LE}},
    {fourcc("RGBR"),
     ColorModel::Rgb,
     16,
     1,
     1,
     1,
     1,
     {MEDIA_BUS_FMT_RGB565_2X8_BE, MEDIA_BUS_FMT_RGB565_1X16}},
    {fourcc("RGBO"), ColorModel::Rgb, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_RGB555_2X8_PADHI_LE}},
    {fourcc("RGBQ"), ColorModel::Rgb, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_RGB555_2X8_PADHI_BE}},
    {fourcc("YUYV"), ColorModel::Yuv, 16, 1, 1, 2, 1, {MEDIA_BUS_FMT_YUYV8_1X16, MEDIA_BUS_FMT_YUYV8_2X8}},
    {fourcc("UYVY"), ColorModel::Yuv, 16, 1, 1, 2, 1, {MEDIA_BUS_FMT_UYVY8_1X16, MEDIA_BUS_FMT_UYVY8_2X8}},
    {fourcc("YVYU"), ColorModel::Yuv, 16, 1, 1, 2, 1, {MEDIA_BUS_FMT_YVYU8_1X16, MEDIA_BUS_FMT_YVYU8_2X8}},
    {fourcc("VYUY"), ColorModel::Yuv, 16, 1, 1, 2, 1, {MEDIA_BUS_FMT_VYUY8_1X16, MEDIA_BUS_FMT_VYUY8_2X8}},
    {fourcc("YUV3"), ColorModel::Yuv, 24, 1, 1, 1, 1, {MEDIA_BUS_FMT_YUV8_1X24, MEDIA_BUS_FMT_VUY8_1X24}},
    {fourcc("YUV4"), ColorModel::Yuv, 32, 1, 1, 1, 1, {MEDIA_BUS_FMT_AYUV8_1X32}},
    {fourcc("NV12"), ColorModel::Yuv, 8, 2, 1, 2, 2, kYuv420Codes},
    {fourcc("NV21"), ColorModel::Yuv, 8, 2, 1, 2, 2, kYuv420Codes},
    {fourcc("NM12"), ColorModel::Yuv, 8, 2, 2, 2, 2, kYuv420Codes},
    {fourcc("NM21"), ColorModel::Yuv, 8, 2, 2, 2, 2, kYuv420Codes},
    {fourcc("YU12"), ColorModel::Yuv, 8, 3, 1, 2, 2, kYuv420Codes},
    {fourcc("YV12"), ColorModel::Yuv, 8, 3, 1, 2, 2, kYuv420Codes},
    {fourcc("YM12"), ColorModel::Yuv, 8, 3, 3, 2, 2, kYuv420Codes},
    {fourcc("YM21"), ColorModel::Yuv, 8, 3, 3, 2, 2, kYuv420Codes},
    {fourcc("NV16"), ColorModel::Yuv, 8, 2, 1, 2, 1, kYuv422Codes},
    {fourcc("NV61"), ColorModel::Yuv, 8, 2, 1, 2, 1, kYuv422Codes},
    {fourcc("NM16"), ColorModel::Yuv, 8, 2, 2, 2, 1, kYuv422Codes},
    {fourcc("NM61"), ColorModel::Yuv, 8, 2, 2, 2, 1, kYuv422Codes},
    {fourcc("422P"), ColorModel::Yuv, 8, 3, 1, 2, 1, kYuv422Codes},
    {fourcc("YM16"), ColorModel::Yuv, 8, 3, 3, 2, 1, kYuv422Codes},
    {fourcc("YM61"), ColorModel::Yuv, 8, 3, 3, 2, 1, kYuv422Codes},
    {fourcc("NV24"), ColorModel::Yuv, 8, 2, 1, 1, 1, {MEDIA_BUS_FMT_YUV8_1X24, MEDIA_BUS_FMT_VUY8_1X24}},
    {fourcc("NV42"), ColorModel::Yuv, 8, 2, 1, 1, 1, {MEDIA_BUS_FMT_YUV8_1X24, MEDIA_BUS_FMT_VUY8_1X24}},
    {fourcc("YM24"), ColorModel::Yuv, 8, 3, 3, 1, 1, {MEDIA_BUS_FMT_YUV8_1X24, MEDIA_BUS_FMT_VUY8_1X24}},
    {fourcc("GREY"), ColorModel::Grey, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_Y8_1X8}},
    {fourcc("Y10 "), ColorModel::Grey, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_Y10_1X10}},
    {fourcc("Y10P"), ColorModel::Grey, 10, 1, 1, 1, 1, {MEDIA_BUS_FMT_Y10_1X10}},
    {fourcc("Y12 "), ColorModel::Grey, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_Y12_1X12}},
    {fourcc("Y12P"), ColorModel::Grey, 12, 1, 1, 1, 1, {MEDIA_BUS_FMT_Y12_1X12}},
    {fourcc("Y14 "), ColorModel::Grey, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_Y14_1X14}},
    {fourcc("Y14P"), ColorModel::Grey, 14, 1, 1, 1, 1, {MEDIA_BUS_FMT_Y14_1X14}},
    {fourcc("Y16 "), ColorModel::Grey, 16, 1, 1, 1, 1, {kGrey16Code}},
    {fourcc("ip3y"), ColorModel::Grey, 10, 1, 1, 1, 1, {MEDIA_BUS_FMT_Y10_1X10}},
    // From here on they come in fours: BGGR, GBRG, GRBG and RGGB.
    {fourcc("BA81"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SBGGR8_1X8}},
    {fourcc("GBRG"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGBRG8_1X8}},
    {fourcc("GRBG"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGRBG8_1X8}},
    {fourcc("RGGB"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SRGGB8_1X8}},
    {fourcc("BG10"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SBGGR10_1X10}},
    {fourcc("GB10"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGBRG10_1X10}},
    {fourcc("BA10"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGRBG10_1X10}},
    {fourcc("RG10"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SRGGB10_1X10}},
    {fourcc("pBAA"), ColorModel::Bayer, 10, 1, 1, 1, 1, {MEDIA_BUS_FMT_SBGGR10_1X10}},
    {fourcc("pGAA"), ColorModel::Bayer, 10, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGBRG10_1X10}},
    {fourcc("pgAA"), ColorModel::Bayer, 10, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGRBG10_1X10}},
    {fourcc("pRAA"), ColorModel::Bayer, 10, 1, 1, 1, 1, {MEDIA_BUS_FMT_SRGGB10_1X10}},
    {fourcc("ip3b"), ColorModel::Bayer, 10, 1, 1, 1, 1, {MEDIA_BUS_FMT_SBGGR10_1X10}},
    {fourcc("ip3g"), ColorModel::Bayer, 10, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGBRG10_1X10}},
    {fourcc("ip3G"), ColorModel::Bayer, 10, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGRBG10_1X10}},
    {fourcc("ip3r"), ColorModel::Bayer, 10, 1, 1, 1, 1, {MEDIA_BUS_FMT_SRGGB10_1X10}},
    {fourcc("aBA8"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SBGGR10_ALAW8_1X8}},
    {fourcc("aGA8"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGBRG10_ALAW8_1X8}},
    {fourcc("agA8"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGRBG10_ALAW8_1X8}},
    {fourcc("aRA8"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SRGGB10_ALAW8_1X8}},
    {fourcc("bBA8"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SBGGR10_DPCM8_1X8}},
    {fourcc("bGA8"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGBRG10_DPCM8_1X8}},
    {fourcc("BD10"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGRBG10_DPCM8_1X8}},
    {fourcc("bRA8"), ColorModel::Bayer, 8, 1, 1, 1, 1, {MEDIA_BUS_FMT_SRGGB10_DPCM8_1X8}},
    {fourcc("BG12"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SBGGR12_1X12}},
    {fourcc("GB12"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGBRG12_1X12}},
    {fourcc("BA12"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGRBG12_1X12}},
    {fourcc("RG12"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SRGGB12_1X12}},
    {fourcc("pBCC"), ColorModel::Bayer, 12, 1, 1, 1, 1, {MEDIA_BUS_FMT_SBGGR12_1X12}},
    {fourcc("pGCC"), ColorModel::Bayer, 12, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGBRG12_1X12}},
    {fourcc("pgCC"), ColorModel::Bayer, 12, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGRBG12_1X12}},
    {fourcc("pRCC"), ColorModel::Bayer, 12, 1, 1, 1, 1, {MEDIA_BUS_FMT_SRGGB12_1X12}},
    {fourcc("BG14"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SBGGR14_1X14}},
    {fourcc("GB14"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGBRG14_1X14}},
    {fourcc("GR14"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGRBG14_1X14}},
    {fourcc("RG14"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SRGGB14_1X14}},
    {fourcc("pBEE"), ColorModel::Bayer, 14, 1, 1, 1, 1, {MEDIA_BUS_FMT_SBGGR14_1X14}},
    {fourcc("pGEE"), ColorModel::Bayer, 14, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGBRG14_1X14}},
    {fourcc("pgEE"), ColorModel::Bayer, 14, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGRBG14_1X14}},
    {fourcc("pREE"), ColorModel::Bayer, 14, 1, 1, 1, 1, {MEDIA_BUS_FMT_SRGGB14_1X14}},
    {fourcc("BYR2"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SBGGR16_1X16}},
    {fourcc("GB16"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGBRG16_1X16}},
    {fourcc("GR16"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SGRBG16_1X16}},
    {fourcc("RG16"), ColorModel::Bayer, 16, 1, 1, 1, 1, {MEDIA_BUS_FMT_SRGGB16_1X16}},
});

/// What is stored as it comes, and has no pixels to lay out.
struct OpaqueFormat {
    PixelFormat pixelFormat;
    std::uint32_t code;
    bool lineBased = false;
};

// MEDIA_BUS_FMT_META_8 to META_24, and Raspberry Pi's SENSOR_DATA, which Linux 6.1's headers lack.
constexpr std::uint32_t kSensorDataCode = 0x7002;
constexpr auto kOpaqueFormatTable = std::to_array<OpaqueFormat>({
    {fourcc("JPEG"), MEDIA_BUS_FMT_JPEG_1X8},
    {fourcc("MJPG"), MEDIA_BUS_FMT_JPEG_1X8},
    {fourcc("SENS"), kSensorDataCode},
    {fourcc("MET8"), 0x8001, true},
    {fourcc("MC1A"), 0x8002, true},
    {fourcc("MC1C"), 0x8003, true},
    {fourcc("MC1E"), 0x8004, true},
    {fourcc("MC1G"), 0x8005, true},
    {fourcc("MC1K"), 0x8006, true},
    {fourcc("MC1O"), 0x8007, true},
});

constexpr std::size_t kBayerOrders = 4;
constexpr std::span<const PixelFormatInfo>
    kBayerFormats(std::ranges::find(kPixelFormatTable, ColorModel::Bayer, &PixelFormatInfo::model),
                  kPixelFormatTable.end());
static_assert(kBayerFormats.size() % kBayerOrders == 0);

std::optional<std::size_t> bayerPlace(BusCode code) {
    for (std::size_t place = 0; place < kBayerFormats.size(); ++place)
        if (BusCode{kBayerFormats[place].codes[0]} == code)
            return place;
    return std::nullopt;
}

std::optional<std::size_t> bayerPlace(PixelFormat format) {
    for (std::size_t place = 0; place < kBayerFormats.size(); ++place)
        if (kBayerFormats[place].pixelFormat == format)
            return place;
    return std::nullopt;
}

const PixelFormatInfo& inBayerOrder(std::size_t place, std::size_t order) {
    return kBayerFormats[place - place % kBayerOrders + order % kBayerOrders];
}

/// IPU3 packs 25 pixels into 32 bytes, and a line into blocks of two of those.
std::uint64_t lineBytes(const PixelFormatInfo& info, std::uint64_t width) {
    constexpr auto kFamily = [](PixelFormat format) {
        return static_cast<std::uint32_t>(format) & 0xffffffU;
    };
    return kFamily(info.pixelFormat) == kFamily(fourcc("ip3b")) ? (width + 49) / 50 * 64
                                                                : (width * info.bitsPerPixel + 7) / 8;
}

std::uint32_t clampedBytes(std::uint64_t bytes) {
    return static_cast<std::uint32_t>(
        std::min<std::uint64_t>(bytes, std::numeric_limits<std::uint32_t>::max()));
}

} // namespace

std::span<const PixelFormatInfo> knownPixelFormats() {
    return kPixelFormatTable;
}

const PixelFormatInfo* pixelFormatInfo(PixelFormat format) {
    for (const PixelFormatInfo& info : kPixelFormatTable)
        if (info.pixelFormat == format)
            return &info;
    return nullptr;
}

std::vector<BusCode> busCodesFor(PixelFormat format) {
    std::vector<BusCode> codes;
    if (const PixelFormatInfo* info = pixelFormatInfo(format))
        for (const std::uint32_t code : info->codes)
            if (code != 0)
                codes.push_back(BusCode{code});
    for (const OpaqueFormat& opaque : kOpaqueFormatTable)
        if (opaque.pixelFormat == format)
            codes.push_back(BusCode{opaque.code});
    return codes;
}

std::vector<PixelFormat> pixelFormatsFor(BusCode code) {
    std::vector<PixelFormat> formats;
    if (code == BusCode{})
        return formats;
    // Packed formats come before planar ones, which take rearranging.
    for (const bool planar : {false, true})
        for (std::size_t rank = 0; rank < PixelFormatInfo().codes.size(); ++rank)
            for (const PixelFormatInfo& info : kPixelFormatTable)
                if ((info.colorPlanes > 1) == planar && BusCode{info.codes[rank]} == code)
                    formats.push_back(info.pixelFormat);
    for (const OpaqueFormat& opaque : kOpaqueFormatTable)
        if (BusCode{opaque.code} == code)
            formats.push_back(opaque.pixelFormat);
    return formats;
}

bool isEmbeddedData(const PadFormat& format) {
    const auto code = static_cast<std::uint32_t>(format.code);
    const bool unnamed = !colorModelOf(format.code) && code != MEDIA_BUS_FMT_FIXED &&
                         code != MEDIA_BUS_FMT_METADATA_FIXED && code != MEDIA_BUS_FMT_JPEG_1X8;
    return code == kSensorDataCode || (unnamed && format.size.height == 1) ||
           std::ranges::any_of(kOpaqueFormatTable,
                               [&](const OpaqueFormat& each) { return each.lineBased && each.code == code; });
}

bool isLineBased(PixelFormat format) {
    return std::ranges::any_of(kOpaqueFormatTable, [&](const OpaqueFormat& each) {
        return each.lineBased && each.pixelFormat == format;
    });
}

BusCode withBayerOrder(BusCode code, BusCode like) {
    const std::optional<std::size_t> place = bayerPlace(code);
    const std::optional<std::size_t> order = bayerPlace(like);
    return place && order ? BusCode{inBayerOrder(*place, *order).codes[0]} : code;
}

PixelFormat withBayerOrder(PixelFormat format, BusCode like) {
    const std::optional<std::size_t> place = bayerPlace(format);
    const std::optional<std::size_t> order = bayerPlace(like);
    return place && order ? inBayerOrder(*place, *order).pixelFormat : format;
}

std::vector<PixelFormat> inEveryBayerOrder(PixelFormat format) {
    std::vector<PixelFormat> formats{format};
    if (const std::optional<std::size_t> place = bayerPlace(format))
        for (std::size_t step = 1; step < kBayerOrders; ++step)
            formats.push_back(inBayerOrder(*place, *place + step).pixelFormat);
    return formats;
}

std::optional<ColorModel> colorModelOf(BusCode code) {
    const auto number = static_cast<std::uint32_t>(code);
    for (const PixelFormatInfo& info : kPixelFormatTable)
        if (info.model == ColorModel::Grey && info.codes[0] == number)
            return ColorModel::Grey;
    // The kernel numbers bus codes in blocks.
    switch (number >> 12) {
    case 1:
        return ColorModel::Rgb;
    case 2:
        return ColorModel::Yuv;
    case 3:
        return ColorModel::Bayer;
    default:
        return std::nullopt;
    }
}

std::vector<PlaneFormat> planeLayout(PixelFormat format, Size size) {
    const PixelFormatInfo* info = pixelFormatInfo(format);
    if (info == nullptr)
        return {};

    const std::uint32_t stride = clampedBytes(lineBytes(*info, size.width));
    std::vector<PlaneFormat> planes{{stride, clampedBytes(std::uint64_t{stride} * size.height)}};
    const auto samples = [](std::uint64_t pixels, std::uint64_t shared) {
        return (pixels + shared - 1) / shared;
    };
    const std::uint32_t chromaStride =
        clampedBytes(samples(size.width, info->horizontalSubsampling) * (info->colorPlanes == 2 ? 2 : 1));
    const std::uint32_t chromaSize =
        clampedBytes(chromaStride * samples(size.height, info->verticalSubsampling));
    for (unsigned plane = 1; plane < info->colorPlanes; ++plane) {
        if (info->memoryPlanes > 1)
            planes.push_back({chromaStride, chromaSize});
        else
            planes[0].size = clampedBytes(std::uint64_t{planes[0].size} + chromaSize);
    }
    return planes;
}

} // namespace mg
