// Rules that hold for all inputs, tried on seeded random ones.
#include "common/base/error.h"
#include "common/base/printable.h"
#include "common/text/syntax.h"
#include "tests/unit/text/samples.h"

#include <gmock/gmock.h>

namespace mg {
namespace {

LinkChange randomLinkChange(Dice& dice) {
    return {dice.name(), dice.below(70), dice.name(), dice.below(70), dice.toss()};
}

RouteChange randomRouteChange(Dice& dice) {
    RouteChange change{dice.name()};
    for (std::uint32_t count = dice.below(4); count > 0; --count)
        change.routes.push_back({dice.below(9), dice.below(64), dice.below(9), dice.below(64), dice.toss()});
    return change;
}

PadChange randomPadChange(Dice& dice) {
    const PadFormat format = dice.format();
    const Colorimetry& colors = format.colorimetry;
    const auto maybe = [&](auto value) { return dice.maybe([&] { return value; }); };
    return {dice.name(),
            dice.below(9),
            dice.below(2) * dice.below(64),
            maybe(format.code),
            maybe(format.size),
            maybe(format.field),
            maybe(colors.colorspace),
            maybe(colors.transfer),
            maybe(colors.encoding),
            maybe(colors.quantization),
            maybe(dice.rect()),
            maybe(dice.rect()),
            maybe(dice.interval())};
}

template <typename Change>
void expectSyntaxRules(Change (*make)(Dice&), std::vector<Change> (*parse)(std::string_view)) {
    int refused = 0;
    for (std::uint32_t seed = 0; seed < 1000; ++seed) {
        Dice dice(seed);
        const std::vector<Change> changes{make(dice), make(dice)};
        const std::string text = toSyntax(changes[0]) + "," + toSyntax(changes[1]);
        ASSERT_EQ(parse(text), changes) << text;
        try {
            EXPECT_FALSE(parse(dice.mutated(text)).empty()) << "seed " << seed;
        } catch (const Error& error) {
            ++refused;
            ASSERT_THAT(error.what(), testing::HasSubstr("column ")) << "seed " << seed;
            ASSERT_EQ(printable(error.what()), error.what()) << "seed " << seed;
        }
    }
    EXPECT_GT(refused, 0);
}

TEST(SyntaxProperty, LinksReadBackAndDamagedOnesFailCleanly) {
    expectSyntaxRules(randomLinkChange, parseLinks);
}

TEST(SyntaxProperty, RoutesReadBackAndDamagedOnesFailCleanly) {
    expectSyntaxRules(randomRouteChange, parseRoutes);
}

TEST(SyntaxProperty, FormatsReadBackAndDamagedOnesFailCleanly) {
    expectSyntaxRules(randomPadChange, parseFormats);
}

TEST(DumpProperty, APrintedGraphReadsBack) {
    for (std::uint32_t seed = 0; seed < 300; ++seed) {
        const Graph graph = Dice(seed).graph();
        const Dump dump = parseDump(printDump(graph, DumpStyle::Streams));
        ASSERT_EQ(dump.graph, graph) << "seed " << seed;
        ASSERT_TRUE(dump.warnings.empty()) << "seed " << seed << ": " << dump.warnings[0].text;
    }
}

TEST(DumpProperty, APasteReadsAsTheCleanDumpDoes) {
    for (std::uint32_t seed = 0; seed < 30; ++seed) {
        const std::string clean =
            seed == 0 ? std::string(kToyDump) : printDump(Dice(seed).graph(), DumpStyle::Streams);
        const Graph graph = parseDump(clean).graph;
        for (const PasteForm& form : pasteForms()) {
            SCOPED_TRACE(fmt::format("seed {}, {}", seed, form.name));
            const Dump dump = parseDump(form.apply(clean));
            ASSERT_TRUE(dump.warnings.empty()) << dump.warnings[0].text;
            ASSERT_EQ(withoutNode(dump.graph), graph);
        }
    }
}

TEST(DumpProperty, ALostLineOfAnEntityPadOrLinkIsNoticed) {
    for (std::uint32_t seed = 0; seed < 20; ++seed) {
        const std::string clean = printDump(Dice(seed).graph(), DumpStyle::Streams);
        for (const char* start : {"- entity", "  type ", "pad0", "-> \"", "<- \""}) {
            const std::size_t at = clean.rfind(start);
            if (at == std::string::npos)
                continue;
            try {
                const Dump dump = parseDump(std::string(clean).erase(at, clean.find('\n', at) - at));
                EXPECT_FALSE(dump.warnings.empty()) << "seed " << seed << ", " << start;
            } catch (const Error& error) {
                EXPECT_THAT(error.what(), testing::StartsWith("line "));
            }
        }
    }
}

TEST(DumpProperty, ADamagedDumpGivesASoundGraphOrALineAndACause) {
    int accepted = 0;
    for (std::uint32_t seed = 0; seed < 1000; ++seed) {
        Dice dice(seed);
        const std::string text = dice.mutated(printDump(dice.graph(), DumpStyle::Streams));
        Graph graph;
        try {
            graph = parseDump(text).graph;
            ++accepted;
        } catch (const Error& error) {
            ASSERT_THAT(error.what(), testing::StartsWith("line ")) << "seed " << seed;
        }
        for (const Link& link : graph.links) {
            ASSERT_EQ(graph.pad(link.source).direction, PadDirection::Source) << "seed " << seed;
            ASSERT_EQ(graph.pad(link.sink).direction, PadDirection::Sink) << "seed " << seed;
        }
    }
    EXPECT_THAT(accepted, testing::AllOf(testing::Gt(0), testing::Lt(1000)));
}

} // namespace
} // namespace mg
