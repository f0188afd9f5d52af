// A consumer writes what it likes into its page between the daemon's steps, beside one that keeps the rules.
#include "common/base/error.h"
#include "common/wire/frame_ring.h"
#include "tests/fuzz/fuzz.h"

#include <cerrno>
#include <cstring>
#include <memory>

// Each step is a u16 that numbers a word of the page, and the u32 to put there.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace mg;
    const auto ring = std::make_unique<FrameRing>();
    const auto hostilePage = std::make_unique<ConsumerPage>();
    const auto honestPage = std::make_unique<ConsumerPage>();
    RingWriter writer(*ring);
    PageWriter hostile(*hostilePage);
    PageWriter honest(*honestPage);
    RingReader reader(*ring, *honestPage, 1);

    for (std::uint32_t step = 0; size >= 6; data += 6, size -= 6, ++step) {
        std::uint32_t value = 0;
        std::memcpy(&value, data + 2, sizeof value);
        const std::size_t word = (data[0] | data[1] << 8U) % (sizeof(ConsumerPage) / sizeof(SharedWord));
        reinterpret_cast<SharedWord*>(hostilePage.get())[word] = value;

        writer.publish({.frame = {.index = step % kRingBuffers, .sequence = step}});
        for (PageWriter* page : {&hostile, &honest}) {
            page->give(step % kRingBuffers, writer.serial(), 0);
            page->takeFutexSleep();
            page->takeSleep();
        }
        try {
            for (std::uint32_t count = 0; hostile.takeRelease(); ++count)
                require(count < kRingBuffers, "a page has a bounded number of releases");
        } catch (const Error& error) {
            require(error.code() == EBADMSG, "an impossible page is EBADMSG");
        }

        FrameReadyRecord given;
        require(reader.next(given) == RingReader::Item::Frame && given.frame.sequence == step,
                "another consumer gets its frame");
        reader.release(step % kRingBuffers);
        require(honest.takeRelease() == step % kRingBuffers, "and its release counts");
    }
    return 0;
}
