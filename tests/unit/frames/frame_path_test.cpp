// The frame path on a virtual device, with the device's loop and its clients all in this thread.
#include "daemon/backend/virtual/virtual_device.h"
#include "daemon/core/session/session_table.h"
#include "tests/unit/allocation_count.h"

#include <gtest/gtest.h>
#include <linux/v4l2-controls.h>
#include <sys/socket.h>

namespace mg {
namespace {

constexpr std::uint32_t kBuffers = 4;
constexpr int kWarmUpFrames = 16;
constexpr int kCountedFrames = 100;

class FramePath : public testing::Test {
protected:
    Session& open(bool shared) {
        context_.refresh();
        node_ = context_.resolveNode("Capture").id;
        Session& session =
            sessions_.forCall(sessions_.add(sessions_.createOwner({}, {.shared = shared}, {node_}, {})));
        BufferQueue& queue = session.queue("Capture");
        queue.setFormat({.fps = 1000});
        session.stream().requestBuffers(queue, Memory::Driver, kBuffers);
        session.streamOn("");
        return session;
    }

    UniqueFd watch() {
        std::unique_ptr<Session> viewer = sessions_.createConsumer({}, {}, node_, "Capture", {});
        viewer->attach(sessions_.holderOf(node_)->sharedStream(), node_);
        return sessions_.forCall(sessions_.add(std::move(viewer))).openFrameSocket();
    }
    std::uint32_t node() const { return static_cast<std::uint32_t>(node_); }

    template <typename Record>
    void send(const UniqueFd& socket, const Record& record) {
        const auto packet = encode(record, space_);
        ASSERT_EQ(::send(socket.get(), packet.data(), packet.size(), 0), std::ssize(packet));
    }

    /// Runs the loop until a record of that type has come.
    template <typename Record>
    Record await(const UniqueFd& socket) {
        for (;;) {
            const ssize_t size = ::recv(socket.get(), space_.data(), space_.size(), MSG_DONTWAIT);
            if (size < 0) {
                if (!loop_.runOnce(std::chrono::minutes(1)))
                    fail(ETIMEDOUT, "no record came");
                continue;
            }
            const DaemonRecord record = decodeDaemonRecord(std::span(space_).first(size));
            if (const auto* refusal = std::get_if<RefusedRecord>(&record))
                fail(refusal->error, "{}", refusal->message);
            if (const auto* wanted = std::get_if<Record>(&record))
                return *wanted;
        }
    }

    template <typename OneFrame>
    void expectFreeOfCost(const OneFrame& oneFrame) {
        for (int frame = 0; frame < kWarmUpFrames; ++frame)
            oneFrame();
        const std::size_t allocations = allocationCount();
        const std::size_t events = events_;
        for (int frame = 0; frame < kCountedFrames; ++frame)
            oneFrame();
        EXPECT_EQ(allocationCount(), allocations);
        EXPECT_EQ(events_, events) << "a frame went through the bus thread";
    }

private:
    EventLoop loop_;
    SharedState shared_;
    std::size_t events_ = 0;
    Scheduler scheduler_{loop_, [this] { sessions_.endDue(); }};
    DeviceContext context_{loop_,
                           shared_,
                           "board",
                           makeVirtualDevice(loop_, "builtin"),
                           [this](const DeviceEvent&) { ++events_; },
                           scheduler_,
                           [] {}};
    SessionTable sessions_{context_};
    EntityId node_{};
    std::array<std::uint8_t, 1024> space_{};
};

TEST_F(FramePath, ASharedFrameCostsNoAllocationAndNoTripThroughTheBusThread) {
    const UniqueFd owner = open(true).openFrameSocket();
    const UniqueFd viewer = watch();
    const UniqueFd stopped = watch();
    for (std::uint32_t index = 0; index < kBuffers; ++index)
        send(owner, BufferBackRecord{node(), index});
    expectFreeOfCost([&] {
        for (const UniqueFd* socket : {&owner, &viewer})
            send(*socket, BufferBackRecord{node(), await<FrameReadyRecord>(*socket).frame.index});
    });
}

TEST_F(FramePath, ARequestCostsNoAllocationAndNoTripThroughTheBusThread) {
    Session& session = open(false);
    const ControlId arrayId = session.stream().nodes().controls("Capture").find("test_u8_array").id;
    const UniqueFd owner = session.openFrameSocket();
    const std::array<std::uint8_t, 4> array{1, 2, 3, 4};
    QueueRequestRecord request{.bufferCount = 1, .controlCount = 2};
    request.buffers[0] = {node(), 0};
    request.controls[0] = {node(), V4L2_CID_BRIGHTNESS, 77};
    request.controls[1] = {node(), static_cast<std::uint32_t>(arrayId), 0, array};
    expectFreeOfCost([&] {
        send(owner, request);
        EXPECT_EQ(await<RequestDoneRecord>(owner).controls[0].value, 77);
    });
}

} // namespace
} // namespace mg
