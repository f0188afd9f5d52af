#include "common/text/input_names.h"
#include "tests/unit/expect_error.h"

#include <linux/videodev2.h>

namespace mg {
namespace {

TEST(Standards, ASetIsNamedByItsLargestParts) {
    EXPECT_EQ(standardName(StandardId{V4L2_STD_PAL}), "PAL");
    EXPECT_EQ(standardName(StandardId{V4L2_STD_PAL_BG | V4L2_STD_PAL_I}), "PAL-BG,PAL-I");
    EXPECT_EQ(standardName(StandardId{V4L2_STD_NTSC | V4L2_STD_ATSC_8_VSB}), "NTSC,0x1000000");
    EXPECT_EQ(standardName(StandardId{}), "unknown");
}

TEST(Standards, EveryNameReadsBackAsItsBits) {
    for (unsigned first = 0; first < 64; ++first) {
        for (unsigned last = first; last < 64; ++last) {
            const StandardId id{(~0ULL << first) & (~0ULL >> (63 - last))};
            EXPECT_EQ(parseStandard(standardName(id)), id) << standardName(id);
        }
    }
}

TEST(Standards, LetterCaseAndPunctuationDoNotCount) {
    for (const char* text : {"PAL-BG", "pal_bg", "PAL B/G", " palbg ", "PAL-B, PAL-B1 ,pal-g", "0X7"})
        EXPECT_EQ(parseStandard(text), StandardId{V4L2_STD_PAL_BG}) << text;
}

TEST(Standards, AnythingElseIsRefused) {
    for (const char* text : {"", "PAL,", "PAL-X", "unknown", "7", "0x", "0x0", "0x10000000000000000"})
        EXPECT_THAT([&] { parseStandard(text); }, failsWith(EINVAL, "is no TV standard")) << text;
}

} // namespace
} // namespace mg
