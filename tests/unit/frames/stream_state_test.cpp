// A stream's state, written out on one virtual device and read back on another.
#include "daemon/backend/virtual/virtual_device.h"
#include "daemon/core/session/session_table.h"
#include "daemon/core/stream/stream_state.h"
#include "tests/unit/expect_error.h"

#include <gtest/gtest.h>

namespace mg {
namespace {

constexpr std::uint32_t kStreamBuffers = 8;

/// Its consumers hear of frames as signals.
class SharedCamera {
public:
    explicit SharedCamera(int consumerCount, std::uint32_t buffers = kStreamBuffers) {
        context_.refresh();
        const EntityId node = context_.resolveNode("Capture").id;
        const SessionOptions options{.shared = true, .consumer = true};
        std::unique_ptr<Session> created = sessions_.create({}, options, {node}, {});
        first_ = created.get();
        queue().setFormat({.fps = 1000});
        first_->stream().startCapture(queue(), buffers);
        first_->consume(queue());
        sessions_.add(std::move(created));
        for (int count = 1; count < consumerCount; ++count)
            sessions_.add(sessions_.createConsumer({}, options, *first_, node, {}));
    }

    BufferQueue& queue() { return first_->queue("Capture"); }
    std::string save() { return saveState(queue(), first_->stream().consumers(queue())); }
    void restore(std::string_view text) { restoreState(text, queue(), first_->stream().consumers(queue())); }
    void release(std::uint32_t index) { first_->queueBuffer(queue(), index, {}); }

    /// The buffer of the first consumer's next frame.
    std::uint32_t awaitFrame() {
        while (frames_.empty())
            if (!loop_.runOnce(std::chrono::minutes(1)))
                fail(ETIMEDOUT, "no frame came");
        const std::uint32_t index = frames_.front();
        frames_.erase(frames_.begin());
        return index;
    }

private:
    void hear(const DeviceEvent& event) {
        const auto* notice = std::get_if<SessionNotice>(&event);
        if (notice == nullptr || notice->session != first_->status()->id)
            return;
        if (const auto* ready = std::get_if<BufferReady>(&notice->body))
            frames_.push_back(ready->record.frame.index);
    }

    EventLoop loop_;
    SharedState shared_;
    std::vector<std::uint32_t> frames_;
    Session* first_ = nullptr;
    Scheduler scheduler_{loop_, [] {}};
    DeviceContext context_{loop_,
                           shared_,
                           "board",
                           makeVirtualDevice(loop_, "builtin"),
                           [this](const DeviceEvent& event) { hear(event); },
                           scheduler_,
                           [] {}};
    SessionTable sessions_{context_};
};

TEST(StreamState, AConsumerStillHoldsItsFramesAndTheStreamGoesOn) {
    SharedCamera before(1);
    before.release(before.awaitFrame());
    const std::uint32_t held = before.awaitFrame();
    const std::uint32_t heldToo = before.awaitFrame();
    const std::string text = before.save();

    SharedCamera after(1);
    ASSERT_NE(after.save(), text);
    after.restore(text);
    EXPECT_EQ(after.save(), text);
    EXPECT_EQ(after.queue().queuedCount(), kStreamBuffers - 2);
    EXPECT_THAT([&] { after.release(0); }, failsWith(EINVAL));

    after.release(held);
    for (std::uint32_t frame = 0; frame < 2 * kStreamBuffers; ++frame) {
        const std::uint32_t index = after.awaitFrame();
        EXPECT_NE(index, heldToo);
        after.release(index);
    }
}

TEST(StreamState, TheFramesOfAConsumerThatHasLeftGoToTheDriver) {
    SharedCamera before(2);
    const std::uint32_t index = before.awaitFrame();
    before.release(index);
    ASSERT_EQ(before.queue().buffer(index).state, BufferState::Parked);

    SharedCamera after(1);
    after.restore(before.save());
    EXPECT_EQ(after.queue().buffer(index).state, BufferState::Queued);
}

TEST(StreamState, APausedStreamStaysPaused) {
    SharedCamera before(1);
    const std::string running = before.save();
    before.queue().pause();
    const std::string paused = before.save();
    ASSERT_NE(paused, running);

    SharedCamera after(1);
    after.restore(paused);
    EXPECT_EQ(after.save(), paused);
    after.restore(running);
    EXPECT_EQ(after.awaitFrame(), 0U);
}

TEST(StreamState, TextThatDoesNotFitIsRefusedAndChangesNothing) {
    SharedCamera camera(2);
    camera.awaitFrame();
    const std::string text = camera.save();
    std::string later = text;
    later.replace(later.find(R"("version":1)"), std::size(R"("version":1)") - 1, R"("version":2)");

    for (const std::string& bad : {std::string(), text.substr(0, text.size() / 2), std::string("[]"), later,
                                   SharedCamera(2, 4).save(), SharedCamera(1).save()}) {
        EXPECT_THAT([&] { camera.restore(bad); }, failsWith(EINVAL)) << bad;
        EXPECT_EQ(camera.save(), text);
    }
}

} // namespace
} // namespace mg
