#include "daemon/core/setup/frame_rate.h"

#include "common/graph/drivers.h"
#include "common/graph/names.h"
#include "common/graph/signals.h"
#include "common/text/format_names.h"
#include "daemon/core/setup/blanking.h"
#include "daemon/core/setup/refusal.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <numeric>

namespace mg {
namespace {

constexpr double kRateTolerance = 0.05;

std::optional<double> rateOfInterval(std::optional<Fraction> interval) {
    if (!interval || interval->numerator == 0 || interval->denominator == 0)
        return std::nullopt;
    return static_cast<double>(interval->denominator) / interval->numerator;
}

/// Whether the interval that the pad reports is the one that it runs at.
bool heedsInterval(const Graph& graph, const Entity& entity, const std::optional<PadFormat>& format) {
    const bool parallel = format && busCodeName(format->code).find("_2X8") != std::string::npos;
    return parallel || !factsOf(graph, entity).ignoresInterval;
}

/// A receiver has the rate of its signal.
std::optional<double> rateOfSignal(const std::optional<DvState>& state) {
    const double rate = state && state->current ? frameRate(*state->current) : 0;
    return rate > 0 ? std::optional(rate) : std::nullopt;
}

/// An entity can skip frames, but it makes none, whatever interval it was left with.
std::optional<double> slower(std::optional<double> arriving, std::optional<double> own) {
    return arriving && own ? std::min(arriving, own) : arriving ? arriving : own;
}

std::optional<double> setPadRates(Transaction& transaction, const Path& path, std::optional<double> fps) {
    const Graph& graph = transaction.graph();
    std::optional<double> rate;
    for (const Hop& hop : path.hops) {
        for (const PadRef pad : {hop.link.source, hop.link.sink}) {
            if (graph.entity(pad.entity).kind != EntityKind::Subdevice)
                continue;
            const Entity& entity = transaction.load(pad.entity);
            if (const std::optional<double> signal = rateOfSignal(graph.pad(pad).dv)) {
                rate = signal;
                continue;
            }
            const bool head = pad == path.hops.front().link.source;
            const PadStream* stream = findStream(graph.pad(pad), hop.stream);
            std::optional<Fraction> interval = stream != nullptr ? stream->interval : std::nullopt;
            if (!interval || !rateOfInterval(interval) || !heedsInterval(graph, entity, stream->format)) {
                if (head)
                    rate = setRateByBlanking(transaction, onPad(pad, hop.stream), fps);
                continue;
            }
            // A sink is told what arrives. A source after it may be able to skip frames.
            if (fps || head) {
                const Fraction wanted =
                    fps ? intervalOfRate(pad == hop.link.sink ? rate.value_or(*fps) : *fps) : *interval;
                unlessReadOnly([&] { interval = transaction.setInterval(pad, hop.stream, wanted); });
            }
            if (pad == hop.link.source || !rate)
                rate = slower(rate, rateOfInterval(interval));
        }
    }
    return rate;
}

std::optional<double> setNodeRate(Transaction& transaction, EntityId id, std::optional<double> fps,
                                  Possibilities& possibilities) {
    const Entity& entity = transaction.load(id);
    VideoNode& node = transaction.videoNode(id);
    std::optional<Fraction> interval = node.interval(entity.queue.value_or(QueueInfo()));
    if (!fps || !rateOfInterval(interval))
        return rateOfInterval(interval);

    // Drivers differ in which way they round, and a dry run can't ask, so pick from their list.
    const VideoFormat format = entity.format.value_or(VideoFormat());
    std::optional<double> nearest;
    for (const IntervalRange& range : node.listIntervals(format.pixelFormat, format.size)) {
        const std::optional<double> fastest = rateOfInterval(range.min);
        const std::optional<double> slowest = rateOfInterval(range.max);
        if (!fastest || !slowest)
            continue;
        possibilities.addRate(*slowest);
        possibilities.addRate(*fastest);
        const double rate = std::min(std::max(*fps, *slowest), *fastest);
        if (!nearest || std::abs(rate - *fps) < std::abs(*nearest - *fps))
            nearest = rate;
    }
    if (nearest && !isNearRate(*nearest, *fps))
        return nearest;
    unlessReadOnly(
        [&] { interval = transaction.setNodeInterval(id, intervalOfRate(nearest.value_or(*fps))); });
    return rateOfInterval(interval);
}

} // namespace

bool isNearRate(double rate, double requested) {
    return std::abs(rate - requested) <= kRateTolerance * requested;
}

Fraction intervalOfRate(double fps) {
    const auto thousandths = [](double rate) {
        return static_cast<std::uint32_t>(std::lround(std::clamp(rate, 0.001, 1e6) * 1000));
    };
    const std::uint32_t rate = thousandths(fps);
    if (const std::uint32_t ntsc = thousandths(fps * 1.001); rate % 1000 != 0 && ntsc % 1000 == 0)
        return {1001, ntsc};
    const std::uint32_t common = std::gcd(rate, 1000U);
    return {1000 / common, rate / common};
}

std::optional<double> readFrameRate(MediaDevice& device, const Graph& graph, EntityId node) {
    const std::vector<Path> paths = findPaths(LinkIndex(graph), node);
    if (paths.empty() || !paths.front().connected())
        return std::nullopt;
    std::optional<double> rate;
    for (const Hop& hop : paths.front().hops) {
        const Entity& entity = graph.entity(hop.link.source.entity);
        if (entity.kind != EntityKind::Subdevice || entity.node.empty())
            continue;
        driverAccepts([&] {
            const std::unique_ptr<Subdevice> open = device.openSubdevice(entity);
            const StreamRef at{hop.link.source.index, hop.stream};
            const std::optional<PadFormat> format = open->format(at, Which::Active);
            std::optional<double> own = rateOfSignal(open->dvState(at.pad));
            if (!own && heedsInterval(graph, entity, format))
                own = rateOfInterval(open->interval(at));
            if (!own && format && &hop == &paths.front().hops.front())
                own = rateByBlanking(*open, format->size);
            rate = slower(rate, own);
        });
    }
    return rate;
}

RateResult setFrameRate(Transaction& transaction, EntityId node, const Path& path, std::optional<double> fps,
                        Possibilities& possibilities) {
    std::optional<double> rate = setPadRates(transaction, path, fps);
    if (!rate)
        rate = setNodeRate(transaction, node, fps, possibilities);
    if (!fps)
        return {true, rate};
    if (rate && !isNearRate(*rate, *fps)) {
        possibilities.addRate(*rate);
        return {false, rate};
    }
    const std::string actual = rate ? fmt::format("{:.4g}", *rate) : "unknown";
    if (const std::string requested = fmt::format("{:.4g}", *fps); requested != actual)
        transaction.noteAdjustment(
            {.entity = uniqueName(transaction.graph(), transaction.graph().entity(node)),
             .property = "fps",
             .requested = requested,
             .actual = actual});
    return {true, rate};
}

} // namespace mg
