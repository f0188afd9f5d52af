#include "daemon/core/setup/links.h"
#include "tests/unit/setup/fixture.h"

namespace mg {
namespace {

class Apply : public SetupTest {
protected:
    static Changes toSensorB() {
        return changes("'Sensor B':0->Mux:1[1], 'Sensor A':0->Mux:0[0]",
                       "'Sensor B':0[fmt:UYVY8_1X16/320x240@1/15], Mux:2[fmt:UYVY8_1X16/320x240],"
                       "Scaler:0[crop:(8,8)/160x120], Scaler:1[fmt:YUYV8_1X16/100x100]");
    }

    /// Makes each write of `wanted` fail in turn. Returns how many there are.
    int failEachStep(const Changes& wanted) {
        const std::string before = state();
        for (int step = 1;; ++step) {
            setControl("Faults", "fail_call", step);
            try {
                applied(wanted);
                return step - 1;
            } catch (const Error& error) {
                EXPECT_EQ(error.code(), EIO) << error.what();
                EXPECT_EQ(state(), before) << "at step " << step;
                EXPECT_EQ(graph.links, device->state().links);
            }
        }
    }
};

TEST_F(Apply, AMissingLinkIsExplained) {
    const auto resolve = [&](const char* text) {
        return [this, text] { resolveLink(graph, parseLinks(text).at(0)); };
    };
    EXPECT_THAT(resolve("Scaler:0->Mux:2[1]"), failsWith(EINVAL, "the other way"));
    EXPECT_THAT(resolve("Mux:2->Capture:0[1]"), failsWith(EINVAL, "has links to \"Scaler\":0"));
    EXPECT_THAT(resolve("Mux:9->Capture:0[1]"), failsWith(EINVAL, "no pad 9"));
}

TEST_F(Apply, OnlyAWholeFormatResetsTheColorimetry) {
    applied(changes("", "Mux:1[fmt:UYVY8_1X16/320x240 colorspace:rec709]"));
    applied(changes("", "Mux:1[field:none]"));
    EXPECT_THAT(state(), testing::HasSubstr("colorspace:rec709"));
    applied(changes("", "Mux:1[fmt:UYVY8_1X16/320x240]"));
    EXPECT_THAT(state(), testing::Not(testing::HasSubstr("colorspace:rec709")));
}

TEST_F(Apply, AnImmutableLinkKeepsItsState) {
    EXPECT_THAT(applied(changes("Scaler:1->Capture:0[1]")).touched, testing::IsEmpty());
    EXPECT_THAT([&] { applied(changes("Scaler:1->Capture:0[0]")); }, failsWith(EINVAL, "immutable"));
}

TEST_F(Apply, ASecondInputIsRefusedUnlessTheHardwareMerges) {
    setControl("Faults", "add_sensor", 1);
    device->refresh(graph);
    const Changes both = changes("'Sensor B':0->Mux:1[1], 'Sensor C':0->Mux:1[1]");
    EXPECT_THAT([&] { applied(both); }, failsWith(EBUSY, R"("Sensor B":0 -> "Mux":1)"));
    guard.merges = true;
    EXPECT_EQ(applied(both).applied.links.size(), 2U);
}

TEST_F(Apply, ARefusedOutcomeLeavesTheGraphAsItWas) {
    guard.refusesOutcomes = true;
    Link& link = resolveLink(graph, parseLinks("'Sensor B':0->Mux:1[1]").at(0));
    EXPECT_THAT([&] { changeLink(*device, graph, guard, link, true); }, failsWith(EBUSY, "would meet"));
    EXPECT_FALSE(link.enabled);
}

TEST_F(Apply, AnUnforeseenEbusyIsPutDownToAnOutsideProgram) {
    const Entity& entity = graph.entity(id("Capture"));
    const auto node = device->openVideoNode(entity);
    node->requestBuffers(entity.queue.value_or(QueueInfo()), Memory::Driver, 1);
    node->streamOn(entity.queue.value_or(QueueInfo()));
    EXPECT_THAT([&] { applied(changes("Mux:2->Scaler:0[0]")); }, failsWith(EBUSY, "outside the daemon"));
    EXPECT_THAT([&] { applied(changes("", "Scaler:1[fmt:RGB888_1X24/32x32]")); },
                failsWith(EBUSY, "outside the daemon"));
}

TEST_F(Apply, ASourceFormatReachesItsSinksAndAdjustmentsAreReported) {
    const Outcome outcome = applied(changes("", "'Sensor A':0[fmt:SRGGB8_1X8/1300x700]"));
    EXPECT_EQ(padSize("Mux", 0), (Size{1280, 720}));
    ASSERT_EQ(outcome.applied.adjustments.size(), 1U);
    EXPECT_EQ(describe(outcome.applied.adjustments[0]), "\"Sensor A\":0: size is 1280x720, not 1300x700");
}

TEST_F(Apply, AFailureAtAnyStepChangesNothing) {
    applied(changes("", "Scaler:0[crop:(16,16)/320x240], Scaler:1[fmt:RGB888_1X24/200x200]"));
    setControl("Faults", "error_code", 2);
    EXPECT_GE(failEachStep(toSensorB()), 8);
    EXPECT_EQ(padSize("Scaler", 1), (Size{100, 100}));
}

TEST_F(Apply, FormatsThatNewRoutesResetComeBack) {
    plug("builtin-bridge");
    applied(changes("", "'Camera 0':0[fmt:RGB888_1X24/320x240]"));
    setControl("Faults", "error_code", 2);
    EXPECT_GE(failEachStep(
                  changes("", "'Camera 1':0[fmt:SRGGB8_1X8/1280x720]", "Bridge[0/0->3/0[1], 1/0->2/0[1]]")),
              3);
    EXPECT_EQ(padSize("Bridge", 2), (Size{1280, 720}));
}

TEST_F(Apply, AFailedRollbackSaysWhatIsLeft) {
    setControl("Faults", "fail_call", 4);
    setControl("Faults", "fail_later_calls", 1);
    const auto call = [&] { applied(toSensorB()); };
    EXPECT_THAT(
        call,
        testing::AllOf(testing::Throws<RollbackError>(testing::Property(
            &Error::what,
            testing::AllOf(testing::HasSubstr(R"("Sensor A":0 -> "Mux":0 is disabled instead of enabled)"),
                           testing::HasSubstr(R"("Sensor B":0 has format fmt:UYVY8_1X16/320x240)"))))));
    EXPECT_EQ(graph.links, device->state().links);
}

TEST_F(Apply, ADryRunChangesNothingAndForetellsTheOutcome) {
    applied(changes("", "Scaler:0[crop:(16,16)/320x240]"));
    readState(*device, graph);
    const Graph before = graph;
    const std::string hardware = state();
    const Outcome tried = applied(toSensorB(), Which::Try);
    EXPECT_EQ(state(), hardware);
    EXPECT_TRUE(graph == before);

    const Outcome real = applied(toSensorB());
    EXPECT_EQ(stateOf(tried.graph), stateOf(real.graph));
    EXPECT_EQ(tried.applied, real.applied);
    EXPECT_EQ(tried.touched, real.touched);
}

TEST_F(Apply, WhatIsRightAlreadyNeedsNoPermission) {
    applied(changes("", "Scaler:0[crop:(16,16)/320x240], Scaler:1[fmt:RGB888_1X24/200x200]"));
    hold("Capture");
    EXPECT_THAT(applied(restoringChanges(device->state())).touched, testing::IsEmpty());
    EXPECT_THAT([&] { applied({.reset = true}); }, failsWith(EBUSY, "session 7"));
}

TEST_F(Apply, TheSameSinkFormatStillResetsTheCrop) {
    applied(changes("", "Scaler:0[crop:(16,16)/320x240]"));
    applied(changes("", "Scaler:0[fmt:SRGGB8_1X8/640x480]"));
    EXPECT_EQ(pad("Scaler", 0).crop, (Rect{0, 0, {640, 480}}));
}

TEST_F(Apply, ResetDisablesEveryMutableLink) {
    applied({.reset = true});
    for (const Link& link : device->state().links)
        EXPECT_EQ(link.enabled, link.immutable);
}

TEST_F(Apply, BadTargetsAreExplained) {
    EXPECT_THAT([&] { applied(changes("", "Capture:0[fmt:Y8_1X8/8x8]")); },
                failsWith(EINVAL, "not a subdevice"));
    EXPECT_THAT([&] { applied(changes("", "Mux:0/1[fmt:Y8_1X8/8x8]")); }, failsWith(EINVAL, "no stream 1"));
    EXPECT_THAT([&] { applied(changes("", "", "Mux[0/0->2/0[1]]")); }, failsWith(ENOTTY, "streams API"));
}

TEST_F(Apply, DetectedTimingsAndACallersOwnStepAreUndoneToo) {
    plug("builtin-bridge");
    setControl("HDMI Receiver", "input_signal", 3);
    const std::string before = state();
    bool undone = false;
    Transaction transaction(*device, graph, guard, Which::Active);
    const auto body = [&] {
        applyDetectedTimings(transaction, id("HDMI Receiver"), std::nullopt);
        EXPECT_EQ(padSize("HDMI Receiver", 0), (Size{1920, 1080}));
        transaction.onRollback("a control", [&] { undone = true; });
        fail(ERANGE, "too bright");
    };
    EXPECT_THAT([&] { transaction.run(body); }, failsWith(ERANGE, "too bright"));
    EXPECT_TRUE(undone);
    EXPECT_EQ(state(), before);

    setControl("HDMI Receiver", "input_signal", 0);
    const auto detect = [&](Transaction& each) { applyDetectedTimings(each, id("HDMI Receiver"), 0); };
    EXPECT_THAT([&] { transact(Which::Active, detect); }, failsWith(ENOLINK, "no signal"));
}

} // namespace
} // namespace mg
