// Both sides of the ring in threads of one process, so that ThreadSanitizer can judge them.
#include "common/base/error.h"
#include "common/wire/frame_ring.h"

#include <gtest/gtest.h>

#include <cstddef>
#include <thread>

namespace mg {
namespace {

constexpr std::uint32_t kFrames = 20000;
constexpr std::chrono::minutes kHang{1};

FrameReadyRecord numbered(std::uint32_t number, std::uint32_t index) {
    return {.generation = number,
            .frame = {.index = index,
                      .sequence = number,
                      .timestamp = std::uint64_t{number} << 20U,
                      .planes = 2,
                      .bytesUsed = {number, number}}};
}

void expectWhole(const FrameReadyRecord& record) {
    const std::uint32_t number = record.frame.sequence;
    EXPECT_EQ(record.generation, number);
    EXPECT_EQ(record.frame.timestamp, std::uint64_t{number} << 20U);
    EXPECT_EQ(record.frame.bytesUsed[1], number);
}

class Ring : public testing::Test {
protected:
    void give(std::uint32_t number, std::uint32_t index) {
        writer.publish(numbered(number, index));
        daemon.give(index, writer.serial(), 0);
        if (daemon.takeSleep() == ConsumerPage::OnFutex)
            writer.noteSleeper();
        writer.flush();
    }

    using Item = RingReader::Item;

    Item await(FrameReadyRecord& record) {
        for (;;) {
            if (const Item item = reader.next(record); item != Item::None)
                return item;
            const std::uint32_t prepared = reader.prepareSleep(ConsumerPage::OnFutex);
            if (!reader.hasItem() && reader.sleep(prepared, kHang) == ETIMEDOUT)
                fail(ETIMEDOUT, "a wakeup was lost");
        }
    }

    FrameRing ring;
    ConsumerPage page;
    RingWriter writer{ring};
    PageWriter daemon{page};
    RingReader reader{ring, page, 7};
};

TEST_F(Ring, HasTheDocumentedLayout) {
    EXPECT_EQ(offsetof(FrameRing, slots), 64U);
    EXPECT_EQ(sizeof(FrameRing::Slot), 96U);
    EXPECT_EQ(offsetof(ConsumerPage, sleep), 64U);
    EXPECT_EQ(offsetof(ConsumerPage, releases), 128U);
    EXPECT_EQ(offsetof(ConsumerPage, entries), 384U);
}

TEST_F(Ring, LosesNoFrameNoReleaseAndNoWakeup) {
    const std::jthread consumer([this] {
        for (std::uint32_t number = 0; number < kFrames; ++number) {
            FrameReadyRecord record;
            EXPECT_EQ(await(record), Item::Frame);
            EXPECT_EQ(record.frame.sequence, number);
            expectWhole(record);
            reader.release(record.frame.index);
        }
    });
    for (std::uint32_t number = 0; number < kFrames; ++number) {
        std::optional<std::uint32_t> index = number;
        while (number >= 2 && !(index = daemon.takeRelease()))
            std::this_thread::yield();
        EXPECT_EQ(index, number % 2);
        give(number, number % 2);
    }
}

TEST_F(Ring, NeverShowsAFrameThatIsHalfOverwritten) {
    std::atomic<std::uint32_t> taken = 0;
    const std::jthread consumer([&] {
        for (; taken < kFrames; ++taken)
            if (FrameReadyRecord record; await(record) == Item::Frame)
                expectWhole(record);
    });
    for (std::uint32_t number = 0; number < kFrames; ++number) {
        while (number - taken > 2)
            std::this_thread::yield();
        give(number, 0);
    }
}

TEST_F(Ring, SaysThatAFrameWasOverwritten) {
    give(1, 3);
    daemon.revoke(3);
    writer.publish(numbered(2, 3));
    for (const Item expected : {Item::Overwritten, Item::Revoked}) {
        FrameReadyRecord record;
        EXPECT_EQ(await(record), expected);
        EXPECT_EQ(record.node, 7U);
        EXPECT_EQ(record.frame.index, 3U);
    }
}

TEST_F(Ring, RefusesAnotherVersion) {
    ring.version = 2;
    EXPECT_THROW(RingReader(ring, page, 7), Error);
}

} // namespace
} // namespace mg
