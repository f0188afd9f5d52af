// formats: what video nodes offer.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/target.h"
#include "client/ctl/device/values.h"
#include "client/ctl/output/units.h"
#include "common/graph/names.h"

#include <fmt/format.h>

#include <utility>

namespace mg::ctl {
namespace {

std::string offeredSizes(const mediagraph::SizeOffer& size) {
    std::string largest = fmt::format("{}x{}", size.maxWidth, size.maxHeight);
    if (size.minWidth == size.maxWidth && size.minHeight == size.maxHeight)
        return largest;
    const bool stepped = size.stepWidth > 1 || size.stepHeight > 1;
    return fmt::format("{}x{} to {}{}", size.minWidth, size.minHeight, largest,
                       stepped ? fmt::format(" by {}x{}", size.stepWidth, size.stepHeight) : "");
}

std::string offeredRates(const mediagraph::SizeOffer& size) {
    const auto rate = [](mediagraph::Interval interval) {
        return humanRate(interval.numerator != 0 ? 1.0 * interval.denominator / interval.numerator : 0);
    };
    std::vector<std::string> rates;
    rates.reserve(size.intervals.size());
    for (const mediagraph::IntervalOffer& offer : size.intervals)
        rates.push_back(offer.min == offer.max ? rate(offer.min)
                                               : rate(offer.max) + " to " + rate(offer.min));
    return fmt::format("{}", fmt::join(rates, ", "));
}

Table offerTable(const std::vector<mediagraph::FormatOffer>& offers) {
    Table table({{"FORMAT"}, {"DESCRIPTION"}, {"SIZE"}, {"FPS"}});
    for (const mediagraph::FormatOffer& offer : offers) {
        Cell name(offer.pixelFormat, Style::Bold);
        Cell description(offer.description + (offer.compressed ? " (compressed)" : ""));
        if (offer.sizes.empty())
            table.add({name, description});
        for (const mediagraph::SizeOffer& size : offer.sizes)
            table.add({std::exchange(name, ""), std::exchange(description, ""), offeredSizes(size),
                       offeredRates(size)});
    }
    return table;
}

std::vector<Dict> offersForJson(const std::vector<mediagraph::FormatOffer>& offers) {
    std::vector<Dict> dicts;
    dicts.reserve(offers.size());
    for (const mediagraph::FormatOffer& offer : offers)
        dicts.push_back(fromLibrary(offer.details));
    return dicts;
}

int runFormats(Context& context, Arguments& arguments) {
    const Target target = takeTarget(context, arguments);
    arguments.expectAtMost(0);
    const auto offersOf = [&](const Entity& node) {
        return target.device.listFormats(uniqueName(target.graph, node));
    };
    if (target.entityId) {
        const auto offers = offersOf(target.entity("NODE"));
        if (context.json())
            context.printJson(offersForJson(offers));
        else
            context.print(offerTable(offers));
        return kExitSuccess;
    }

    std::vector<Dict> nodes;
    for (const Entity& entity : target.graph.entities) {
        if (!entity.queue)
            continue;
        const auto offers = offersOf(entity);
        if (!context.json()) {
            context.print((nodes.empty() ? "" : "\n") + context.paint(describe(entity), Style::Bold) + "\n");
            context.print(offerTable(offers), "  ");
        }
        nodes.push_back({{"entity", entity.name}, {"formats", offersForJson(offers)}});
    }
    if (context.json())
        context.printJson(nodes);
    return kExitSuccess;
}

const VerbRegistration kFormatsVerb({
    .name = "formats",
    .summary = "List the pixel formats, sizes and rates of video nodes",
    .forms = {"[DEVICE] [NODE]"},
    .description = "These are what the node itself can store. The pipeline before it may allow\n"
                   "fewer: 'configure --dry-run' tells.",
    .examples = {"/dev/video0", "vimc \"Raw Capture 0\""},
    .operands = Offer::VideoNodes,
    .run = runFormats,
});

} // namespace
} // namespace mg::ctl
