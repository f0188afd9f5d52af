// Real boards, from dumps that are other people's data and so lie outside the repository.
#include "common/diagnosis/diagnosis.h"
#include "common/graph/names.h"
#include "common/text/dump.h"
#include "common/wire/graph_wire.h"

#include <gmock/gmock.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>

namespace mg {
namespace {

class SharedDumps : public testing::Test {
protected:
    void SetUp() override {
        const char* shared = std::getenv("MEDIAGRAPH_SHARED");
        const char* source = std::getenv("MEDIAGRAPH_SOURCE_DIR");
        folder = shared != nullptr ? shared
                                   : std::filesystem::path(source != nullptr ? source : ".") / "../shared";
        folder /= "topologies";
        if (!std::filesystem::is_directory(folder))
            GTEST_SKIP() << "skipped: there is no " << folder;
    }

    Graph load(const std::string& name) const {
        return parseDump(readDumpFile(folder / (name + ".txt"))).graph;
    }

    /// The faults as "kind field", for a node or else for the whole graph.
    std::vector<std::string> faults(const std::string& name, const char* node = nullptr) {
        const Graph graph = load(name);
        findings = node != nullptr ? diagnose(graph, resolveEntity(graph, node).id) : diagnose(graph);
        std::vector<std::string> kinds;
        for (const Finding& finding : findings)
            if (finding.isFault())
                kinds.push_back(finding.kind + (finding.field.empty() ? "" : " " + finding.field));
        return kinds;
    }

    std::filesystem::path folder;
    std::vector<Finding> findings;
};

TEST_F(SharedDumps, SizeCodeAndFieldMismatchesAreFound) {
    ASSERT_THAT(faults("omap3isp-mt9p031-2011", "/dev/video2"), testing::Contains("format-mismatch size"));
    EXPECT_EQ(findings[0].sourceValue + " " + findings[0].sinkValue, "370x243 320x240");
    EXPECT_NE(findings[1].certainty, Certainty::Certain);

    ASSERT_THAT(faults("vimc", "/dev/video2"), testing::ElementsAre("format-mismatch code"));
    EXPECT_EQ(findings[0].location, R"("Sensor A":0 -> "Debayer A":0)");
    EXPECT_THAT(findings[0].fix, testing::HasSubstr(R"("Sensor A":0 [fmt:SRGGB8_1X8/)"));

    ASSERT_THAT(faults("imx6-adv7180-field.partial"), testing::ElementsAre("format-mismatch field"));
    EXPECT_EQ(findings[0].sourceValue + " " + findings[0].sinkValue, "any alternate");
}

TEST_F(SharedDumps, TheWrongNodeIsToldWhereTheRouteEnds) {
    ASSERT_THAT(faults("imx6-ov5640-unindented", "/dev/video1"),
                testing::ElementsAre("link-disabled", "link-disabled"));
    EXPECT_THAT(findings[0].message, testing::HasSubstr("/dev/video0"));
    EXPECT_THAT(faults("imx6-ov5640-unindented", "/dev/video0"), testing::IsEmpty());
}

TEST_F(SharedDumps, UnlinkedDecodersAreBlamedOnTheDriver) {
    for (const char* node : {"/dev/video7", static_cast<const char*>(nullptr)})
        EXPECT_THAT(faults("imx53-adv7180-unlinked", node),
                    testing::ElementsAre("source-unlinked", "source-unlinked"));
}

TEST_F(SharedDumps, EveryReasonIsGivenAtOnce) {
    EXPECT_THAT(faults("rpi5-rp1-cfe-tc358743", "/dev/video0"),
                testing::ElementsAre("link-disabled", "format-mismatch code", "stale-timings timings"));
}

TEST_F(SharedDumps, AnUnconnectedMustConnectPadIsEnolink) {
    ASSERT_THAT(faults("rk3588-rkcif-rkisp2-imx219", "/dev/video0"), testing::Contains("must-connect"));
    EXPECT_EQ(findings[0].error, ENOLINK);
}

TEST_F(SharedDumps, WorkingBoardsHaveNoFaultButTheirNodeIsNotChecked) {
    for (const char* name :
         {"rpi4-unicam-tc358743", "qcom-camss-fairphone5-tpg", "uvc-grandstream-guv3100",
          "rpi4-unicam-imx219-streams", "imx8mp-isi-ap1302-boson", "xilinx-kv260-ap1302"}) {
        EXPECT_THAT(faults(name), testing::IsEmpty()) << name << explain(findings);
        EXPECT_THAT(faults(name, "/dev/video0"), testing::IsEmpty()) << name << explain(findings);
        EXPECT_THAT(findings, testing::Contains(testing::Field(&Finding::kind, "format-unknown"))) << name;
    }
}

TEST_F(SharedDumps, EveryGraphSurvivesTheWire) {
    for (const auto& file : std::filesystem::directory_iterator(folder)) {
        if (file.path().extension() != ".txt")
            continue;
        const Graph graph = load(file.path().stem());
        EXPECT_TRUE(graphFromDict(toDict(graph)) == graph) << file.path();
    }
}

} // namespace
} // namespace mg
