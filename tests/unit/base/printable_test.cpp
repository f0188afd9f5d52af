#include "common/base/printable.h"

#include <gtest/gtest.h>

namespace mg {

TEST(ValidUtf8, KeepsWholeCharacters) {
    EXPECT_EQ(validUtf8("Kamera ü 相机 \U0001F4F7\n"), "Kamera ü 相机 \U0001F4F7\n");
}

TEST(ValidUtf8, ReplacesACharacterCutShort) {
    EXPECT_EQ(validUtf8("cam \xe7\x9b"), "cam \uFFFD\uFFFD");
}

TEST(ValidUtf8, ReplacesWhatTheBusRefuses) {
    EXPECT_EQ(validUtf8("\xc0\xaf"), "\uFFFD\uFFFD");
    EXPECT_EQ(validUtf8("\xed\xa0\x80"), "\uFFFD\uFFFD\uFFFD");
    EXPECT_EQ(validUtf8("\xf4\x90\x80\x80"), "\uFFFD\uFFFD\uFFFD\uFFFD");
    EXPECT_EQ(validUtf8("\xef\xbf\xbf"), "\uFFFD\uFFFD\uFFFD");
    EXPECT_EQ(validUtf8(std::string_view("a\0b", 3)), "a\uFFFDb");
}

TEST(Printable, EscapesWhatSteersATerminal) {
    EXPECT_EQ(printable("a\x1b[2J\nü\xff"), "a\\x1b[2J\\x0aü\\xff");
    EXPECT_EQ(printable("\xc2\x9b"), "\\xc2\\x9b");
}

} // namespace mg
