// Diagnosis of whole boards, each with a fault that people often have.
#include "common/diagnosis/diagnosis.h"
#include "common/graph/names.h"
#include "common/wire/graph_wire.h"
#include "tests/unit/board_files.h"

#include <gmock/gmock.h>

#include <cerrno>

namespace mg {
namespace {

class Boards : public testing::Test {
protected:
    /// The faults as "kind field", for a node or else for the whole graph.
    std::vector<std::string> faults(const std::string& name, const char* node = nullptr) {
        const Graph graph = parseDump(dumps.at(name)).graph;
        findings = node != nullptr ? diagnose(graph, resolveEntity(graph, node).id) : diagnose(graph);
        std::vector<std::string> kinds;
        for (const Finding& finding : findings)
            if (finding.isFault())
                kinds.push_back(finding.kind + (finding.field.empty() ? "" : " " + finding.field));
        return kinds;
    }

    std::map<std::string, std::string> dumps = boardDumps();
    std::vector<Finding> findings;
};

TEST_F(Boards, SizeCodeAndFieldMismatchesAreFound) {
    ASSERT_THAT(faults("oldest-layout-wrong-size", "/dev/video0"),
                testing::ElementsAre("format-mismatch size", "format-mismatch code"));
    EXPECT_EQ(findings[0].sourceValue + " " + findings[0].sinkValue, "1296x972 1280x960");
    EXPECT_EQ(findings[1].certainty, Certainty::Likely);

    ASSERT_THAT(faults("debayer-fed-rgb", "/dev/video1"), testing::ElementsAre("format-mismatch code"));
    EXPECT_EQ(findings[0].location, R"("cam 2-0010":0 -> "debayer":0)");
    EXPECT_THAT(findings[0].fix, testing::HasSubstr(R"("cam 2-0010":0 [fmt:SRGGB8_1X8/)"));

    ASSERT_THAT(faults("field-left-open.partial"), testing::ElementsAre("format-mismatch field"));
    EXPECT_EQ(findings[0].sourceValue + " " + findings[0].sinkValue, "any alternate");
}

TEST_F(Boards, TheWrongNodeIsToldWhereTheRouteEnds) {
    ASSERT_THAT(faults("two-ways-unindented", "/dev/video1"),
                testing::ElementsAre("link-disabled", "link-disabled"));
    EXPECT_THAT(findings[0].message, testing::HasSubstr("/dev/video0"));
    EXPECT_THAT(faults("two-ways-unindented", "/dev/video0"), testing::IsEmpty());
}

TEST_F(Boards, UnlinkedDecodersAreBlamedOnTheDriver) {
    for (const char* node : {"/dev/video0", static_cast<const char*>(nullptr)})
        EXPECT_THAT(faults("decoders-never-linked", node),
                    testing::ElementsAre("source-unlinked", "source-unlinked"));
}

TEST_F(Boards, EveryReasonIsGivenAtOnce) {
    EXPECT_THAT(faults("hdmi-three-faults", "/dev/video0"),
                testing::ElementsAre("link-disabled", "format-mismatch code", "stale-timings timings"));
}

TEST_F(Boards, AnUnconnectedMustConnectPadIsEnolink) {
    ASSERT_THAT(faults("must-connect-left-open", "/dev/video0"), testing::Contains("must-connect"));
    EXPECT_EQ(findings[0].error, ENOLINK);
}

TEST_F(Boards, WorkingBoardsHaveNoFaultButTheirNodeIsNotChecked) {
    for (const char* name : {"webcam-without-formats", "packed-for-ipu3", "hidden-routes-imx8mp",
                             "shared-link-already-routed"}) {
        EXPECT_THAT(faults(name), testing::IsEmpty()) << name << explain(findings);
        EXPECT_THAT(faults(name, "/dev/video0"), testing::IsEmpty()) << name << explain(findings);
        EXPECT_THAT(findings, testing::Contains(testing::Field(&Finding::kind, "format-unknown"))) << name;
    }
}

TEST_F(Boards, EveryGraphSurvivesTheWire) {
    for (const auto& [name, text] : dumps) {
        const Graph graph = parseDump(text).graph;
        EXPECT_TRUE(graphFromDict(toDict(graph)) == graph) << name;
    }
}

} // namespace
} // namespace mg
