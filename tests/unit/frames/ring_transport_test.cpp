// When a consumer is woken. The test plays the consumer, so it decides who is first.
#include "daemon/core/stream/ring_transport.h"

#include <gtest/gtest.h>
#include <sys/socket.h>

namespace mg {
namespace {

class WakeAhead : public testing::Test {
protected:
    std::uint32_t wakeups() const { return reader.ring().wakeups; }
    bool socketWasWoken() const {
        char byte = 0;
        return ::recv(clientEnd.get(), &byte, 1, MSG_DONTWAIT) > 0;
    }

    void deliver() {
        ring->writer.publish({});
        transport.frame("Capture", {});
        ring->writer.flush();
        FrameReadyRecord record;
        EXPECT_EQ(reader.next(record), RingReader::Item::Frame);
    }

    /// Returns how many wakeups the frame took. A consumer on the daemon's CPU sleeps again before it is
    /// there.
    std::uint32_t oneFrame(bool sharesCpu) {
        const std::uint32_t before = reader.prepareSleep(ConsumerPage::OnFutex);
        transport.wakeAhead();
        wokeAhead = wakeups() != before;
        if (sharesCpu)
            reader.prepareSleep(ConsumerPage::OnFutex);
        deliver();
        return wakeups() - before;
    }

    EventLoop loop;
    SessionStatus session;
    EventSink emit;
    UniqueFd clientEnd;
    std::shared_ptr<SharedRing> ring = std::make_shared<SharedRing>();
    RingTransport transport{session, emit, loop, {}, SocketTransport::openSocket(clientEnd), {}, ring, {}};
    Mapping page{transport.sharePage().get(), sizeof(ConsumerPage), Mapping::Access::ReadWrite};
    RingReader reader{*reinterpret_cast<FrameRing*>(ring->memory.bytes().data()),
                      *reinterpret_cast<ConsumerPage*>(page.bytes().data()), 1};
    bool wokeAhead = false;
};

TEST_F(WakeAhead, IsTheOnlyWakeupOfAFrame) {
    for (int frame = 0; frame < 10; ++frame) {
        EXPECT_EQ(oneFrame(false), 1U);
        EXPECT_TRUE(wokeAhead);
    }
}

TEST_F(WakeAhead, LosesNoWakeupWhenItIsTooEarly) {
    EXPECT_EQ(oneFrame(true), 2U);
    EXPECT_FALSE(reader.awaitsWakeup());
}

TEST_F(WakeAhead, BecomesRareWhileItIsTooEarlyAndComesBackAfterwards) {
    std::uint32_t wasted = 0;
    for (int frame = 0; frame < 2000; ++frame)
        wasted += oneFrame(true) - 1;
    EXPECT_LT(wasted, 20U);

    for (int frame = 0; frame < 255; ++frame)
        oneFrame(false);
    for (int frame = 0; frame < 10; ++frame) {
        oneFrame(false);
        EXPECT_TRUE(wokeAhead);
    }

    // One more mishap costs one more frame.
    oneFrame(true);
    oneFrame(false);
    EXPECT_FALSE(wokeAhead);
    oneFrame(false);
    EXPECT_TRUE(wokeAhead);
}

TEST_F(WakeAhead, LeavesAloneAConsumerThatPollsOrIsAwake) {
    transport.wakeAhead();
    deliver();
    reader.prepareSleep(ConsumerPage::OnSocket);
    transport.wakeAhead();
    EXPECT_FALSE(socketWasWoken());
    deliver();
    EXPECT_TRUE(socketWasWoken());
    EXPECT_EQ(wakeups(), 0U);
}

} // namespace
} // namespace mg
