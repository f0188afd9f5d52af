// What one run of the daemon leaves to the next: its record, and the accounts in shared memory.
#include "common/text/dump.h"
#include "common/wire/frame_ring.h"
#include "daemon/core/session/saved_state.h"
#include "tests/unit/expect_error.h"

#include <gtest/gtest.h>

#include <cstdlib>

namespace mg {
namespace {

/// As the daemon wrote it. Every later one has to read it.
std::string firstVersion() {
    const char* root = std::getenv("MEDIAGRAPH_SOURCE_DIR");
    return readDumpFile(std::string(root != nullptr ? root : ".") + "/tests/unit/frames/saved-state-1.json");
}

std::string replaced(std::string text, std::string_view old, std::string_view with) {
    return text.replace(text.find(old), old.size(), with);
}

TEST(SavedState, VersionOneIsReadWhole) {
    const SavedDevice device = parseSavedDevice(firstVersion());
    ASSERT_EQ(device.sessions.size(), 2U);
    EXPECT_EQ(device.sessions[0].options.name, "call");
    EXPECT_EQ(device.sessions[0].resumption.format.format.size, (Size{320, 240}));
    EXPECT_EQ(printSavedDevice(device) + "\n", firstVersion());
}

TEST(SavedState, DamageAndOtherVersionsAreRefused) {
    const std::string text = firstVersion();
    for (const std::string& bad :
         {std::string(), text.substr(0, text.size() / 2), std::string("[]"),
          replaced(text, R"("pause":0)", R"("pause":9)"), replaced(text, R"("id":2)", R"("id":1)"),
          replaced(text, R"("hold":2)", R"("hold":"2")")})
        EXPECT_THAT([&] { parseSavedDevice(bad); }, failsWith(EINVAL, "damaged")) << bad;
    EXPECT_THAT([&] { parseSavedDevice(replaced(text, R"("version":1)", R"("version":2)")); },
                failsWith(EINVAL, "version 2"));
}

TEST(SavedState, APageTellsTheNextDaemonWhatItsConsumerHolds) {
    FrameRing ring{};
    ConsumerPage page{};
    const RingWriter unused(ring);
    PageWriter first(page);
    RingReader consumer(ring, page, 1);
    for (const std::uint32_t index : {3U, 40U, 5U, 6U})
        first.give(index, index, 0);
    consumer.release(5);
    EXPECT_EQ(first.takeRelease(), 5U);
    consumer.release(6);
    // It died before it could show its last entry.
    page.entryCount = 3;

    PageWriter second(page);
    EXPECT_EQ(page.entryCount, 4U);
    EXPECT_EQ(second.takeRelease(), 6U);
    EXPECT_EQ(second.takeRelease(), std::nullopt);
    EXPECT_EQ(second.held(), std::uint64_t{1} << 40U | 1U << 3U);
}

} // namespace
} // namespace mg
