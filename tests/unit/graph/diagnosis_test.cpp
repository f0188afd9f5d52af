#include "common/diagnosis/diagnosis.h"
#include "common/diagnosis/fixes.h"
#include "tests/unit/expect_error.h"
#include "tests/unit/graph/builder.h"

#include <linux/media.h>

namespace mg {
namespace {

using testing::HasSubstr;
using testing::IsEmpty;

class DiagnosisTest : public testing::Test {
protected:
    DiagnosisTest() {
        board.add("sensor", "o");
        board.add("csi", "io");
        board.addNode("node");
        board.link("sensor:0->csi:0[1], csi:1->node:0[1]");
        board.format(
            "sensor:0[fmt:SRGGB8_1X8/640x480], csi:0[fmt:SRGGB8_1X8/640x480], csi:1[fmt:SRGGB8_1X8/640x480]");
    }

    std::vector<Finding> findings(const NodeOffers& offers = {}) {
        return diagnose(board.graph, board.id("node"), offers);
    }
    Finding only(const NodeOffers& offers = {}) {
        const std::vector<Finding> all = findings(offers);
        EXPECT_EQ(all.size(), 1U) << explain(all);
        return all.at(0);
    }

    GraphBuilder board;
};

TEST_F(DiagnosisTest, AWorkingPipelineHasNoFindingsEvenIfColorimetryDiffers) {
    board.format(
        "sensor:0[fmt:SRGGB8_1X8/640x480 colorspace:raw], csi:0[fmt:SRGGB8_1X8/640x480 colorspace:srgb]");
    EXPECT_THAT(findings(), IsEmpty());
}

TEST_F(DiagnosisTest, AMismatchNamesLinkFieldBothValuesAndAFix) {
    board.format("sensor:0[fmt:SBGGR8_1X8/640x480]");
    const Finding finding = only();
    EXPECT_EQ(finding.certainty, Certainty::Certain);
    EXPECT_EQ(finding.error, EPIPE);
    EXPECT_EQ(explain({&finding, 1}),
              R"("sensor":0 -> "csi":0: code is SBGGR8_1X8 at the source and SRGGB8_1X8 at the sink)");
    EXPECT_EQ(finding.fix, R"(mediagraphctl format board '"csi":0 [fmt:SBGGR8_1X8/640x480 field:none]')");
}

TEST_F(DiagnosisTest, FieldsMustMatchUnlessTheSinksIsNone) {
    board.format("sensor:0[fmt:SRGGB8_1X8/640x480 field:top]");
    EXPECT_THAT(findings(), IsEmpty());
    board.format("csi:0[fmt:SRGGB8_1X8/640x480 field:bottom]");
    EXPECT_EQ(only().field, "field");
}

TEST_F(DiagnosisTest, TheNodesOwnFormatCounts) {
    board.entity("node").format = VideoFormat{parsePixelFormat("RGGB"), {320, 240}, Field::None};
    EXPECT_EQ(only().fix, "mediagraphctl format board --node node --size 640x480 --pixelformat RGGB");
}

TEST_F(DiagnosisTest, ANodeThatScalesOrPadsTheWholeFrameMayHaveAnotherSize) {
    const Rect whole{0, 0, {640, 480}};
    Entity& node = board.entity("node");
    node.format = VideoFormat{parsePixelFormat("RGGB"), {704, 480}, Field::None};
    EXPECT_EQ(only().certainty, Certainty::Certain);
    node.pads[0].streams = {{.crop = whole, .compose = Rect{0, 0, {704, 480}}}};
    EXPECT_THAT(findings(), IsEmpty());
    node.pads[0].streams = {{.compose = whole}};
    EXPECT_THAT(findings(), IsEmpty());
}

TEST_F(DiagnosisTest, ANodeThatCropsTheFrameIsOnlyALikelyFault) {
    Entity& node = board.entity("node");
    node.format = VideoFormat{parsePixelFormat("RGGB"), {320, 240}, Field::None};
    node.pads[0].streams = {{.crop = Rect{8, 8, {320, 240}}, .cropBounds = Rect{0, 0, {640, 480}}}};
    EXPECT_EQ(only().certainty, Certainty::Likely);
    EXPECT_EQ(only().error, 0);
    EXPECT_THAT(only().message, HasSubstr("set for (8,8)/320x240"));
}

TEST_F(DiagnosisTest, APixelFormatIsCertainlyWrongOnlyIfTheDriverSaysSo) {
    board.entity("node").format = VideoFormat{parsePixelFormat("YUYV"), {640, 480}, Field::None};
    EXPECT_EQ(only().certainty, Certainty::Likely);
    EXPECT_EQ(only({{board.id("node"), {parsePixelFormat("RGGB")}}}).certainty, Certainty::Certain);
    EXPECT_THAT(findings({{board.id("node"), {parsePixelFormat("YUYV")}}}), IsEmpty());
}

TEST_F(DiagnosisTest, AnUnknownNodeFormatIsNotCheckedAndNoFault) {
    board.entity("node").format.reset();
    EXPECT_EQ(only().certainty, Certainty::NotChecked);
    EXPECT_EQ(explain(findings()), "");
}

TEST_F(DiagnosisTest, AnUnusedBranchIsValidatedToo) {
    board.addNode("other", "RGGB", {320, 240});
    board.link("sensor:0->other:0[1]");
    EXPECT_THAT(only().message, HasSubstr("side branch"));
}

TEST_F(DiagnosisTest, ADisabledLinkAlsoShowsWhatLiesBehindIt) {
    board.graph.links[1].enabled = false;
    board.format("sensor:0[fmt:SRGGB8_1X8/320x240]");
    const std::vector<Finding> all = findings();
    ASSERT_EQ(all.size(), 2U);
    EXPECT_EQ(all[0].fix, R"(mediagraphctl link board '"csi":1 -> "node":0 [1]')");
    EXPECT_EQ(all[1].field, "size");
}

TEST_F(DiagnosisTest, AnEntityWithNoInputMayMakeATestPatternUnlessItIsAScaler) {
    board.graph.links[0].enabled = false;
    EXPECT_EQ(only().certainty, Certainty::Likely);
    board.entity("csi").function = MEDIA_ENT_F_PROC_VIDEO_SCALER;
    EXPECT_EQ(only().certainty, Certainty::Certain);
}

TEST_F(DiagnosisTest, AMustConnectPadWithNoEnabledLinkIsEnolink) {
    board.entity("csi").pads.push_back({PadDirection::Source, true});
    EXPECT_EQ(only().error, ENOLINK);
    EXPECT_EQ(only().location, "\"csi\":2");
}

TEST_F(DiagnosisTest, TwoEnabledInputsAreALikelyFaultThatTheKernelLetsStart) {
    board.add("second", "o");
    board.format("second:0[fmt:SRGGB8_1X8/640x480]");
    board.link("second:0->csi:0[1]");
    EXPECT_EQ(only().kind, "multiple-inputs");
    EXPECT_EQ(only().error, 0);
    EXPECT_THAT(only().fix, HasSubstr(R"("second":0 -> "csi":0 [0])"));
}

TEST_F(DiagnosisTest, AnIdleOutputNodeIsNoSecondInput) {
    board.add("memory", "o", EntityKind::Video);
    board.link("memory:0->csi:0[1]");
    EXPECT_EQ(explain(findings()), "");
    EXPECT_THAT(explain(diagnose(board.graph, board.id("memory"))), HasSubstr("enabled at once"));
}

TEST_F(DiagnosisTest, AParameterNodeInADumpIsNotTakenForTheSource) {
    board.entity("csi").pads.push_back({PadDirection::Sink});
    board.add("parameters", "o", EntityKind::Video);
    board.link("parameters:0->csi:2[1]");
    board.graph.links[0].enabled = false;
    EXPECT_EQ(explain(findings()), R"("sensor":0 -> "csi":0: the link is disabled)");
    board.format("csi:2[fmt:FIXED/640x480]");
    EXPECT_EQ(explain(findings()), R"("sensor":0 -> "csi":0: the link is disabled)");
}

TEST_F(DiagnosisTest, ASensorThatNeverGotLinkedIsNamed) {
    board.graph.links.erase(board.graph.links.begin());
    EXPECT_EQ(only().kind, "source-unlinked");
    EXPECT_EQ(only().location, "\"sensor\":0");
}

TEST_F(DiagnosisTest, AMissingRouteComesWithTheWholeNewTable) {
    board.route("csi [0/0->1/0[0]]");
    EXPECT_EQ(only().fix, R"(mediagraphctl route board '"csi" [0/0 -> 1/0 [1]]')");
}

TEST_F(DiagnosisTest, AStreamThatNobodySendsIsEinval) {
    board.route("csi [0/0->1/0[1], 0/1->1/1[1]]");
    EXPECT_EQ(only().kind, "stream-missing");
    EXPECT_EQ(only().error, EINVAL);
}

TEST_F(DiagnosisTest, StaleTimingsAndNoSignalAreToldApart) {
    const DvTimings old{.size = {640, 480}, .pixelClock = 640 * 480 * 60};
    board.entity("sensor").pads[0].dv =
        DvState{old, DvTimings{.size = {640, 480}, .pixelClock = 640 * 480 * 30}};
    EXPECT_THAT(only().message, HasSubstr("640x480p30, but the current ones are 640x480p60"));
    EXPECT_EQ(only().fix, "mediagraphctl timings board sensor --apply");
    board.entity("sensor").pads[0].dv = DvState{old, std::nullopt};
    EXPECT_EQ(only().kind, "no-signal");
}

TEST_F(DiagnosisTest, ACameraWhoseSubdevicesHaveNoFormatsIsFine) {
    for (Entity& entity : board.graph.entities)
        for (Pad& pad : entity.pads)
            pad.streams.clear();
    EXPECT_THAT(findings(), IsEmpty());
}

TEST(Diagnosis, AReceiverWithNeitherSensorNorNodeIsWaitingForItsSensor) {
    GraphBuilder board;
    board.add("csi", "io");
    board.addNode("node");
    board.entity("node").node = "/dev/video0";
    board.link("csi:1 -> node:0 [1]");
    const Finding waiting = diagnose(board.graph, board.id("node")).at(0);
    EXPECT_EQ(waiting.certainty, Certainty::Likely);
    EXPECT_THAT(waiting.message, HasSubstr("has not probed"));

    board.entity("csi").node = "/dev/v4l-subdev0";
    EXPECT_EQ(explain(diagnose(board.graph, board.id("node"))), "");
}

TEST_F(DiagnosisTest, TwoEnabledInputsOfAMultiplexerAreOneLikelyFault) {
    board.add("other", "o");
    board.entity("csi").pads.emplace_back();
    board.link("other:0->csi:2[1]");
    EXPECT_EQ(explain(findings()), "");
    board.entity("csi").function = MEDIA_ENT_F_VID_MUX;
    std::vector<Finding> found = findings();
    std::erase_if(found, std::not_fn(&Finding::isFault));
    ASSERT_EQ(found.size(), 1U);
    EXPECT_EQ(found[0].kind, "multiple-inputs");
    EXPECT_THAT(found[0].fix, HasSubstr(R"("other":0 -> "csi":2 [0])"));
}

TEST_F(DiagnosisTest, ADisabledLinkIntoAMustConnectPadIsOneFault) {
    board.entity("node").pads[0].mustConnect = true;
    board.graph.links[1].enabled = false;
    EXPECT_EQ(only().error, ENOLINK);
    EXPECT_EQ(only().location, R"("csi":1 -> "node":0)");
}

TEST_F(DiagnosisTest, OnlyANodeCanBeDiagnosed) {
    EXPECT_THAT([&] { diagnose(board.graph, board.id("csi")); }, failsWith(EINVAL, "subdevice"));
}

TEST_F(DiagnosisTest, AFixIsSafeInAShellWhateverTheNames) {
    board.graph.links[1].enabled = false;
    board.entity("csi").name = "it's $(x)";
    board.graph.info.id = "a b";
    EXPECT_EQ(only().fix, R"x(mediagraphctl link 'a b' '"it'\''s $(x)":1 -> "node":0 [1]')x");
    board.graph.entities[1].name = "two\nlines";
    EXPECT_THAT(only().fix, HasSubstr("'2:1 -> "));
    EXPECT_EQ(shellQuoted(""), "''");
}

} // namespace
} // namespace mg
