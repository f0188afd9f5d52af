#include "tests/library/rig.h"

#include <mediagraph/replies.h>

#include <algorithm>
#include <future>

namespace mediagraph::test {
namespace {

using testing::HasSubstr;

/// As an event loop would get it.
Frame polledFrame(Camera& camera) {
    while (isReadable(camera.fd(), kHang))
        if (std::optional<Frame> frame = camera.nextFrame(Timeout(0)))
            return std::move(*frame);
    throw std::logic_error("the fd never became readable");
}

TEST(Camera, PicksTheDeviceAndTheNode) {
    Camera camera({}, Bus::User);
    EXPECT_EQ(camera.device().info().id, kBoard);
    EXPECT_EQ(camera.node(), kNode);
    EXPECT_EQ(frameFrom(camera).data().size(), 640U * 480 * 3);
}

TEST(Camera, DeliversTheSizeAndFormatAskedFor) {
    Camera camera = openCamera({.width = 320, .height = 200, .pixelFormat = "YUYV"});
    EXPECT_EQ(camera.format().pixelFormat, "YUYV");
    EXPECT_EQ(camera.format().planes, (std::vector<PlaneFormat>{{640, 128000}}));
    EXPECT_EQ(frameFrom(camera).data().size(), 128000U);
}

TEST(Camera, SaysWhenASharedStreamHasAnotherSource) {
    const Camera first = openCamera({.node = kNode});
    EXPECT_THAT([] { openCamera({.node = kNode, .source = "Sensor B"}); },
                testing::ThrowsMessage<Error>(HasSubstr(R"(not from "Sensor B")")));
}

TEST(Camera, FindsTheNodeThatHasTheFormat) {
    EXPECT_EQ(openCamera({.pixelFormat = "BA81"}).node(), "Raw Capture B");
}

TEST(Camera, ConfiguresAPipelineThatCannotStream) {
    deviceNamed().setFormat(kNode, {.width = 100, .height = 100});
    Camera mismatched = openCamera({.node = kNode});
    EXPECT_TRUE(frameFrom(mismatched));
}

TEST(Camera, LinksANodeThatHasNoLink) {
    Camera camera = openCamera({.node = "Raw Capture A"});
    EXPECT_TRUE(frameFrom(camera));
}

TEST(Camera, SaysThatACodecIsNoCamera) {
    const Error error = errorOf([] { Camera({.device = "virtual-codec"}, Bus::User); });
    EXPECT_EQ(error.code(), ENODEV);
    EXPECT_THAT(error.what(), HasSubstr("no node that captures video"));
}

TEST(Camera, JoinsASharedStreamThatFits) {
    std::optional<Camera> owner = openCamera({.width = 320, .height = 240});
    Camera viewer = openCamera({.width = 320, .height = 240});
    EXPECT_FALSE(owner->isViewer());
    EXPECT_TRUE(viewer.isViewer());
    owner.reset();
    for (int count = 0; count < 12; ++count)
        EXPECT_EQ(frameFrom(viewer).data().size(), 320U * 240 * 3);
}

TEST(Camera, NamesTheFormatOfAStreamThatDoesNotFit) {
    const Camera owner = openCamera({.name = "first"});
    const Error error = errorOf([] { openCamera({.width = 320, .height = 240}); });
    EXPECT_EQ(error.code(), EBUSY);
    EXPECT_THAT(error.what(), testing::AllOf(HasSubstr("first"), HasSubstr("RGB3 640x480")));
    EXPECT_EQ(errorOf([] { openCamera({.node = kNode, .source = "Sensor B"}); }).code(), EBUSY);
}

TEST(Camera, CannotJoinAStreamThatIsNotShared) {
    const Camera owner = openCamera({.shared = false, .name = "private"});
    EXPECT_THAT(errorOf([] { openCamera(); }).what(),
                testing::AllOf(HasSubstr("EBUSY"), HasSubstr("private")));
}

TEST(Camera, SeveralThatStartAtOnceShareOneStream) {
    setFault("streamon_delay_ms", 200);
    std::vector<std::future<Camera>> starting(4);
    for (auto& one : starting)
        one = std::async(std::launch::async, [] { return openCamera({.width = 320, .height = 240}); });
    std::vector<Camera> cameras;
    cameras.reserve(starting.size());
    for (auto& one : starting)
        cameras.push_back(one.get());
    EXPECT_EQ(std::count_if(cameras.begin(), cameras.end(), std::mem_fn(&Camera::isViewer)), 3);
    for (Camera& camera : cameras)
        EXPECT_TRUE(frameFrom(camera));
}

TEST(Camera, StartsWithoutBlocking) {
    const Connection connection(Bus::User);
    std::optional<Session> exclusive = streaming(deviceNamed());
    PendingCamera pending(connection, {.wait = std::chrono::seconds(600)});
    EXPECT_FALSE(pending.take());
    exclusive.reset();

    std::optional<Camera> camera;
    while (!camera && isReadable(pending.fd(), kHang))
        camera = pending.take();
    Camera started = required(std::move(camera));
    EXPECT_TRUE(polledFrame(started));
    EXPECT_EQ(errorOf([&] { pending.take(); }).code(), EINVAL);
    EXPECT_EQ(errorOf([&] { PendingCamera(connection, {.device = "nothing"}).take(kHang); }).code(), ENODEV);
}

TEST(Camera, AStartThatIsGivenUpLeavesNoSession) {
    const Connection connection(Bus::User);
    connection.monitor();
    { const PendingCamera givenUp(connection, {.device = kBoard, .name = "fickle"}); }
    Signal signal;
    while ((signal = required(connection.nextSignal(kHang))).name != "SessionOpened") {
    }
    EXPECT_EQ(signal.arguments.at("name").text(), "fickle");
    while (required(connection.nextSignal(kHang)).name != "SessionClosed") {
    }
    EXPECT_TRUE(connection.listSessions().empty());
}

TEST(Camera, EachStreamHasAnFdOfItsOwn) {
    const Connection connection(Bus::User);
    Camera idle(connection, {.device = kBoard, .node = kNode, .buffers = 1});
    Camera busy(connection, {.device = kBoard, .node = kNode});
    // It may hold no other.
    Frame held = frameFrom(idle);
    for (int count = 0; count < 5; ++count) {
        while (idle.session().next(Timeout(0))) {
        }
        ASSERT_TRUE(isReadable(busy.session().fd(), kHang));
        EXPECT_FALSE(isReadable(idle.session().fd(), Timeout(0)));
        frameFrom(busy);
    }
    held.release();
    EXPECT_TRUE(isReadable(idle.session().fd(), kHang));
    EXPECT_TRUE(frameFrom(idle));
}

TEST(Camera, ASleepOnTheRingEndsOnInterruptOnATimeoutAndWithTheDaemon) {
    Camera camera = openCamera({.buffers = 1});
    const Frame held = frameFrom(camera);
    EXPECT_FALSE(camera.nextFrame(Timeout(5)));
    const auto interrupting = std::async([&] { camera.connection().interrupt(); });
    EXPECT_EQ(errorOf([&] { camera.nextFrame(kHang); }).code(), EINTR);
    askHarness("kill");
    EXPECT_EQ(endingOf(camera).reason(), "disconnected");
}

TEST(Camera, ResultsHaveTypes) {
    const Camera camera = openCamera({.name = "typed"});
    const reply::Session session = camera.connection().listSessions().at(0);
    EXPECT_EQ(session.name(), "typed");
    EXPECT_TRUE(session.consumer());

    const std::vector<reply::Entity> entities = reply::Topology(camera.device().getTopology()).entities();
    const auto node = std::ranges::find(entities, kNode, &reply::Entity::name);
    ASSERT_NE(node, entities.end());
    EXPECT_EQ(required(node->format()).width(), 640U);
    EXPECT_FALSE(node->routes());
}

TEST(Camera, AnUnplugEndsIt) {
    Camera camera = openCamera();
    setFault("disconnect");
    const SessionEnded ended = endingOf(camera);
    EXPECT_EQ(ended.reason(), "unplugged");
    EXPECT_EQ(ended.code(), ENODEV);
}

TEST(Camera, ReopensInItsFormatAfterAReplug) {
    Camera camera = openCamera({.width = 320, .height = 240, .reopen = true});
    setFault("replug");
    while (camera.reopenings() == 0)
        polledFrame(camera);
    EXPECT_EQ(polledFrame(camera).data().size(), 320U * 240 * 3);
}

TEST(Camera, ReopensAfterTheDaemonRestarts) {
    Camera camera = openCamera({.width = 320, .height = 240, .reopen = true});
    for (const char* ending : {"kill", "stop"}) {
        const std::uint32_t before = camera.reopenings();
        askHarness(ending);
        while (camera.nextFrame(Timeout(50))) {
        }
        askHarness("start");
        EXPECT_EQ(polledFrame(camera).data().size(), 320U * 240 * 3);
        EXPECT_EQ(camera.reopenings(), before + 1);
    }
}

TEST(Camera, DoesNotReopenWhenPreempted) {
    Camera camera = openCamera({.reopen = true});
    const Session urgent = deviceNamed().openSession({kNode}, {.name = "urgent", .priority = 5});
    const SessionEnded ended = endingOf(camera);
    EXPECT_EQ(ended.reason(), "preempted");
    EXPECT_THAT(ended.detail(), HasSubstr("urgent"));
}

TEST(Camera, GoesOnInNewMemoryAfterAViewerIsEnded) {
    Camera owner = openCamera({.fps = 100});
    const Buffer old = frameFrom(owner).buffer();
    Camera viewer = openCamera({.name = "evicted"});
    for (const Dict& session : owner.connection().listSessions())
        if (session.at("name").text() == "evicted")
            owner.connection().releaseSession(static_cast<std::uint32_t>(session.at("id").integer()));
    EXPECT_EQ(endingOf(viewer).reason(), "released");

    owner.session().setControls("Sensor A", {{"test_pattern", "Solid Grey"}, {"brightness", 33}});
    // A mapping of the old memory would never show the new picture.
    for (int solid = 0, tries = 0; solid < 16; ++tries) {
        ASSERT_LT(tries, 200);
        Frame frame = frameFrom(owner);
        solid = frame.data().front() == 33 ? solid + 1 : 0;
        EXPECT_TRUE(solid == 0 || frame.buffer().fd() != old.fd());
    }
}

TEST(Camera, AViewerLearnsThatItsFrameWasRevoked) {
    Camera owner = openCamera({.fps = 100, .buffers = 4});
    std::vector<Camera> viewers;
    std::vector<Frame> held;
    const auto anyRevoked = [&] {
        return !std::all_of(held.begin(), held.end(), std::mem_fn(&Frame::intact));
    };
    for (int count = 0; count < 3; ++count) {
        viewers.push_back(openCamera({.buffers = 2}));
        for (int frames = 0; frames < 2; ++frames) {
            std::optional<Frame> frame;
            while (!(frame = viewers.back().nextFrame(Timeout(0))))
                frameFrom(owner);
            held.push_back(std::move(*frame));
        }
    }
    for (int tries = 0; !anyRevoked(); ++tries) {
        ASSERT_LT(tries, 1000);
        EXPECT_TRUE(frameFrom(owner).intact());
    }
    held.clear();
    std::optional<Frame> later;
    while (!(later = viewers.front().nextFrame(Timeout(0))))
        frameFrom(owner);
    EXPECT_GT(later->info().dropped, 0U);
}

} // namespace
} // namespace mediagraph::test
