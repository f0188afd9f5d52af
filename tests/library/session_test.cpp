#include "tests/library/rig.h"

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <future>
#include <thread>

namespace {
std::atomic<std::size_t> allocations = 0;
} // namespace

// Out of line, or GCC takes the pair for a mismatch of new and free().
[[gnu::noinline]] void* operator new(std::size_t size) {
    ++allocations;
    if (void* memory = std::malloc(std::max<std::size_t>(size, 1)))
        return memory;
    throw std::bad_alloc();
}

[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
    ++allocations;
    return std::malloc(std::max<std::size_t>(size, 1));
}

[[gnu::noinline]] void operator delete(void* memory) noexcept {
    std::free(memory);
}

[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
    std::free(memory);
}

namespace mediagraph::test {
namespace {

using namespace std::chrono_literals;

std::ptrdiff_t entriesIn(const char* directory) {
    return std::distance(std::filesystem::directory_iterator(directory), {});
}

TEST(Session, FramesComeInOrderWithTheirPixels) {
    const Device device = deviceNamed();
    device.setControls("Sensor A", {{"test_pattern", "Solid Grey"}, {"brightness", 77}});
    Session session = streaming(device, {.wish = {.fps = 200}});
    FrameInfo last = frameFrom(session).info();
    for (int count = 0; count < 12; ++count) {
        Frame frame = frameFrom(session);
        EXPECT_EQ(std::count(frame.data().begin(), frame.data().end(), 77), 640 * 480 * 3);
        EXPECT_EQ(frame.info().sequence, last.sequence + 1 + frame.info().dropped);
        EXPECT_GT(frame.info().timestamp, last.timestamp);
        last = frame.info();
    }
}

TEST(Session, AFrameCostsNoAllocation) {
    Session session = streaming(deviceNamed(), {.wish = {.fps = 200}, .shared = true});
    for (int count = 0; count < 12; ++count)
        frameFrom(session).data();
    const std::size_t before = allocations;
    for (int count = 0; count < 20; ++count)
        frameFrom(session).data();
    EXPECT_EQ(allocations, before);
    EXPECT_GT(before, 0U);
}

TEST(Session, StartsNoThreadAndLeavesNoFd) {
    const std::ptrdiff_t fds = entriesIn("/proc/self/fd");
    const std::ptrdiff_t threads = entriesIn("/proc/self/task");
    {
        Camera camera = openCamera();
        camera.fd();
        frameFrom(camera).data();
        EXPECT_EQ(entriesIn("/proc/self/task"), threads);
    }
    EXPECT_EQ(entriesIn("/proc/self/fd"), fds);
}

TEST(Session, DestroyingItFreesThePipeline) {
    const Connection connection(Bus::User);
    streaming(connection.device(kBoard));
    EXPECT_TRUE(connection.listSessions().empty());
}

TEST(Session, AFrameOutlivesItsSessionAndConnection) {
    deviceNamed().setControls("Sensor A", {{"test_pattern", "Solid Grey"}, {"brightness", 9}});
    Frame frame;
    {
        Session session = streaming(deviceNamed());
        frame = frameFrom(session);
    }
    EXPECT_EQ(frame.data().back(), 9);
    EXPECT_TRUE(frame.intact());
    frame.release();
    EXPECT_EQ(errorOf([&] { frame.data(); }).code(), EINVAL);
}

TEST(Session, AnotherThreadCanReleaseFrames) {
    Session session = streaming(deviceNamed(), {.wish = {.fps = 200}}, 2);
    std::vector<std::jthread> releasers;
    releasers.reserve(20);
    for (int count = 0; count < 20; ++count)
        releasers.emplace_back([frame = frameFrom(session)]() mutable {
            EXPECT_FALSE(frame.data().empty());
            frame.release();
        });
}

TEST(Session, StreamOffDropsUndeliveredFramesAndARestartUsesEveryBuffer) {
    const Connection connection(Bus::User);
    Session session = streaming(connection.device(kBoard), {.wish = {.fps = 200}});
    Frame held = frameFrom(session);
    while (session.getQueue(kNode).queued > 0) {
    }
    session.streamOff();
    EXPECT_FALSE(session.next(0ms));

    session.queueAll(kNode);
    EXPECT_EQ(session.getQueue(kNode).queued, 3U);
    held.release();
    EXPECT_EQ(session.getQueue(kNode).queued, 4U);
    session.streamOn();
    EXPECT_EQ(frameFrom(session).info().sequence, 0U);
}

TEST(Session, NewBuffersReplaceTheOldMappings) {
    Session session = streaming(deviceNamed());
    Frame old = frameFrom(session);
    session.streamOff();
    session.requestBuffers(kNode, 0);
    session.setFormat(kNode, {.pixelFormat = "GREY"});
    session.requestBuffers(kNode, 2);
    session.queueAll(kNode);
    session.streamOn();
    EXPECT_EQ(frameFrom(session).buffer().size() / (640 * 480), 1U);
    EXPECT_EQ(old.data().size(), 640U * 480 * 3);
}

TEST(Session, TheFdIsQuietUntilThereIsSomething) {
    const Connection connection(Bus::User);
    Session session = connection.device(kBoard).openSession({kNode});
    session.requestBuffers(kNode, 2);
    const int fd = connection.fd();
    EXPECT_FALSE(session.next(0ms));
    EXPECT_FALSE(isReadable(fd, 0ms));

    // The signal is handled during the call, so no socket shows it.
    session.subscribeControl(kNode, "contrast");
    session.setControls(kNode, {{"contrast", 3}});
    session.getQueue(kNode);
    EXPECT_TRUE(isReadable(fd, kHang));
    const auto notice = eventFrom<Notice>(session);
    EXPECT_EQ(notice.type, "control");
    EXPECT_EQ(notice.info.at("name").text(), "contrast");

    session.close();
    EXPECT_FALSE(connection.wait(0ms));
}

TEST(Session, AWaitEndsOnInterruptAndOnASignal) {
    const Connection connection(Bus::User);
    Session session = connection.device(kBoard).openSession({kNode});
    EXPECT_FALSE(session.next(5ms));
    const std::jthread interrupter([&] { connection.interrupt(); });
    EXPECT_EQ(errorOf([&] { session.next(kHang); }).code(), EINTR);

    std::signal(SIGALRM, [](int) {});
    ::ualarm(10000, 10000);
    EXPECT_EQ(errorOf([&] { session.next(kHang); }).code(), EINTR);
    EXPECT_EQ(session.getFormat(kNode).width, 640U);
    ::ualarm(0, 0);
}

TEST(Session, AnInterruptedOpenLeavesNoSessionBehind) {
    Session holder = deviceNamed().openSession({kNode});
    const Connection connection(Bus::User);
    const Device device = connection.device(kBoard);
    connection.monitor();
    connection.interrupt();
    EXPECT_EQ(errorOf([&] { device.openSession({kNode}, {.wait = 60s}); }).code(), EINTR);
    device.getFormat(kNode);
    holder.close();
    for (int closed = 0; closed < 2;)
        closed += required(connection.nextSignal(kHang)).name == "SessionClosed" ? 1 : 0;
    EXPECT_TRUE(connection.listSessions().empty());
}

TEST(Session, AWaitingOpenOutlastsTheCallTimeout) {
    const Session holder = deviceNamed().openSession({kNode}, {.name = "holder"});
    const Connection connection(Bus::User);
    const Device device = connection.device(kBoard);
    connection.setCallTimeout(1900ms);
    const Error error = errorOf([&] { device.openSession({kNode}, {.wait = 2s}); });
    EXPECT_EQ(error.code(), ETIMEDOUT);
    EXPECT_THAT(error.what(), testing::HasSubstr("holder"));
}

TEST(Session, LearnsThatTheDaemonHasDied) {
    Session idle = deviceNamed().openSession({"Raw Capture B"});
    Session running = streaming(deviceNamed());
    askHarness("kill");
    EXPECT_EQ(endingOf(idle).reason(), "disconnected");
    EXPECT_EQ(endingOf(running).code(), ECONNRESET);
    EXPECT_EQ(errorOf<SessionEnded>([&] { running.streamOff(); }).reason(), "disconnected");
    running.close();
}

TEST(Session, ARefusedRecordComesBackAsAnEvent) {
    Session session = deviceNamed().openSession({kNode});
    session.requestBuffers(kNode, 2);
    session.sendBuffer({session.getQueue(kNode).entity, 7, {}});
    const auto refused = eventFrom<Refused>(session);
    EXPECT_EQ(refused.code, EINVAL);
    EXPECT_EQ(refused.index, 7U);
}

TEST(Session, AFatalErrorIsThrownAndARestartRecovers) {
    Session session = streaming(deviceNamed());
    setFault("inject_fatal_error");
    const Error error = errorOf([&] {
        for (;;)
            frameFrom(session);
    });
    EXPECT_EQ(error.code(), EIO);
    session.streamOff();
    session.queueAll(kNode);
    session.streamOn();
    EXPECT_TRUE(frameFrom(session));
}

TEST(Session, StoppingOneNodeKeepsTheErrorOfAnother) {
    const std::vector<std::string> nodes{kNode, "Raw Capture B"};
    Session session = deviceNamed().openSession(nodes);
    for (const std::string& node : nodes) {
        session.requestBuffers(node, 2);
        session.queueAll(node);
    }
    session.streamOn();
    setFault("inject_fatal_error");
    // A queue refuses to start once the daemon has told of its failure.
    for (const std::string& node : nodes)
        errorOf([&] {
            for (;;)
                session.streamOn(node);
        });
    session.streamOff(kNode);
    EXPECT_EQ(eventFrom<Notice>(session).entity, nodes[1]);
}

TEST(Session, RequestsCarryTheirControlsOnEveryPath) {
    Session session = deviceNamed().openSession({kNode});
    session.requestBuffers(kNode, 3);
    const std::uint32_t node = session.getQueue(kNode).entity;
    const std::vector<ControlInfo> controls = session.listControls(kNode);
    const auto contrast = std::find_if(controls.begin(), controls.end(),
                                       [](const ControlInfo& control) { return control.name == "contrast"; });
    ASSERT_NE(contrast, controls.end());

    const std::uint32_t byHand = session.allocateRequest();
    session.setControls(kNode, {{"contrast", 10}}, byHand);
    session.queueBuffer(kNode, 0, {}, byHand);
    session.queueRequest(byHand);
    session.submitRequest({{kNode, {{"contrast", 11}}}}, {{kNode, 1, {}}});
    session.sendRequest(std::array{RawControl{node, contrast->id, 12, {}}},
                        std::array{RawBuffer{node, 2, {}}}, 99);
    session.streamOn();

    for (std::uint32_t index = 0; index < 3; ++index) {
        const FrameInfo frame = eventFrom<Frame>(session).info();
        const auto completed = eventFrom<RequestCompleted>(session);
        EXPECT_EQ(frame.index, index);
        EXPECT_EQ(frame.request, completed.request);
        EXPECT_EQ(completed.cookie, index == 2 ? 99U : 0U);
        EXPECT_EQ(completed.controls.at(0).value, 10 + index);
    }
    EXPECT_EQ(session.getControls(kNode, {"contrast"}, byHand).at("contrast").integer(), 10);
    session.reinitRequest(byHand);
    session.releaseRequest(byHand);
    EXPECT_EQ(session.getQueue(kNode).queued, 0U);
}

TEST(Session, ACaptureFeedsACodecWithNoCopy) {
    const Connection connection(Bus::User);
    Camera camera(connection, {.device = kBoard, .pixelFormat = "GREY", .shared = false});
    Session codec = connection.device("virtual-codec").openSession({"encoder-source", "encoder-sink"});
    codec.requestImportedBuffers("encoder-source", 1);
    codec.requestBuffers("encoder-sink", 2);
    codec.queueAll("encoder-sink");
    codec.streamOn();

    Frame picture = frameFrom(camera);
    codec.importBuffer("encoder-source", 0, picture.buffer().fds());
    codec.queueBuffer("encoder-source", 0, {.timestamp = 5us});
    Frame coded = frameFrom(codec);
    if (coded.info().node != codec.getQueue("encoder-sink").entity)
        coded = frameFrom(codec);
    EXPECT_EQ(coded.info().timestamp, 5us);
    EXPECT_TRUE(std::ranges::equal(coded.data().subspan(8), picture.data(), {}, {},
                                   [](std::uint8_t byte) { return byte ^ 0x5a; }));
    codec.sendCommand("encoder-sink", "stop");
    while (!frameFrom(codec).info().last()) {
    }
}

TEST(Session, OnlyOutputBuffersAreWritable) {
    Session codec = deviceNamed("virtual-codec").openSession({"encoder-source", "encoder-sink"});
    codec.requestBuffers("encoder-source", 1);
    codec.requestBuffers("encoder-sink", 1);
    EXPECT_EQ(errorOf([&] { codec.exportBuffer("encoder-sink", 0).write(); }).code(), EACCES);
    EXPECT_EQ(errorOf([&] { codec.exportBuffer("encoder-sink", 1); }).code(), EINVAL);
    std::ranges::fill(codec.exportBuffer("encoder-source", 0).write().bytes(), 1);
    codec.queueBuffer("encoder-source", 0);
    codec.queueAll("encoder-sink");
    codec.streamOn();
    std::array frames{frameFrom(codec), frameFrom(codec)};
    EXPECT_THAT((std::array{frames[0].data().back(), frames[1].data().back()}),
                testing::UnorderedElementsAre(1, 1 ^ 0x5a));
}

TEST(Session, ReachesFormatsAndSelections) {
    Session session = deviceNamed().openSession({kNode});
    EXPECT_EQ(session.listFormats(kNode).at(0).pixelFormat, "RGB3");
    const Rectangle whole{0, 0, 640, 480};
    EXPECT_EQ(session.getSelection(kNode, "compose_bounds"), whole);
    EXPECT_EQ(session.setSelection(kNode, "compose", whole), whole);
}

TEST(Session, ALingeringOneIsTakenUpByAnotherConnection) {
    Session first = deviceNamed().openSession({kNode}, {.linger = 60s});
    first.requestBuffers(kNode, 2);
    first.detach();
    Session second = Connection(Bus::User).session(first.path());
    second.queueAll(kNode);
    second.streamOn();
    EXPECT_TRUE(frameFrom(second));
}

} // namespace
} // namespace mediagraph::test
