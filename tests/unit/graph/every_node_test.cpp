// Diagnosing all the nodes of a board in one call.
#include "common/diagnosis/diagnosis.h"
#include "tests/unit/allocation_count.h"
#include "tests/unit/graph/builder.h"

#include <fmt/format.h>
#include <gtest/gtest.h>

namespace mg {
namespace {

std::vector<EntityId> videoNodesOf(const Graph& graph) {
    std::vector<EntityId> nodes;
    for (const Entity& entity : graph.entities)
        if (entity.kind == EntityKind::Video)
            nodes.push_back(entity.id);
    return nodes;
}

void expectEachAsIfAlone(const Graph& graph) {
    const std::vector<EntityId> nodes = videoNodesOf(graph);
    const std::vector<std::vector<Finding>> together = diagnoseEach(graph, nodes);
    ASSERT_EQ(together.size(), nodes.size());
    for (std::size_t place = 0; place < nodes.size(); ++place) {
        EXPECT_NE(explain(together[place]), "");
        EXPECT_TRUE(together[place] == diagnose(graph, nodes[place])) << explain(together[place]);
    }
}

TEST(EveryNode, TheLinksThatOneNodeLacksStayOffForTheNext) {
    GraphBuilder board;
    board.add("sensor", "o");
    board.addNode("small", "RGGB", {320, 240});
    board.addNode("fitting");
    board.link("sensor:0->small:0[0], sensor:0->fitting:0[0]");
    board.format("sensor:0[fmt:SRGGB8_1X8/640x480]");
    expectEachAsIfAlone(board.graph);
}

TEST(EveryNode, TheRoutesThatOneNodeLacksStayOffForTheNext) {
    GraphBuilder board;
    board.add("sensor", "o");
    board.add("left", "io");
    board.add("right", "io");
    board.addNode("small", "RGGB", {320, 240});
    board.addNode("fitting");
    board.link("sensor:0->left:0[1], sensor:0->right:0[1], left:1->small:0[1], right:1->fitting:0[1]");
    board.route("left[0/0->1/0[0]], right[0/0->1/0[0]]");
    for (const char* pad : {"sensor:0", "left:0", "left:1", "right:0", "right:1"})
        board.format(fmt::format("{}[fmt:SRGGB8_1X8/640x480]", pad));
    expectEachAsIfAlone(board.graph);
}

/// Each camera has one node with a wrong size, and one that is not connected.
std::size_t allocationsForCameras(int cameras) {
    GraphBuilder board;
    for (int camera = 0; camera < cameras; ++camera) {
        board.add(fmt::format("sensor{}", camera), "o");
        board.addNode(fmt::format("small{}", camera), "RGGB", {320, 240});
        board.addNode(fmt::format("spare{}", camera));
        board.link(fmt::format("sensor{0}:0->small{0}:0[1], sensor{0}:0->spare{0}:0[0]", camera));
        board.format(fmt::format("sensor{}:0[fmt:SRGGB8_1X8/640x480]", camera));
    }
    const std::vector<EntityId> nodes = videoNodesOf(board.graph);
    const std::size_t before = allocationCount();
    diagnoseEach(board.graph, nodes);
    return allocationCount() - before;
}

TEST(EveryNode, TenTimesTheCamerasTakeTenTimesTheAllocations) {
    EXPECT_LE(allocationsForCameras(200), 12 * allocationsForCameras(20));
}

} // namespace
} // namespace mg
