#include "common/video/pixel_formats.h"
#include "common/wire/graph_wire.h"
#include "common/wire/setup_wire.h"
#include "tests/unit/expect_error.h"
#include "tests/unit/graph/builder.h"

#include <limits>

namespace mg {
namespace {

template <typename Read>
auto readAll(const Dict& dict, Read read) {
    DictReader reader(dict);
    auto value = read(reader);
    reader.rejectUnknown();
    return value;
}

PadChange readSensorPad(DictReader& reader) {
    return readPadChange("sensor", 0, reader);
}

TEST(GraphWire, NothingIsLost) {
    GraphBuilder board;
    board.add("sensor", "Oi").function = 0x7777;
    board.add("lens", "").flags = 0x11;
    board.addNode("node");
    board.link("sensor:0->node:0[1]");
    board.route("sensor [1/0->0/3[0]]");
    board.format("sensor:0/3[fmt:0x9999/640x480 field:alternate colorspace:raw]");
    Pad& pad = board.entity("sensor").pads[0];
    pad.streams[0].crop = Rect{-1, 2, {3, 4}};
    pad.streams[0].interval = Fraction{1001, 30000};
    pad.dv = DvState{
        DvTimings{{1, 2}, true, 1ULL << 40, {3, 4, 5}, {6, 7, 8}, {9, 10, 11}, 1, 2, 3, {16, 9}, 4, 5}};
    board.entity("node").format =
        VideoFormat{fourcc("NM12"), {4, 4}, Field::Top, {1, 2, 1, 1}, {{4, 16}, {4, 8}}};
    board.entity("node").nodePending = true;
    board.graph.links[0].dynamic = true;
    board.graph.ancillaryLinks.push_back({board.id("sensor"), board.id("lens")});
    board.graph.interfaceLinks.push_back({0x200, "/dev/video0", board.id("node")});
    board.graph.info = {"id", "driver", "model",  "serial", "bus", "/dev/media0",
                        7,    0x060cff, 0x050400, true,     true};
    EXPECT_TRUE(graphFromDict(toDict(board.graph)) == board.graph);
}

TEST(GraphWire, ALinkToAMissingPadIsRefused) {
    GraphBuilder board;
    board.add("loop", "io");
    board.graph.links.push_back({board.pad("loop", 5), board.pad("loop", 0)});
    EXPECT_THAT([&] { graphFromDict(toDict(board.graph)); }, failsWith(EINVAL, "no pad 5"));
}

TEST(SetupWire, RequestsSurvive) {
    const Changes changes{true, parseLinks("a:0->b:1[1], c:0->b:1[0]"), parseRoutes("b [1/0->2/1[1]]"),
                          parseFormats("sensor:0/1[fmt:Y8_1X8/8x6@1/30 field:top xfer:709 crop:(1,2)/3x4]")};
    EXPECT_EQ(readAll(toDict(changes), readChanges), changes);
    EXPECT_EQ(readAll(toDict(changes.formats[0]), readSensorPad), changes.formats[0]);
    const StreamConfiguration config{"sensor", 640, 480, fourcc("Y10 "), 29.97};
    EXPECT_EQ(readAll(toDict(config), readConfiguration), config);
}

TEST(SetupWire, RepliesSurvive) {
    const std::vector<Finding> findings{
        {Certainty::Likely,
         "kind",
         EPIPE,
         LinkRef{{EntityId{1}, 2}, {EntityId{3}, 4}},
         {},
         "at",
         "size",
         "a",
         "b",
         "why",
         "fix"},
        {.certainty = Certainty::NotChecked, .kind = "other", .pad = PadRef{EntityId{5}, 6}}};
    EXPECT_EQ(findingsFromDicts(toDicts(findings)), findings);
    const ApplyReply applied{parseLinks("a:0->b:1[0]"), {{"a", 1, 2, "size", "3x3", "2x2"}}};
    EXPECT_EQ(applyReplyFromDict(toDict(applied)), applied);
    const ConfigureReply configured{"a", parseLinks("a:0->b:1[1]"), {fourcc("YUYV"), {2, 2}}, 30.0};
    EXPECT_EQ(configureReplyFromDict(toDict(configured)), configured);
}

TEST(SetupWire, BadRequestsNameTheKey) {
    const std::vector<std::string> links{"a:0->b:0[1]", "a:0"};
    EXPECT_THAT(
        [&] {
            readAll({{"links", links}}, readChanges);
        },
        failsWith(EINVAL, "links, item 2: column"));
    EXPECT_THAT([] { readAll({{"width", 0U}}, readConfiguration); }, failsWith(EINVAL, "\"width\""));
    EXPECT_THAT(
        [] {
            readAll({{"fps", std::numeric_limits<double>::quiet_NaN()}}, readConfiguration);
        },
        failsWith(EINVAL, "\"fps\""));
    EXPECT_THAT([] { readAll({{"width", 8U}}, readSensorPad); }, failsWith(EINVAL, "go together"));
    const Dict crop{{"x", 1}, {"width", 1U}, {"height", 1U}};
    EXPECT_THAT(
        [&] {
            readAll({{"crop", crop}}, readSensorPad);
        },
        failsWith(EINVAL, "crop: unknown key \"x\""));
}

TEST(PixelFormats, PlanesFollowTheSubsampling) {
    using Planes = std::vector<PlaneFormat>;
    EXPECT_EQ(planeLayout(fourcc("YUYV"), {640, 480}), (Planes{{1280, 614400}}));
    EXPECT_EQ(planeLayout(fourcc("pRAA"), {640, 480}), (Planes{{800, 384000}}));
    EXPECT_EQ(planeLayout(fourcc("NV12"), {640, 480}), (Planes{{640, 460800}}));
    EXPECT_EQ(planeLayout(fourcc("YM12"), {640, 480}), (Planes{{640, 307200}, {320, 76800}, {320, 76800}}));
    EXPECT_EQ(planeLayout(fourcc("MJPG"), {640, 480}), Planes());
}

TEST(PixelFormats, ABusCodesClosestFormatComesFirst) {
    EXPECT_EQ(pixelFormatsFor(parseBusCode("UYVY8_2X8")).at(0), fourcc("UYVY"));
    EXPECT_EQ(pixelFormatsFor(parseBusCode("SGRBG10_1X10")),
              (std::vector{fourcc("BA10"), fourcc("pgAA"), fourcc("ip3G")}));
    EXPECT_EQ(busCodesFor(fourcc("BGR3")).at(0), parseBusCode("BGR888_1X24"));
}

} // namespace
} // namespace mg
