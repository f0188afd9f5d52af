#include "client/convert/modes.h"

#include "client/pixels/converter.h"
#include "common/text/format_names.h"
#include "common/video/pixel_formats.h"

#include <algorithm>
#include <cmath>

namespace mg::convert {
namespace {

using mediagraph::Format;
using mediagraph::Interval;
using mediagraph::IntervalOffer;
using mediagraph::SizeOffer;
using Offer = mediagraph::FormatOffer;

constexpr auto kCommonSizes = std::to_array<Size>({{160, 120},
                                                   {320, 180},
                                                   {320, 240},
                                                   {640, 360},
                                                   {640, 480},
                                                   {800, 600},
                                                   {960, 540},
                                                   {1280, 720},
                                                   {1920, 1080},
                                                   {2560, 1440},
                                                   {3840, 2160}});
constexpr auto kCommonRates = std::to_array<std::uint32_t>({60, 30, 25, 20, 15, 10, 5});
/// Stands in where the driver or the consumer names no rate.
constexpr std::uint32_t kUsualRate = 30;
/// Lets 30000/1001 stand for 30.
constexpr double kRateSlack = 0.99;

double rateOf(Interval interval) {
    return interval.numerator == 0 ? 0 : static_cast<double>(interval.denominator) / interval.numerator;
}

std::int64_t areaOf(Size size) {
    return std::int64_t{size.width} * size.height;
}

bool covers(Size size, Size other) {
    return size.width >= other.width && size.height >= other.height;
}

/// The smallest that covers `wanted`, or else the largest.
Size nearestSize(const SizeOffer& offer, Size wanted) {
    const auto side = [](std::uint32_t length, std::uint32_t least, std::uint32_t most, std::uint32_t step) {
        step = std::max(step, 1U);
        return std::min(most, least + (std::max(length, least) - least + step - 1) / step * step);
    };
    return {side(wanted.width, offer.minWidth, offer.maxWidth, offer.stepWidth),
            side(wanted.height, offer.minHeight, offer.maxHeight, offer.stepHeight)};
}

/// The slowest that reaches `wanted`, or else the fastest. Zero if none is listed.
double nearestRate(const SizeOffer& offer, double wanted) {
    double best = 0;
    for (const IntervalOffer& each : offer.intervals) {
        const double rate = std::min(std::max(wanted, rateOf(each.max)), rateOf(each.min));
        const bool enough = rate >= wanted * kRateSlack;
        if (best < wanted * kRateSlack ? rate > best : enough && rate < best)
            best = rate;
    }
    return best;
}

/// A driver may list no sizes.
std::vector<SizeOffer> sizesOf(const Offer& offer, const Format& current) {
    if (!offer.sizes.empty())
        return offer.sizes;
    return {{current.width, current.height, current.width, current.height}};
}

/// One size, with single rates, fastest first.
struct Mode {
    Size size;
    std::vector<Interval> intervals;

