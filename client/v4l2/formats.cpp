#include "client/v4l2/formats.h"

#include "client/v4l2/fields.h"
#include "common/text/format_names.h"

#include <algorithm>
#include <cmath>

namespace mg::v4l2 {
namespace {

using mediagraph::IntervalOffer;
using mediagraph::SizeOffer;

constexpr double kDefaultFps = 30;

std::uint32_t codeOf(const std::string& pixelFormat) {
    return static_cast<std::uint32_t>(parsePixelFormat(pixelFormat));
}

double fpsOf(mediagraph::Interval interval) {
    return static_cast<double>(interval.denominator) / interval.numerator;
}

} // namespace

Formats::Formats(std::vector<mediagraph::FormatOffer> offers, const mediagraph::Format& first)
    : offers_(std::move(offers)), format_(nearest(codeOf(first.pixelFormat), first.width, first.height)),
      wantedFps_(first.fps > 0 ? first.fps : kDefaultFps) {}

const mediagraph::FormatOffer* Formats::find(std::uint32_t pixelFormat) const {
    const auto found = std::ranges::find_if(
        offers_, [&](const auto& offer) { return codeOf(offer.pixelFormat) == pixelFormat; });
    return found != offers_.end() ? &*found : nullptr;
}

v4l2_pix_format Formats::nearest(std::uint32_t pixelFormat, std::uint32_t width, std::uint32_t height) const {
    const mediagraph::FormatOffer* known = find(pixelFormat);
    const mediagraph::FormatOffer& offer = known != nullptr ? *known : offers_.front();
    const SizeOffer& size = *std::ranges::min_element(offer.sizes, {}, [&](const SizeOffer& each) {
        return std::abs(std::int64_t{each.maxWidth} - width) +
               std::abs(std::int64_t{each.maxHeight} - height);
    });
    const mediagraph::Format layout =
        mediagraph::unpaddedFormat(offer.pixelFormat, size.maxWidth, size.maxHeight);
    return {.width = layout.width,
            .height = layout.height,
            .pixelformat = codeOf(layout.pixelFormat),
            .field = V4L2_FIELD_NONE,
            .bytesperline = layout.planes.front().stride,
            .sizeimage = layout.planes.front().size,
            .colorspace =
                parseColorimetry(ColorimetryPart::Colorspace, layout.details.at("colorspace").text()),
            .priv = V4L2_PIX_FMT_PRIV_MAGIC};
}

const std::vector<IntervalOffer>& Formats::intervalsAt(std::uint32_t pixelFormat, std::uint32_t width,
                                                       std::uint32_t height) const {
    const mediagraph::FormatOffer* offer = find(pixelFormat);
    require(offer != nullptr);
    const auto size = std::ranges::find_if(offer->sizes, [&](const SizeOffer& each) {
        return each.maxWidth == width && each.maxHeight == height;
    });
    require(size != offer->sizes.end());
    return size->intervals;
}

mediagraph::Interval Formats::interval() const {
    const auto distance = [&](const IntervalOffer& each) { return std::abs(fpsOf(each.min) - wantedFps_); };
    return std::ranges::min(intervalsAt(format_.pixelformat, format_.width, format_.height), {}, distance)
        .min;
}

mediagraph::Format Formats::current() const {
    return {find(format_.pixelformat)->pixelFormat, format_.width, format_.height, fpsOf(interval())};
}

void Formats::enumerate(v4l2_fmtdesc& description) const {
    requireCapture(description.type);
    require(description.index < offers_.size());
    const mediagraph::FormatOffer& offer = offers_[description.index];
    description = {.index = description.index,
                   .type = description.type,
                   .flags = offer.compressed ? std::uint32_t{V4L2_FMT_FLAG_COMPRESSED} : 0,
                   .pixelformat = codeOf(offer.pixelFormat)};
    putText(description.description, offer.description);
}

void Formats::enumerate(v4l2_frmsizeenum& size) const {
    const mediagraph::FormatOffer* offer = find(size.pixel_format);
    require(offer != nullptr && size.index < offer->sizes.size());
    size = {.index = size.index, .pixel_format = size.pixel_format, .type = V4L2_FRMSIZE_TYPE_DISCRETE};
    size.discrete = {offer->sizes[size.index].maxWidth, offer->sizes[size.index].maxHeight};
}

void Formats::enumerate(v4l2_frmivalenum& interval) const {
    const std::vector<IntervalOffer>& intervals =
        intervalsAt(interval.pixel_format, interval.width, interval.height);
    require(interval.index < intervals.size());
    interval = {interval.index, interval.pixel_format, interval.width, interval.height,
                V4L2_FRMIVAL_TYPE_DISCRETE};
    interval.discrete = {intervals[interval.index].min.numerator, intervals[interval.index].min.denominator};
}

void Formats::get(v4l2_format& format) const {
    requireCapture(format.type);
    std::ranges::fill(format.fmt.raw_data, 0);
    format.fmt.pix = format_;
}

void Formats::adjust(v4l2_format& format) const {
    const v4l2_pix_format wanted = format.fmt.pix;
    get(format);
    format.fmt.pix = nearest(wanted.pixelformat, wanted.width, wanted.height);
}

void Formats::set(v4l2_format& format) {
    adjust(format);
    format_ = format.fmt.pix;
}

void Formats::get(v4l2_streamparm& parameters) const {
    requireCapture(parameters.type);
    std::ranges::fill(parameters.parm.raw_data, 0);
    const mediagraph::Interval now = interval();
    parameters.parm.capture = {.capability = V4L2_CAP_TIMEPERFRAME,
                               .timeperframe = {now.numerator, now.denominator},
                               .readbuffers = kReadBuffers};
}

void Formats::set(v4l2_streamparm& parameters) {
    requireCapture(parameters.type);
    const v4l2_fract wanted = parameters.parm.capture.timeperframe;
    wantedFps_ = wanted.numerator != 0 && wanted.denominator != 0
                     ? fpsOf({wanted.numerator, wanted.denominator})
                     : kDefaultFps;
    get(parameters);
}

} // namespace mg::v4l2
