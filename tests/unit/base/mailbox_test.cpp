#include "daemon/loop/mailbox.h"

#include <gtest/gtest.h>

#include <string>

namespace mg {
namespace {

TEST(Mailbox, ABatchArrivesWholeAndInOrder) {
    EventLoop loop;
    Mailbox mailbox(loop);
    std::string ran;
    mailbox.post([&] { ran += "a"; });
    {
        const Mailbox::Batch batch;
        mailbox.post([&] { ran += "b"; });
        EXPECT_TRUE(loop.runOnce({}));
        mailbox.post([&] { ran += "c"; });
        EXPECT_FALSE(loop.runOnce({}));
        EXPECT_EQ(ran, "a");
    }
    mailbox.post([&] { ran += "d"; });
    EXPECT_TRUE(loop.runOnce({}));
    EXPECT_EQ(ran, "abcd");
}

} // namespace
} // namespace mg