    void add(Interval interval) {
        const double rate = rateOf(interval);
        const auto place =
            std::ranges::find_if(intervals, [&](Interval each) { return rateOf(each) * kRateSlack <= rate; });
        if (rate > 0 && (place == intervals.end() || rateOf(*place) < rate * kRateSlack))
            intervals.insert(place, interval);
    }
};

Mode modeAt(Size size, const SizeOffer& offer, const Format& current) {
    Mode mode{size};
    for (const IntervalOffer& each : offer.intervals) {
        if (each.min == each.max)
            mode.add(each.min);
        for (const std::uint32_t rate : kCommonRates)
            if (rate >= rateOf(each.max) && rate <= rateOf(each.min))
                mode.add({1, rate});
    }
    if (mode.intervals.empty())
        mode.add({1, current.fps >= 1 ? static_cast<std::uint32_t>(std::lround(current.fps)) : kUsualRate});
    return mode;
}

/// A range stands for the common sizes in it, and for the node's present one.
std::vector<Mode> modesOf(const Offer& offer, const Format& current) {
    std::vector<Mode> modes;
    for (const SizeOffer& range : sizesOf(offer, current)) {
        std::vector<Size> sizes(kCommonSizes.begin(), kCommonSizes.end());
        sizes.push_back({current.width, current.height});
        std::erase_if(sizes, [&](Size size) { return nearestSize(range, size) != size; });
        if (sizes.empty())
            sizes.push_back({range.maxWidth, range.maxHeight});
        for (const Size size : sizes)
            if (std::ranges::count(modes, size, &Mode::size) == 0)
                modes.push_back(modeAt(size, range, current));
    }
    return modes;
}

/// What scaling down and skipping frames can make of them.
std::vector<Mode> derivedModes(const std::vector<Mode>& sources) {
    std::vector<Size> sizes(kCommonSizes.begin(), kCommonSizes.end());
    for (const Mode& source : sources)
        sizes.push_back({source.size.width / 2 * 2, source.size.height / 2 * 2});
    std::ranges::stable_sort(sizes, {}, areaOf);

    std::vector<Mode> modes;
    for (const Size size : sizes) {
        Mode mode{size};
        for (const Mode& source : sources)
            if (covers(source.size, size))
                std::ranges::for_each(source.intervals, [&](Interval each) { mode.add(each); });
        if (mode.intervals.empty() || areaOf(size) == 0 || std::ranges::count(modes, size, &Mode::size) != 0)
            continue;
        for (const std::uint32_t rate : kCommonRates)
            if (rate < rateOf(mode.intervals.front()))
                mode.add({1, rate});
        modes.push_back(std::move(mode));
    }
    return modes;
}

Offer withModes(Offer offer, const std::vector<Mode>& modes, bool converted) {
    offer.details = {{"converted", converted}};
    offer.sizes.clear();
    for (const Mode& mode : modes) {
        offer.sizes.push_back({mode.size.width, mode.size.height, mode.size.width, mode.size.height});
        for (const Interval interval : mode.intervals)
            offer.sizes.back().intervals.push_back({interval, interval});
    }
    return offer;
}

} // namespace

std::vector<mediagraph::Wish> rankModes(const std::vector<Offer>& offers, const Format& current,
                                        const mediagraph::Wish& wanted) {
    const Size size{wanted.width, wanted.height};
    // A USB camera's uncompressed formats are slow at large sizes, and later consumers would be held to that.
    const double needed = wanted.fps != 0 ? wanted.fps : kUsualRate;
    using Cost = std::tuple<bool, double, std::int64_t, bool, bool, bool, bool>;
    std::multimap<Cost, mediagraph::Wish> ranked;
    for (const Offer& offer : offers) {
        const PixelFormat format = parsePixelFormat(offer.pixelFormat);
        if (!pixels::isReadable(format))
            continue;
        for (const SizeOffer& range : sizesOf(offer, current)) {
            const Size nearest = nearestSize(range, size);
            const double listed = nearestRate(range, needed);
            const double shortfall = listed == 0 ? 0 : std::max(needed * kRateSlack - listed, 0.0);
            const double rate = wanted.fps == 0 || listed == 0 ? wanted.fps : listed;
            const bool large = covers(nearest, size);
            ranked.emplace(
                Cost{!large, large ? shortfall : 0, large ? areaOf(nearest) : -areaOf(nearest),
                     offer.pixelFormat != wanted.pixelFormat, format == fourcc("GREY"), offer.compressed,
                     offer.pixelFormat != current.pixelFormat},
                mediagraph::Wish{wanted.source, nearest.width, nearest.height, offer.pixelFormat, rate});
        }
    }
    std::vector<mediagraph::Wish> modes;
    modes.reserve(ranked.size());
    for (auto& [cost, mode] : ranked)
        modes.push_back(std::move(mode));
    return modes;
}

std::vector<Offer> convertedOffers(const std::vector<Offer>& offers, const Format& current) {
    std::vector<Mode> sources;
    for (const Offer& offer : offers)
        if (pixels::isReadable(parsePixelFormat(offer.pixelFormat)))
            std::ranges::copy(modesOf(offer, current), std::back_inserter(sources));
    const std::vector<Mode> derived = derivedModes(sources);

    const std::span<const pixels::WritableFormat> writables = pixels::writableFormats();
    std::vector<Offer> converted;
    std::vector<Offer> others;
    for (const Offer& offer : offers) {
        const PixelFormat format = parsePixelFormat(offer.pixelFormat);
        const PixelFormatInfo* info = pixelFormatInfo(format);
        const auto writable = std::ranges::find(writables, format, &pixels::WritableFormat::pixelFormat);
        if (writable != writables.end())
            converted.push_back(
                withModes({offer.pixelFormat, writable->description, offer.compressed}, derived, true));
        else if (info != nullptr ? info->memoryPlanes == 1 : offer.compressed)
            others.push_back(withModes(offer, modesOf(offer, current), false));
    }
    // Apps prefer JPEG at large sizes, which saves USB bandwidth, but would only cost them CPU here.
    for (const pixels::WritableFormat& format : writables)
        if (const std::string name = pixelFormatName(format.pixelFormat);
            !pixels::isJpeg(format.pixelFormat) &&
            std::ranges::count(converted, name, &Offer::pixelFormat) == 0)
            converted.push_back(withModes({name, format.description}, derived, true));
    converted.insert(converted.end(), others.begin(), others.end());
    std::erase_if(converted, [](const Offer& offer) { return offer.sizes.empty(); });
    return converted;
}

} // namespace mg::convert
