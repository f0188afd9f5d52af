#include "client/ctl/command/arguments.h"

#include <gtest/gtest.h>

namespace mg::ctl {
namespace {

Arguments withValue(const char* value) {
    Arguments arguments;
    arguments.options["it"] = {value};
    return arguments;
}

TEST(Arguments, ASizeIsTwoPositiveNumbers) {
    EXPECT_EQ(withValue("640x480").size("it"), (Size{640, 480}));
    EXPECT_EQ(withValue("640X480").size("it"), (Size{640, 480}));
    for (const char* bad : {"", "640", "640x", "x480", "0x480", "-1x2", "1x2x3", "4294967296x1", "640x480p"})
        EXPECT_THROW(withValue(bad).size("it"), UsageError) << bad;
}

TEST(Arguments, ARateIsADecimalOrAFraction) {
    EXPECT_EQ(withValue("29.97").rate("it"), 29.97);
    EXPECT_EQ(withValue("30000/1001").rate("it"), 30000.0 / 1001);
    for (const char* bad : {"0", "-5", "nan", "inf", "30/0", "1/2/3", "30fps", "/"})
        EXPECT_THROW(withValue(bad).rate("it"), UsageError) << bad;
}

TEST(Arguments, ANumberMustLieInItsRange) {
    EXPECT_EQ(withValue("-3").integer("it", -3, 3), -3);
    EXPECT_EQ(withValue("1").integer("other", 0, 3), std::nullopt);
    for (const char* bad : {"4", "-4", "1.5", "two", "99999999999999999999"})
        EXPECT_THROW(withValue(bad).integer("it", -3, 3), UsageError) << bad;
}

TEST(Arguments, AnEmptyOperandIsRefused) {
    Arguments arguments;
    arguments.operands = {""};
    EXPECT_THROW(arguments.take("DEVICE"), UsageError);
}

} // namespace
} // namespace mg::ctl
