#include "common/text/dump.h"

#include "common/text/format_names.h"
#include "tests/unit/expect_error.h"
#include "tests/unit/text/samples.h"

#include <linux/media.h>

#include <fstream>

namespace mg {
namespace {

using testing::HasSubstr;

std::string warningsOf(const Dump& dump) {
    std::string text;
    for (const DumpWarning& warning : dump.warnings)
        text += fmt::format("line {}: {}\n", warning.line, warning.text);
    return text;
}

Dump toyWith(std::string_view from, std::string_view to) {
    return parseDump(replaced(kToyDump, from, to));
}

TEST(Dump, HoldsTheHeaderEntitiesFormatsAndLinks) {
    const Dump dump = parseDump(kToyDump);
    const Graph& graph = dump.graph;
    EXPECT_EQ(warningsOf(dump), "");
    EXPECT_FALSE(dump.partial);
    EXPECT_EQ(graph.info, (DeviceInfo{.driver = "toy-isp",
                                      .model = "Toy serial camera",
                                      .busInfo = "platform:toy",
                                      .hardwareRevision = 0x2a,
                                      .driverVersion = 0x060109,
                                      .apiVersion = 0x060107}));
    ASSERT_EQ(graph.entities.size(), 3U);
    EXPECT_EQ(graph.entities[0].function, MEDIA_ENT_F_CAM_SENSOR);
    EXPECT_EQ(graph.entities[0].pads[0].streams[0],
              (PadStream{0, PadFormat{BusCode{0x300a}, {800, 600}, Field::None, {11, 5, 1, 1}},
                         Fraction{1, 25}, Rect{8, 6, {800, 600}}, Rect{4, 2, {1600, 1200}}}));
    EXPECT_EQ(graph.entities[1].pads[1].streams[0].format,
              (PadFormat{BusCode{0x2011}, {400, 300}, Field::Any}));
    EXPECT_EQ(graph.entities[2], (Entity{.id = EntityId{10},
                                         .name = "toy capture",
                                         .kind = EntityKind::Video,
                                         .function = MEDIA_ENT_F_IO_V4L,
                                         .flags = 1,
                                         .node = "/dev/video12",
                                         .pads = {Pad{}},
                                         .queue = QueueInfo{}}));
    EXPECT_THAT(graph.links, testing::ElementsAre(Link{{EntityId{1}, 0}, {EntityId{3}, 0}, true, true},
                                                  Link{{EntityId{3}, 1}, {EntityId{10}, 0}, true}));
}

TEST(Dump, PrintsAsItWasRead) {
    const Graph graph = parseDump(kToyDump).graph;
    EXPECT_EQ(printDump(graph), kToyDump);
    EXPECT_EQ(printDumpEntity(graph, EntityId{10}), kToyDump.substr(kToyDump.find("- entity 10")));
    EXPECT_EQ(printDumpFormat(graph, {EntityId{3}, 1}), "\t\t[fmt:YUYV8_1X16/400x300]\n");
    EXPECT_EQ(printDumpFormat(graph, {EntityId{10}, 0}), "");
}

TEST(Dump, ReadsTheOldestGeneration) {
    const Dump dump =
        parseDump("- entity 1: cam (1 pad, 1 link)\n type V4L2 subdev subtype Unknown\n"
                  " pad0: Output [SGRBG10 64x48 (2,4)/32x16]\n -> 'out':pad0 [IMMUTABLE,ACTIVE]\n"
                  "- entity 2: out (1 pad, 1 link)\n type Node subtype V4L\n"
                  " pad0: Input\n <- 'cam':pad0 [IMMUTABLE,ACTIVE]\n");
    EXPECT_EQ(warningsOf(dump), "");
    EXPECT_EQ(printDumpFormat(dump.graph, {EntityId{1}, 0}),
              "\t\t[fmt:SGRBG10_1X10/64x48\n\t\t crop:(2,4)/32x16]\n");
    EXPECT_THAT(dump.graph.links, testing::ElementsAre(Link{{EntityId{1}, 0}, {EntityId{2}, 0}, true, true}));
}

TEST(Dump, ReadsAndPrintsStreamsRoutesPadFlagsAndTimings) {
    const std::string text =
        "- entity 1: rx (2 pads, 0 link, 2 routes)\n"
        "            type V4L2 subdev subtype Unknown flags 0\n"
        "\troutes:\n\t\t0/3 -> 1/0 [ACTIVE]\n\t\t0/4 -> 1/1 [INACTIVE]\n"
        "\tpad0: SINK,MUST_CONNECT,0x8\n\t\t[stream:3 fmt:unknown/0x0]\n"
        "\tpad1: SOURCE\n"
        "\t\t[dv.detect:BT.656/1120 720x576i25 (864x625) stds:CEA-861,SDI flags:half-line,0x1000]\n"
        "\t\t[dv.current:BT.656/1120 64x48p60 (80x50) stds: flags:]\n\n";
    const Dump dump = parseDump(text);
    const Entity& entity = dump.graph.entities[0];
    EXPECT_EQ(warningsOf(dump), "");
    EXPECT_TRUE(entity.routed && entity.pads[0].mustConnect && entity.pads[0].internal);
    EXPECT_THAT(entity.routes, testing::ElementsAre(Route{0, 3, 1, 0, true}, Route{0, 4, 1, 1, false}));
    EXPECT_EQ(entity.pads[1].dv.value_or(DvState{}).detected, (DvTimings{.size = {720, 576},
                                                                         .interlaced = true,
                                                                         .pixelClock = 13500000,
                                                                         .horizontal = {0, 0, 144},
                                                                         .vertical = {0, 0, 49},
                                                                         .standards = 0x11,
                                                                         .flags = 0x1008}));
    EXPECT_EQ(printDumpEntity(dump.graph, entity.id, DumpStyle::Streams), text);
    EXPECT_THAT(printDump(dump.graph), HasSubstr("\tpad0: Sink\n\t\t[stream:3 fmt:"));
}

TEST(Dump, NoSignalIsAStateButCapabilitiesAreNone) {
    const auto stateAfter = [](const std::string& line) {
        return toyWith("400x300]\n", "400x300]\n" + line).graph.entities[1].pads[1].dv;
    };
    EXPECT_EQ(stateAfter("[dv.query:no-link]\n"), DvState{});
    EXPECT_EQ(stateAfter("[dv.caps:BT.656/1120 min:1x1@0 max:9x9@9 stds: caps:]\n"), std::nullopt);
}

TEST(Dump, TheOtherEndTellsRepeatedNamesApart) {
    const Dump dump = parseDump(
        "- entity 1: twin  (0 pad, 0 link)\ntype Node subtype V4L\n"
        "- entity 2: twin  (1 pad, 1 link)\ntype Node subtype V4L\npad0: Sink\n<- \"s\":0 []\n"
        "- entity 3: twin  (1 pad, 1 link)\ntype Node subtype V4L\npad0: Sink\n<- \"s\":0 [ENABLED]\n"
        "- entity 4: s (1 pad, 2 links)\ntype V4L2 subdev subtype Sensor\npad0: Source\n"
        "-> \"twin \":0 []\n-> \"twin \":0 [ENABLED]\n");
    EXPECT_EQ(warningsOf(dump), "");
    EXPECT_EQ(dump.graph.entities[0].name, "twin ");
    EXPECT_THAT(dump.graph.links, testing::ElementsAre(Link{{EntityId{4}, 0}, {EntityId{2}, 0}, false},
                                                       Link{{EntityId{4}, 0}, {EntityId{3}, 0}, true}));
}

TEST(Dump, TwoQueuesAroundAProcessorAreMemoryToMemory) {
    const Graph graph =
        parseDump("- entity 1: in (1 pad, 1 link)\ntype Node subtype V4L\npad0: Source\n-> \"p\":0 []\n"
                  "- entity 2: p (2 pads, 2 links)\ntype Node subtype Unknown\npad0: Sink\n<- \"in\":0 "
                  "[]\npad1: Source\n-> \"out\":0 []\n"
                  "- entity 3: out (1 pad, 1 link)\ntype Node subtype V4L\npad0: Sink\n<- \"p\":1 []\n")
            .graph;
    EXPECT_EQ(graph.entities[0].queue, (QueueInfo{.kind = QueueKind::Output, .memoryToMemory = true}));
    EXPECT_EQ(graph.entities[2].queue, (QueueInfo{.kind = QueueKind::Capture, .memoryToMemory = true}));
}

TEST(Dump, AWordThatALineBreakSplitIsJoined) {
    const Graph graph = parseDump("Media device information\ndriver toy-\nisp\nmodel Toy\n- entity 1: cam (1 "
                                  "pad, 0 link)\ntype V4L2 subdev subtype Sensor flags 200\n04\n"
                                  "device node name /dev/v4\nl-subdev1\n2\npad0: Output [SGRBG1\n0 64x4\n8]\n"
                                  "- entity 2: net (0 pad, 0 link)\ntype Node subtype DVB NET flags "
                                  "0\ndevice node name /dev/dvb/adapter0\n/net0\nThanks\n")
                            .graph;
    EXPECT_EQ(graph.entities[0].flags, 0x20004U);
    EXPECT_EQ(graph.entities[0].node, "/dev/v4l-subdev12");
    EXPECT_EQ(printDumpFormat(graph, {EntityId{1}, 0}), "\t\t[fmt:SGRBG10_1X10/64x48]\n");
    EXPECT_EQ(graph.entities[1].node, "/dev/dvb/adapter0/net0");
    EXPECT_EQ(graph.info.driver, "toy-isp");
}

TEST(Dump, AnEntityThatWasCutOutGetsAStandIn) {
    const Dump dump = parseDump(kToyDump.substr(kToyDump.find("- entity 3")));
    EXPECT_TRUE(dump.partial);
    ASSERT_THAT(dump.missing, testing::ElementsAre(EntityId{11}));
    EXPECT_EQ(
        dump.graph.entity(EntityId{11}),
        (Entity{.id = EntityId{11}, .name = "toycam 3-0042", .pads = {{.direction = PadDirection::Source}}}));
    EXPECT_EQ(dump.graph.links.size(), 2U);
    EXPECT_THAT(warningsOf(dump), HasSubstr("line 6: \"toycam 3-0042\":0 is not in the dump"));
}

TEST(Dump, ACutAnywhereIsReportedAndNeverGivesAWrongFormat) {
    const Graph whole = parseDump(kToyDump).graph;
    for (std::size_t length = kToyDump.find(")\n") + 1; length <= kToyDump.rfind(']'); ++length) {
        const Dump dump = parseDump(kToyDump.substr(0, length));
        EXPECT_TRUE(dump.partial && !dump.warnings.empty()) << length;
        for (const Entity& entity : dump.graph.entities) {
            for (std::uint32_t i = 0; i < entity.pads.size(); ++i) {
                const std::vector<PadStream>& streams = entity.pads[i].streams;
                EXPECT_TRUE(streams.empty() || streams == whole.pad({entity.id, i}).streams) << length;
            }
        }
    }
}

TEST(Dump, LinesWhoseEntityIsMissingAreNotGivenToAnother) {
    const Dump dump = toyWith("- entity 3: toy isp (2 pads, 2 links)\n", "");
    EXPECT_EQ(dump.graph.entities[0], parseDump(kToyDump).graph.entities[0]);
    EXPECT_THAT(warningsOf(dump), HasSubstr("line 22: skipped `type V4L2"));
    EXPECT_TRUE(dump.partial);
}

TEST(Dump, LinesRepeatedInTheProseAfterItChangeNothing) {
    const Dump dump = parseDump(std::string(kToyDump) + "I expected\n[fmt:Y8_1X8/2x2]\nand\n<- \"x\":0 []\n");
    EXPECT_EQ(dump.graph, parseDump(kToyDump).graph);
    EXPECT_THAT(warningsOf(dump), HasSubstr("line 39: skipped `[fmt:Y8_1X8/2x2]`"));
}

TEST(Dump, WhatIsSkippedInsideItIsReported) {
    EXPECT_THAT(warningsOf(toyWith("\tpad1", "[  12.5] toy: oops\n\tpad1")),
                HasSubstr("line 28: skipped text"));
    EXPECT_THAT(warningsOf(toyWith("400x300", "400x300 depth:9")),
                HasSubstr("line 29: skipped the unknown property"));
    EXPECT_THAT(warningsOf(toyWith("[ENABLED]", "[ENABLED,SHINY]")), HasSubstr("unknown flag SHINY"));
    EXPECT_THAT(warningsOf(toyWith("isp\":1 [ENABLED]", "isp\":1 []")),
                HasSubstr("line 36: the link has other flags"));
}

TEST(Dump, AVendorsBusCodeStillComparesAndIsReported) {
    const Dump dump = parseDump(replaced(replaced(kToyDump, "SGRBG10_1X10", "TOY_9"), "YUYV8_1X16", "TOY_7"));
    const auto code = [&](std::uint32_t id, std::uint32_t pad) {
        return dump.graph.pad({EntityId{id}, pad}).streams[0].format.value_or(PadFormat{}).code;
    };
    EXPECT_EQ(code(1, 0), code(3, 0));
    EXPECT_NE(code(3, 0), code(3, 1));
    EXPECT_EQ(busCodeName(code(3, 1)), "TOY_7");
    EXPECT_THAT(warningsOf(dump), HasSubstr("TOY_7 is not one of Linux's"));
}

TEST(Dump, DamageIsAnErrorWithItsLineAndCause) {
    EXPECT_THAT([] { toyWith("400x300", "400"); },
                failsWith(EINVAL, "line 29: can't read `[fmt:YUYV8_1X16/400]`: expected 'x'"));
    EXPECT_THAT([] { toyWith("400x300]", "400x"); }, failsWith(EINVAL, "its end is missing"));
    EXPECT_THAT([] { toyWith("pad1: Source", "pad1: Sauce"); }, failsWith(EINVAL, "line 28"));
    EXPECT_THAT([] { parseDump(""); }, failsWith(EINVAL, "empty"));
    EXPECT_THAT([] { parseDump("Failed to open the device\n"); }, failsWith(EINVAL, "no entity"));
}

/// 13 lines.
constexpr std::string_view kCodecDump = "$ media-ctl -d 1 -p\nMedia controller API version 6.1.7\n"
                                        "Media device information\ndriver toy-codec\nmodel Toy\n"
                                        "driver version 6.1.7\nDevice topology\n"
                                        "- entity 1: coder (1 pad, 0 link)\ntype Node subtype V4L flags 0\n"
                                        "device node name /dev/video3\npad0: Sink\n\n\n";

TEST(Dump, EachOfSeveralDevicesReadsAsItDoesAlone) {
    const std::vector<Dump> dumps = parseDumps(std::string(kCodecDump).append(kToyDump));
    ASSERT_EQ(dumps.size(), 2U);
    EXPECT_EQ(dumps[0].graph, parseDump(kCodecDump).graph);
    EXPECT_EQ(dumps[1].graph, parseDump(kToyDump).graph);
    EXPECT_EQ(warningsOf(dumps[0]) + warningsOf(dumps[1]), "");
    EXPECT_EQ(parseDumps(std::string(kCodecDump).append(kToyDump.substr(kToyDump.find("- entity")))).size(),
              2U);
}

TEST(Dump, OfSeveralDevicesTheNamedOneIsChosenOrElseTheCamera) {
    const std::string text = std::string(kCodecDump).append(kToyDump);
    EXPECT_EQ(parseDump(text).graph.info.driver, "toy-isp");
    EXPECT_THAT(warningsOf(parseDump(text)),
                HasSubstr("line 2: skipped another device, toy-codec with /dev/video3"));
    EXPECT_EQ(parseDump(text, "/dev/video3").graph.info.driver, "toy-codec");
    EXPECT_THAT([&] { parseDump(text, "1"); }, failsWith(EINVAL, "several devices"));
    EXPECT_THAT([&] { parseDump(text, "/dev/video4"); }, failsWith(EINVAL, "/dev/video12 on line 14"));
}

TEST(Dump, OfOneDeviceTheLastWholeDumpCounts) {
    const std::string changed = replaced(kToyDump, "400x300", "200x150");
    const Dump dump = parseDump(std::string(kToyDump) + changed + changed.substr(0, changed.find("x150")));
    EXPECT_EQ(dump.graph, parseDump(changed).graph);
    EXPECT_EQ(warningsOf(dump), "line 1: skipped another dump of the same device\n"
                                "line 75: skipped another dump of the same device\n");
}

TEST(Dump, AFormatThatAReplyBreaksIntoKeepsItsFirstLine) {
    const Dump dump = toyWith("full-range\n", "full-range\n\nIs this right?\n\n");
    const PadRef sensor{EntityId{1}, 0};
    EXPECT_EQ(dump.graph.pad(sensor).streams.at(0).format,
              parseDump(kToyDump).graph.pad(sensor).streams.at(0).format);
    EXPECT_THAT(warningsOf(dump), HasSubstr("only the first line of this format"));
}

TEST(Dump, AValueThatMediaCtlHadNoNameForIsNoWarning) {
    EXPECT_EQ(warningsOf(toyWith("colorspace:raw", "colorspace:unknown")), "");
}

TEST(Dump, AnIdThatComesAgainWithAnotherNameBeginsAnotherDevice) {
    EXPECT_THAT(warningsOf(toyWith("entity 10", "entity 3")), HasSubstr("line 32: skipped another device"));
}

TEST(Dump, ADeviceWithNoEntitiesIsReported) {
    const Dump dump =
        parseDump(std::string(kCodecDump.substr(0, kCodecDump.find("- entity"))).append(kToyDump));
    EXPECT_EQ(dump.graph, parseDump(kToyDump).graph);
    EXPECT_EQ(warningsOf(dump), "line 2: skipped a header of toy-codec that no entity follows\n");
}

TEST(Dump, ASmallFileCannotAskForMuchMemory) {
    EXPECT_THAT([] { toyWith("(2 pads", "(4000000000 pads"); }, failsWith(EINVAL, "line 22"));
    EXPECT_THAT([] { toyWith("\"toy capture\":0", "\"gone\":4294967295"); }, failsWith(EINVAL, "line 30"));
}

TEST(Dump, AFileIsReadUpToTheLimit) {
    const std::string path = testing::TempDir() + fmt::format("mediagraph-dump-{}", getpid());
    std::ofstream(path) << std::string(kMaxDumpBytes, ' ');
    EXPECT_EQ(readDumpFile(path).size(), kMaxDumpBytes);
    std::ofstream(path, std::ios::app) << ' ';
    EXPECT_THAT([&] { readDumpFile(path); }, failsWith(EFBIG, "4 MiB"));
    std::remove(path.c_str());
    EXPECT_THAT([&] { readDumpFile(path); }, failsWith(ENOENT, path));
    EXPECT_THAT([] { readDumpFile(testing::TempDir()); }, failsWith(EISDIR));
    EXPECT_THAT([] { parseDump(std::string(kMaxDumpBytes + 1, ' ')); }, failsWith(EFBIG));
}

TEST(Dump, NamesCannotSteerATerminal) {
    const Dump dump = toyWith("toy capture", "toy\a\xff");
    EXPECT_EQ(dump.graph.entities[2].name, "toy\a\ufffd");
    EXPECT_THAT(printDump(dump.graph), HasSubstr("- entity 10: toy\\x07"));
}

} // namespace
} // namespace mg
