#include "common/text/unicode.h"

#include "tests/unit/expect_error.h"

namespace mg {
namespace {

using std::string_view_literals::operator""sv;

TEST(ToUtf8, JoinsSurrogatesAndKeepsTheByteOrderMark) {
    EXPECT_EQ(toUtf8("\xff\xfe\x3d\xd8\xf7\xdc"sv, kUtf16LittleEndian), "\ufeff\U0001F4F7");
    EXPECT_EQ(toUtf8("\xfe\xff\xd8\x3d\xdc\xf7"sv, kUtf16BigEndian), "\ufeff\U0001F4F7");
}

TEST(ToUtf8, GoesOnAfterAUnitThatIsNoCharacter) {
    EXPECT_EQ(toUtf8("x\0\x3d\xd8y\0\xf7\xdcz\0"sv, kUtf16LittleEndian), "x\uFFFDy\uFFFDz");
    EXPECT_EQ(toUtf8("\x81\x80\x81", kWindowsLatin1), "\uFFFD\u20ac\uFFFD");
}

TEST(ToUtf8, DropsACharacterThatIsCutOff) {
    EXPECT_EQ(toUtf8("x\0y"sv, kUtf16LittleEndian), "x");
    EXPECT_EQ(toUtf8("x\0\x3d\xd8"sv, kUtf16LittleEndian), "x");
}

TEST(ToUtf8, NamesAnEncodingThatIsNotInstalled) {
    EXPECT_THAT([] { toUtf8("x", {"NO-SUCH", 1}); }, failsWith(EINVAL, "NO-SUCH"));
}

} // namespace
} // namespace mg
