// What real cameras do and no test driver does, played by changing vivid's answers on their way back.
#include "daemon/core/controls/control_handler.h"
#include "daemon/core/node_format.h"
#include "tests/backend/rig.h"

#include <linux/videodev2.h>

#include <algorithm>

namespace {

/// Runs after an ioctl that has succeeded, and returns the errno to fail it with, or 0.
std::function<int(int fd, unsigned long request, void* argument)> quirk;

} // namespace

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the linker's --wrap names these.
extern "C" int __real_ioctl(int fd, unsigned long request, ...);

extern "C" int __wrap_ioctl(int fd, unsigned long request, void* argument) {
    const int result = __real_ioctl(fd, request, argument);
    const int code = result >= 0 && quirk ? quirk(fd, request, argument) : 0;
    if (code == 0)
        return result;
    errno = code;
    return -1;
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace mg {
namespace {

class Quirks : public Rig {
protected:
    void SetUp() override {
        Rig::SetUp();
        open("vivid", "node_types=1");
        camera = entity("vivid-000-vid-cap");
        node = device->openVideoNode(camera);
    }

    void TearDown() override {
        quirk = nullptr;
        node.reset();
        Rig::TearDown();
    }

    std::vector<ControlId> listedIds() const {
        std::vector<ControlId> ids;
        for (const ControlInfo& info : node->listControls())
            ids.push_back(info.id);
        return ids;
    }

    Entity camera;
    QueueInfo queue;
    std::unique_ptr<VideoNode> node;
};

TEST_F(Quirks, AControlThatCannotBeQueriedHidesNoOther) {
    std::vector<ControlId> expected = listedIds();
    ASSERT_EQ(std::erase(expected, ControlId{V4L2_CID_CONTRAST}), 1U);
    // The last two mean "no more" and "unplugged" elsewhere.
    for (const int code : {EPIPE, ENODATA, ENODEV}) {
        quirk = [code](int, unsigned long request, void* argument) {
            const bool broken = request == VIDIOC_QUERY_EXT_CTRL &&
                                static_cast<v4l2_query_ext_ctrl*>(argument)->id == V4L2_CID_CONTRAST;
            return broken ? code : 0;
        };
        EXPECT_EQ(listedIds(), expected) << errnoName(code);
    }
}

TEST_F(Quirks, AControlThatCannotBeReadCanBeSetWithOthers) {
    quirk = [](int, unsigned long request, void* argument) {
        const bool broken = request == VIDIOC_G_EXT_CTRLS &&
                            static_cast<v4l2_ext_controls*>(argument)->controls[0].id == V4L2_CID_CONTRAST;
        return broken ? EIO : 0;
    };
    ControlHandler(*node, camera).set(std::vector<NamedControl>{{"contrast", 7}, {"brightness", 9}});
    EXPECT_EQ(shell("v4l2-ctl -C brightness,contrast"), "brightness: 9\ncontrast: 7\n");
}

TEST_F(Quirks, TheFrameRateOutlastsAFormatThatResetsIt) {
    changeFormat(*node, queue, "vivid", {.fps = 15});
    quirk = [](int fd, unsigned long request, void*) {
        v4l2_streamparm usual{.type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
                              .parm = {.capture = {.timeperframe = {1, 5}}}};
        return request == VIDIOC_S_FMT && __real_ioctl(fd, VIDIOC_S_PARM, &usual) < 0 ? errno : 0;
    };
    EXPECT_EQ(changeFormat(*node, queue, "vivid", {.width = 320, .height = 180}).fps, 15);
}

TEST_F(Quirks, AnAllocatorThatCannotExportGivesEnotty) {
    node->requestBuffers(queue, Memory::Driver, 2);
    quirk = [](int, unsigned long request, void* argument) {
        if (request != VIDIOC_EXPBUF)
            return 0;
        const UniqueFd unused(static_cast<v4l2_exportbuffer*>(argument)->fd);
        return EINVAL;
    };
    EXPECT_THAT([&] { node->exportPlane(queue, 0, 0); }, failsWith(ENOTTY, "can't export dma-bufs"));
}

} // namespace
} // namespace mg
