#include "common/text/syntax.h"

#include "common/text/format_names.h"
#include "tests/unit/expect_error.h"
#include "tests/unit/text/samples.h"

namespace mg {
namespace {

using testing::ElementsAre;

/// What `text` means, in the one way that the printer writes it.
template <typename Change>
std::string meaningOf(const std::vector<Change>& changes) {
    std::string text;
    for (const Change& change : changes)
        text += (text.empty() ? "" : ", ") + toSyntax(change);
    return text;
}

std::string formatsMeant(std::string_view text) {
    return meaningOf(parseFormats(text));
}

TEST(Syntax, LinksTakeNamesInEitherQuotesAndIds) {
    EXPECT_THAT(parseLinks(R"( "a b":1->'c,d': 2 [ 1 ] ,7:0 -> 9:3[0])"),
                ElementsAre(LinkChange{"a b", 1, "c,d", 2, true}, LinkChange{"7", 0, "9", 3, false}));
}

TEST(Syntax, BitZeroOfALinksFlagsDecides) {
    EXPECT_TRUE(parseLinks("1:0->2:0[5]")[0].enable);
    EXPECT_FALSE(parseLinks("1:0->2:0[4]")[0].enable);
    EXPECT_FALSE(parseLinks("1:0->2:0[010]")[0].enable);
    EXPECT_TRUE(parseLinks("1:0->2:0[ENABLED,DYNAMIC]")[0].enable);
}

TEST(Syntax, EmptyOrMissingFlagsAreRefused) {
    EXPECT_THAT([] { parseLinks("1:0->2:0[]"); }, failsWith(EINVAL, "column 9: an empty []"));
    EXPECT_THAT([] { parseLinks("1:0->2:0"); }, failsWith(EINVAL, "[1] to enable"));
    EXPECT_THAT([] { parseRoutes("1 [0/0->1/0[]]"); }, failsWith(EINVAL, "an empty []"));
}

TEST(Syntax, NamesNeedNoQuotesAndMayHoldAnything) {
    EXPECT_THAT(parseLinks("cam 2-0010:0 -> isp:1:2[1]"),
                ElementsAre(LinkChange{"cam 2-0010", 0, "isp:1", 2, true}));
    EXPECT_EQ(parsePadName("\u201ccam\u201d:1/12"), (PadName{"cam", 1, 12}));
    for (const char* name : {"a -> b", "x[1]:2", "7\" handler", "it's 7\" wide", "", " "})
        EXPECT_EQ(parsePadName(toSyntax(PadName{name, 3})), (PadName{name, 3}));
}

TEST(Syntax, AFormatHasEveryProperty) {
    EXPECT_THAT(parseFormats("'a':1/2 [fmt:Y8_1X8/64x48@1/30 field:seq-tb colorspace:srgb xfer:709 ycbcr:709 "
                             "quantization:full-range crop:(-2,4)/32x16 compose:(0,0)/16x8]"),
                ElementsAre(PadChange{"a", 1, 2, BusCode{0x2001}, Size{64, 48}, Field::SequentialTb, 8, 1, 2,
                                      1, Rect{-2, 4, {32, 16}}, Rect{0, 0, {16, 8}}, Fraction{1, 30}}));
}

TEST(Syntax, OlderFormsStillWork) {
    EXPECT_EQ(formatsMeant("4:0[Y10 64x48 (1, 2)/8x8 @ 1 / 5]"),
              "4:0 [fmt:Y10_1X10/64x48@1/5 crop:(1,2)/8x8]");
    EXPECT_EQ(formatsMeant("4:0[(0,0)/8x8 (2,2)/4x4]"), "4:0 [crop:(2,2)/4x4]");
    EXPECT_EQ(formatsMeant("4:[fmt: Y8 2x2]"), "4:0 [fmt:Y8_1X8/2x2]");
}

TEST(Syntax, AFieldCountsWhereverItStandsAndIsOtherwiseLeftAlone) {
    EXPECT_EQ(formatsMeant("4:0[field:top fmt:Y8/2x2]"), "4:0 [fmt:Y8_1X8/2x2 field:top]");
    EXPECT_EQ(formatsMeant("4:0[field:none]"), "4:0 [field:none]");
    EXPECT_EQ(parseFormats("4:0[fmt:Y8/2x2]")[0].field, std::nullopt);
}

TEST(Syntax, CommasLowerCaseAndLineContinuationsAreAccepted) {
    EXPECT_EQ(formatsMeant("4:0/10[fmt:uyvy2x8/2x2, field:none], \\\n 5:1[fmt:0x9001/4x4],"),
              "4:0/10 [fmt:UYVY8_2X8/2x2 field:none], 5:1 [fmt:0x9001/4x4]");
}

TEST(Syntax, ADumpsOwnFormatIsAccepted) {
    EXPECT_EQ(formatsMeant("4:0 [stream:1 fmt:unknown/8x1\n\t\t crop.bounds:(0,0)/9x9\n\t\t crop:(0,0)/8x1]"),
              "4:0/1 [fmt:8x1 crop:(0,0)/8x1]");
    EXPECT_THAT([] { parseFormats("4:0/2 [stream:1]"); }, failsWith(EINVAL, "stream"));
}

TEST(Syntax, WhatMediaCtlTakesForNotGivenChangesNothing) {
    EXPECT_EQ(formatsMeant("4:0[fmt:Y8/0x0 field:none @0/1 crop:(-1,-1)/2x2]"), "4:0 []");
}

TEST(Syntax, EveryEntityOfARouteListCounts) {
    EXPECT_THAT(
        parseRoutes("'a' [0/0->1/12[1], 2/1 -> 3/0 [0]], b c[]"),
        ElementsAre(RouteChange{"a", {{0, 0, 1, 12, true}, {2, 1, 3, 0, false}}}, RouteChange{"b c", {}}));
}

TEST(Syntax, AnErrorGivesTheColumnAndTheCause) {
    const auto formats = [](const char* text) { return [text] { parseFormats(text); }; };
    EXPECT_THAT(formats(""), failsWith(EINVAL, "column 1: expected an entity"));
    EXPECT_THAT(formats("'a:0[]"), failsWith(EINVAL, "column 1: the entity's name has no closing '"));
    EXPECT_THAT(formats("'\u00e9':0[fmt:SRGB8_1X8/2x2]"),
                failsWith(EINVAL, "column 11: \"SRGB8_1X8\" is not a bus code"));
    EXPECT_THAT(formats("1:0[fmt:Y8/480]"), failsWith(EINVAL, "column 15: expected 'x'"));
    EXPECT_THAT(formats("1:0[fmt:Y8/4294967296x1]"), failsWith(EINVAL, "column 12: 4294967296 is too large"));
    EXPECT_THAT(formats("1:0[colourspace:raw]"), failsWith(EINVAL, "did you mean colorspace:"));
    EXPECT_THAT(formats("1:0[field:none"), failsWith(EINVAL, "the text ends"));
    EXPECT_THAT(formats("1:0[],\n2:0[] x"), failsWith(EINVAL, "line 2, column 7: expected ','"));
    EXPECT_THAT(formats("1:0[\x1b]"), failsWith(EINVAL, "`\\x1b]`"));
}

template <typename Change>
void expectStableMeaning(std::vector<Change> (*parse)(std::string_view),
                         std::initializer_list<const char*> texts) {
    for (const char* text : texts) {
        SCOPED_TRACE(text);
        const std::vector<Change> changes = parse(text);
        EXPECT_FALSE(changes.empty());
        for (const Change& change : changes)
            EXPECT_EQ(parse(toSyntax(change)), std::vector{change});
    }
}

TEST(Syntax, ArgumentsAsScriptsSpellThemKeepTheirMeaningWhenPrinted) {
    expectStableMeaning(parseLinks, {R"("cam 2-0010":0->"rx":0[1])", "'rx':4 -> 'rx-dma.0':0 [0]",
                                     "12:1->7:0[1],7:1->3:0[1]", "\t'a b':0\t->\t\"c/d\":2 [5] "});
    expectStableMeaning(parseRoutes, {R"("hub 1-003d" [0/0 -> 4/0 [1], 1/0 -> 4/1 [1]])",
                                      "'rx'[0/0->1/0[1],0/1->2/0[0]]", "9 [0/2->3/0[1]]"});
    expectStableMeaning(parseFormats,
                        {R"("cam 2-0010":0[fmt:SBGGR10_1X10/1296x972@1/30])",
                         "'tv':1 [fmt:UYVY8_2X8/720x288 field:alternate colorspace:smpte170m]",
                         "'rx':0/1 [fmt:SRGGB12_1X12/1920x1080 field:none xfer:none ycbcr:601]",
                         "'isp':0 [fmt:SGRBG8_1X8/800x600 crop:(8,4)/640x480 compose:(0,0)/320x240]",
                         "'isp':2 [crop:(0,0)/640x480]", "'ccd':0 [SGRBG10 1280x960 (2,4)/640x480]",
                         "4:0[fmt:YUYV8_1X16/640x480 quantization:lim-range],4:1[fmt:YUYV8_1X16/320x240]"});
}

TEST(Syntax, AFormatIsPrintedWithoutItsDefaults) {
    EXPECT_EQ(toSyntax(PadFormat{parseBusCode("Y8"), {4, 2}}), "fmt:Y8_1X8/4x2");
    EXPECT_EQ(toSyntax(PadFormat{parseBusCode("Y8"), {4, 2}, Field::None, {11, 0, 0, 1}}),
              "fmt:Y8_1X8/4x2 field:none colorspace:raw quantization:full-range");
}

TEST(RestoringChanges, ResetThenEnableWhatCanBeChanged) {
    const Changes changes = restoringChanges(parseDump(kToyDump).graph);
    EXPECT_TRUE(changes.reset);
    EXPECT_EQ(meaningOf(changes.links), R"("toy isp":1 -> "toy capture":0 [1])");
    EXPECT_THAT(changes.routes, testing::IsEmpty());
    ASSERT_EQ(changes.formats.size(), 3U);
    EXPECT_EQ(toSyntax(changes.formats[0]),
              R"("toycam 3-0042":0 [fmt:SGRBG10_1X10/800x600@1/25 field:none colorspace:raw xfer:none )"
              R"(ycbcr:601 quantization:full-range crop:(8,6)/800x600])");
    EXPECT_EQ(changes.formats[1].colorspace, 0U) << "a default has to be restored too";
}

TEST(RestoringChanges, FormatsGoDownstreamWhateverTheIdsAndPadNumbers) {
    const std::vector<PadStream> streams{{.format = PadFormat{BusCode{0x2001}, {2, 2}}}};
    const Pad source{.direction = PadDirection::Source, .streams = streams};
    const Graph graph{.entities = {{.id = EntityId{1},
                                    .name = "rx",
                                    .pads = {source, {.streams = streams}},
                                    .routed = true,
                                    .routes = {{1, 0, 0, 0}}},
                                   {.id = EntityId{2}, .name = "cam", .pads = {source}}},
                      .links = {{{EntityId{2}, 0}, {EntityId{1}, 1}, true}}};
    const Changes changes = restoringChanges(graph);
    std::string order;
    for (const PadChange& change : changes.formats)
        order += change.entity + std::to_string(change.pad) + " ";
    EXPECT_EQ(order, "cam0 rx1 rx0 ");
    EXPECT_EQ(meaningOf(changes.routes), R"("rx" [1/0 -> 0/0 [1]])");
}

} // namespace
} // namespace mg
