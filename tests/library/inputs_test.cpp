#include "tests/library/rig.h"

namespace mediagraph::test {
namespace {

TEST(Inputs, AnInputAndItsStandardCanBeListedAndSet) {
    const Device device = deviceNamed("virtual-bare");
    const std::vector<Input> inputs = device.listInputs("Card");
    ASSERT_EQ(inputs.size(), 3U);
    EXPECT_TRUE(inputs[0].current);
    EXPECT_EQ(errorOf([&] { device.getStandards("Card"); }).code(), ENOTTY);

    const Input tuner = device.setInput("Card", "Television");
    EXPECT_EQ(tuner.index, 2U);
    EXPECT_EQ(tuner.type, "tuner");
    EXPECT_THAT(tuner.status, testing::ElementsAre("no-signal"));
    EXPECT_EQ(required(device.getStandards("Card").detected).id, 0U);

    const Standards standards = device.setStandard("Card", "PAL");
    EXPECT_EQ(standards.current.name, "PAL");
    EXPECT_EQ(standards.current.id & tuner.standards, 0xffU);
    EXPECT_EQ(standards.offered.at(1).lines, 625U);
    EXPECT_EQ(standards.offered.at(1).fps, 25);
}

TEST(Inputs, TryingAFormatChangesNothing) {
    const Device device = deviceNamed("virtual-bare");
    EXPECT_EQ(device.tryFormat("Card", {.width = 320, .height = 240}).width, 320U);
    Session session = device.openSession({"Card"});
    EXPECT_EQ(session.tryFormat("Card", {.width = 640, .height = 480}).width, 640U);
    EXPECT_EQ(session.getFormat("Card").width, 1280U);
}

} // namespace
} // namespace mediagraph::test
