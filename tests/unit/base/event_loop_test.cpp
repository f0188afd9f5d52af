#include "daemon/loop/event_loop.h"

#include <gtest/gtest.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <string>

namespace mg {
namespace {

/// An fd that is readable for good.
UniqueFd readyFd() {
    return UniqueFd(::eventfd(1, EFD_CLOEXEC));
}

TEST(EventLoop, AnFdThatIsAlwaysReadyStarvesNoOtherFdAndNoTimer) {
    EventLoop loop;
    const UniqueFd first = readyFd();
    const UniqueFd second = readyFd();
    Timer timer(loop, [&] { loop.quit(7); });
    const IoWatch flood(loop, first.get(), EPOLLIN, [](std::uint32_t) {});
    const IoWatch once(loop, second.get(), EPOLLIN | EPOLLET,
                       [&](std::uint32_t) { timer.startAfter(std::chrono::milliseconds(1)); });
    EXPECT_EQ(loop.run(), 7);
}

TEST(EventLoop, ATimerThatIsAlwaysDueStarvesNoFd) {
    EventLoop loop;
    const UniqueFd fd = readyFd();
    std::optional<IoWatch> watch;
    Timer timer(loop, [&] {
        timer.startAt({});
        if (!watch)
            watch.emplace(loop, fd.get(), EPOLLIN, [&](std::uint32_t) { loop.quit(7); });
    });
    timer.startAt({});
    EXPECT_EQ(loop.run(), 7);
}

TEST(EventLoop, NothingRunsAfterQuit) {
    EventLoop loop;
    const UniqueFd fd = readyFd();
    std::string ran;
    Timer timer(loop, [&] { ran += "timer"; });
    const IoWatch watch(loop, fd.get(), EPOLLIN, [&](std::uint32_t) {
        ran += "fd";
        timer.startAt({});
        loop.quit();
    });
    loop.run();
    EXPECT_EQ(ran, "fd");
}

TEST(EventLoop, AWatchThatAnotherHasDestroyedDoesNotRun) {
    EventLoop loop;
    const UniqueFd first = readyFd();
    const UniqueFd second = readyFd();
    std::optional<IoWatch> victim;
    const IoWatch watch(loop, first.get(), EPOLLIN | EPOLLET, [&](std::uint32_t) { victim.reset(); });
    victim.emplace(loop, second.get(), EPOLLIN, [](std::uint32_t) { ADD_FAILURE(); });
    EXPECT_TRUE(loop.runOnce({}));
    EXPECT_FALSE(loop.runOnce({}));
}

TEST(EventLoop, AWatchCanBeDisabledAndChangeBetweenEdgesAndLevels) {
    EventLoop loop;
    const UniqueFd fd = readyFd();
    IoWatch watch(loop, fd.get(), EPOLLIN | EPOLLET, [](std::uint32_t) {});
    EXPECT_TRUE(loop.runOnce({}));
    EXPECT_FALSE(loop.runOnce({}));
    watch.setEnabled(false);
    watch.setEvents(EPOLLIN);
    EXPECT_FALSE(loop.runOnce({}));
    watch.setEnabled(true);
    EXPECT_TRUE(loop.runOnce({}));
    EXPECT_TRUE(loop.runOnce({}));
    watch.setEvents(EPOLLIN | EPOLLET);
    EXPECT_TRUE(loop.runOnce({}));
    EXPECT_FALSE(loop.runOnce({}));
}

TEST(EventLoop, PreparesBeforeEachWait) {
    EventLoop loop;
    const UniqueFd fd = readyFd();
    std::string ran;
    IoWatch watch(loop, fd.get(), EPOLLIN, [&](std::uint32_t) {
        ran += "w";
        if (ran.size() >= 6)
            loop.quit();
    });
    watch.setPrepare([&] { ran += "p"; });
    loop.run();
    EXPECT_EQ(ran, "pwpwpw");
}

TEST(EventLoop, PreparesBetweenAnFdAndATimer) {
    EventLoop loop;
    const UniqueFd fd = readyFd();
    bool paused = false;
    Timer timer(loop, [] { ADD_FAILURE(); });
    IoWatch watch(loop, fd.get(), EPOLLIN | EPOLLET, [&](std::uint32_t) {
        timer.startAt({});
        paused = true;
    });
    watch.setPrepare([&] {
        if (paused)
            timer.stop();
    });
    EXPECT_TRUE(loop.runOnce({}));
}

} // namespace
} // namespace mg
