#include "daemon/backend/virtual/sensor.h"

#include "common/video/pixel_formats.h"
#include "daemon/backend/virtual/control_catalog.h"

#include <linux/media-bus-format.h>

#include <numeric>

namespace mg::virt {
namespace {

Fraction timeFor(std::int64_t pixels, std::int64_t pixelRate) {
    const std::int64_t common = std::gcd(pixels, pixelRate);
    return {static_cast<std::uint32_t>(pixels / common), static_cast<std::uint32_t>(pixelRate / common)};
}

} // namespace

BusCode flippedCode(const ControlSet& controls, BusCode code) {
    constexpr std::array kOrders{MEDIA_BUS_FMT_SRGGB8_1X8, MEDIA_BUS_FMT_SGRBG8_1X8, MEDIA_BUS_FMT_SGBRG8_1X8,
                                 MEDIA_BUS_FMT_SBGGR8_1X8};
    const std::optional<std::size_t> flip = controls.indexOf(cid::kHorizontalFlip);
    if (!flip || !controls.infos()[*flip].modifiesLayout)
        return code;
    const std::int64_t order =
        controls.number(cid::kHorizontalFlip, 0) + 2 * controls.number(cid::kVerticalFlip, 0);
    return withBayerOrder(code, static_cast<BusCode>(kOrders.at(order)));
}

void resetBlanking(ControlSet& controls, Size size) {
    const std::optional<std::size_t> vertical = controls.indexOf(cid::kVerticalBlanking);
    if (!vertical)
        return;
    controls.fix(cid::kHorizontalBlanking, kRawLineLength - size.width);
    const RawControl usual{.id = cid::kVerticalBlanking, .value = controls.infos()[*vertical].defaultValue};
    controls.write({&usual, 1});
}

std::optional<Fraction> intervalByBlanking(const ControlSet& controls, Size size) {
    if (!controls.indexOf(cid::kVerticalBlanking))
        return std::nullopt;
    return timeFor((size.width + controls.number(cid::kHorizontalBlanking, 0)) *
                       (size.height + controls.number(cid::kVerticalBlanking, 0)),
                   controls.number(cid::kPixelRate, 1));
}

Fraction reachableInterval(const ControlSet& controls, Size size, Fraction interval) {
    const std::int64_t pixels = std::int64_t{size.width} * size.height;
    const std::int64_t pixelRate = controls.number(cid::kPixelRate, 0);
    const bool tooShort = static_cast<double>(pixelRate) * interval.numerator <
                          static_cast<double>(pixels) * interval.denominator;
    return pixelRate != 0 && tooShort ? timeFor(pixels, pixelRate) : interval;
}

} // namespace mg::virt
