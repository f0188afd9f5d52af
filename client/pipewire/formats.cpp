#include "client/pipewire/formats.h"

#include <mediagraph/error.h>

#include <spa/param/video/format-utils.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace mg::pipewire {
namespace {

using mediagraph::IntervalOffer;
using mediagraph::SizeOffer;

struct SpaFormat {
    std::string_view pixelFormat;
    std::uint32_t subtype = SPA_MEDIA_SUBTYPE_raw;
    std::uint32_t raw = SPA_VIDEO_FORMAT_UNKNOWN;
};

constexpr auto kSpaFormats = std::to_array<SpaFormat>({
    {"YUYV", SPA_MEDIA_SUBTYPE_raw, SPA_VIDEO_FORMAT_YUY2},
    {"UYVY", SPA_MEDIA_SUBTYPE_raw, SPA_VIDEO_FORMAT_UYVY},
    {"NV12", SPA_MEDIA_SUBTYPE_raw, SPA_VIDEO_FORMAT_NV12},
    {"YU12", SPA_MEDIA_SUBTYPE_raw, SPA_VIDEO_FORMAT_I420},
    {"RGB3", SPA_MEDIA_SUBTYPE_raw, SPA_VIDEO_FORMAT_RGB},
    {"BGR3", SPA_MEDIA_SUBTYPE_raw, SPA_VIDEO_FORMAT_BGR},
    {"MJPG", SPA_MEDIA_SUBTYPE_mjpg},
    {"H264", SPA_MEDIA_SUBTYPE_h264},
});

constexpr double kPreferredFps = 30;

void putRate(spa_pod_builder* builder, const IntervalOffer& interval) {
    spa_pod_builder_fraction(builder, interval.min.denominator, interval.min.numerator);
}

void putFormat(spa_pod_builder* builder, const SpaFormat& format, const SizeOffer& size) {
    spa_pod_frame object{};
    spa_pod_builder_push_object(builder, &object, SPA_TYPE_OBJECT_Format, SPA_PARAM_EnumFormat);
    spa_pod_builder_add(builder, SPA_FORMAT_mediaType, SPA_POD_Id(SPA_MEDIA_TYPE_video),
                        SPA_FORMAT_mediaSubtype, SPA_POD_Id(format.subtype), 0);
    if (format.subtype == SPA_MEDIA_SUBTYPE_raw)
        spa_pod_builder_add(builder, SPA_FORMAT_VIDEO_format, SPA_POD_Id(format.raw), 0);
    spa_pod_builder_prop(builder, SPA_FORMAT_VIDEO_size, 0);
    spa_pod_builder_rectangle(builder, size.maxWidth, size.maxHeight);

    spa_pod_frame choice{};
    spa_pod_builder_prop(builder, SPA_FORMAT_VIDEO_framerate, 0);
    spa_pod_builder_push_choice(builder, &choice, SPA_CHOICE_Enum, 0);
    putRate(builder, std::ranges::min(size.intervals, {}, [](const IntervalOffer& each) {
                return std::abs(static_cast<double>(each.min.denominator) / each.min.numerator -
                                kPreferredFps);
            }));
    for (const IntervalOffer& interval : size.intervals)
        putRate(builder, interval);
    spa_pod_builder_pop(builder, &choice);
    spa_pod_builder_pop(builder, &object);
}

} // namespace

void addFormats(Pods& pods, const std::vector<mediagraph::FormatOffer>& offers,
                const mediagraph::Format& preferred) {
    std::vector<mediagraph::FormatOffer> ordered = offers;
    std::stable_partition(ordered.begin(), ordered.end(),
                          [](const auto& offer) { return !offer.compressed; });
    for (mediagraph::FormatOffer& offer : ordered) {
        const auto* format = std::ranges::find(kSpaFormats, offer.pixelFormat, &SpaFormat::pixelFormat);
        if (format == kSpaFormats.end())
            continue;
        std::ranges::stable_sort(offer.sizes, {}, [&](const SizeOffer& size) {
            return std::abs(std::int64_t{size.maxWidth} - preferred.width) +
                   std::abs(std::int64_t{size.maxHeight} - preferred.height);
        });
        for (const SizeOffer& size : offer.sizes)
            pods.add([&](spa_pod_builder* builder) { putFormat(builder, *format, size); });
    }
}

mediagraph::Format parseFormat(const spa_pod* format) {
    std::uint32_t subtype = 0;
    std::uint32_t raw = SPA_VIDEO_FORMAT_UNKNOWN;
    spa_rectangle size{};
    spa_fraction rate{0, 1};
    const int parsed = spa_pod_parse_object(
        format, SPA_TYPE_OBJECT_Format, nullptr, SPA_FORMAT_mediaSubtype, SPA_POD_Id(&subtype),
        SPA_FORMAT_VIDEO_format, SPA_POD_OPT_Id(&raw), SPA_FORMAT_VIDEO_size, SPA_POD_Rectangle(&size),
        SPA_FORMAT_VIDEO_framerate, SPA_POD_OPT_Fraction(&rate));
    const auto* known = std::ranges::find_if(kSpaFormats, [&](const SpaFormat& each) {
        return each.subtype == subtype && (subtype != SPA_MEDIA_SUBTYPE_raw || each.raw == raw);
    });
    if (parsed < 0 || known == kSpaFormats.end() || rate.denom == 0)
        throw mediagraph::Error(EINVAL, "PipeWire has chosen a format that was not offered");
    return {std::string(known->pixelFormat), size.width, size.height,
            static_cast<double>(rate.num) / rate.denom};
}

} // namespace mg::pipewire
