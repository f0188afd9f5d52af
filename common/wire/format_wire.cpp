#include "common/wire/format_wire.h"

#include "common/base/error.h"
#include "common/text/format_names.h"
#include "common/text/vendor_codes.h"
#include "common/wire/graph_wire.h"

#include <cerrno>

namespace mg {
namespace {

reply::Image imageToReply(Size size, Field field, const Colorimetry& colorimetry) {
    return {.width = size.width,
            .height = size.height,
            .field = fieldName(field),
            .colorspace = colorimetryName(ColorimetryPart::Colorspace, colorimetry.colorspace),
            .xfer = colorimetryName(ColorimetryPart::Transfer, colorimetry.transfer),
            .ycbcr = colorimetryName(ColorimetryPart::Encoding, colorimetry.encoding),
            .quantization = colorimetryName(ColorimetryPart::Quantization, colorimetry.quantization)};
}

Colorimetry colorimetryFromReply(const reply::Image& image) {
    return {parseColorimetry(ColorimetryPart::Colorspace, image.colorspace),
            parseColorimetry(ColorimetryPart::Transfer, image.xfer),
            parseColorimetry(ColorimetryPart::Encoding, image.ycbcr),
            parseColorimetry(ColorimetryPart::Quantization, image.quantization)};
}

template <typename To, typename From>
To convertBlanking(const From& blanking) {
    return {blanking.frontPorch, blanking.sync, blanking.backPorch};
}

} // namespace

reply::DvTimings dvTimingsToReply(const DvTimings& timings) {
    return {.width = timings.size.width,
            .height = timings.size.height,
            .interlaced = timings.interlaced,
            .pixelClock = timings.pixelClock,
            .horizontal = convertBlanking<reply::Blanking>(timings.horizontal),
            .vertical = convertBlanking<reply::Blanking>(timings.vertical),
            .secondField = convertBlanking<reply::Blanking>(timings.secondField),
            .pictureAspect = fractionToReply(timings.pictureAspect),
            .polarities = timings.polarities,
            .standards = timings.standards,
            .flags = timings.flags,
            .cea861Vic = timings.cea861Vic,
            .hdmiVic = timings.hdmiVic};
}

DvTimings dvTimingsFromReply(const reply::DvTimings& timings) {
    return {.size = {timings.width, timings.height},
            .interlaced = timings.interlaced,
            .pixelClock = timings.pixelClock,
            .horizontal = convertBlanking<Blanking>(timings.horizontal),
            .vertical = convertBlanking<Blanking>(timings.vertical),
            .secondField = convertBlanking<Blanking>(timings.secondField),
            .polarities = timings.polarities,
            .standards = timings.standards,
            .flags = timings.flags,
            .pictureAspect = fractionFromReply(timings.pictureAspect),
            .cea861Vic = static_cast<std::uint8_t>(timings.cea861Vic),
            .hdmiVic = static_cast<std::uint8_t>(timings.hdmiVic)};
}

reply::Rectangle rectToReply(const Rect& rect) {
    return {rect.left, rect.top, rect.size.width, rect.size.height};
}

Rect rectFromReply(const reply::Rectangle& rect) {
    return {rect.left, rect.top, {rect.width, rect.height}};
}

reply::Fraction fractionToReply(Fraction fraction) {
    return {fraction.numerator, fraction.denominator};
}

Fraction fractionFromReply(const reply::Fraction& fraction) {
    return {fraction.numerator, fraction.denominator};
}

reply::PadFormat padFormatToReply(const PadFormat& format) {
    return {imageToReply(format.size, format.field, format.colorimetry), busCodeName(format.code)};
}

PadFormat padFormatFromReply(const reply::PadFormat& format) {
    const reply::Image& image = format.base;
    const std::optional<BusCode> code = findBusCode(format.code);
    return {code ? *code : learnVendorCode(format.code),
            {image.width, image.height},
            parseField(image.field),
            colorimetryFromReply(image)};
}

reply::Format formatToReply(const VideoFormat& format) {
    return {.base = imageToReply(format.size, format.field, format.colorimetry),
            .pixelformat = pixelFormatName(format.pixelFormat),
            .strides = convertEach(format.planes, [](PlaneFormat plane) { return plane.stride; }),
            .sizes = convertEach(format.planes, [](PlaneFormat plane) { return plane.size; })};
}

VideoFormat formatFromReply(const reply::Format& format) {
    VideoFormat result{.pixelFormat = parsePixelFormat(format.pixelformat),
                       .size = {format.base.width, format.base.height},
                       .field = parseField(format.base.field),
                       .colorimetry = colorimetryFromReply(format.base)};
    if (format.strides.size() != format.sizes.size())
        fail(EINVAL, "there are {} strides but {} sizes", format.strides.size(), format.sizes.size());
    for (std::size_t plane = 0; plane < format.sizes.size(); ++plane)
        result.planes.push_back({format.strides[plane], format.sizes[plane]});
    return result;
}

reply::Timings timingsToReply(const DvState& state) {
    return {convertIfKnown(state.current, dvTimingsToReply),
            convertIfKnown(state.detected, dvTimingsToReply)};
}

DvState timingsFromReply(const reply::Timings& timings) {
    return {convertIfKnown(timings.current, dvTimingsFromReply),
            convertIfKnown(timings.detected, dvTimingsFromReply)};
}

Dict toDict(const Rect& rect) {
    return pack(rectToReply(rect));
}

Dict toDict(Fraction fraction) {
    return pack(fractionToReply(fraction));
}

Dict toDict(const VideoFormat& format) {
    return pack(formatToReply(format));
}

VideoFormat videoFormatFromDict(const Dict& dict) {
    return formatFromReply(reply::unpack<reply::Format>(dict));
}

Dict toDict(const DvState& state) {
    return pack(timingsToReply(state));
}

DvState dvStateFromDict(const Dict& dict) {
    return timingsFromReply(reply::unpack<reply::Timings>(dict));
}

} // namespace mg
