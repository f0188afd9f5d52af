// Discovery, topology, subdevices and the lock, on real drivers.
#include "daemon/backend/kernel/device_id.h"
#include "daemon/backend/kernel/kernel_device.h"
#include "daemon/backend/kernel/udev.h"
#include "daemon/backend/kernel/udev_discovery.h"
#include "tests/backend/rig.h"

#include <fcntl.h>
#include <linux/media-bus-format.h>
#include <sys/socket.h>

#include <algorithm>

namespace mg {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Hotplug = Rig;
using Udev = Rig;
using Device = Rig;

TEST_F(Hotplug, AReplugKeepsTheIdAndOutdatesTheOldDevice) {
    open("vimc");
    const auto old = sources.at("platform-vimc.0");
    EXPECT_EQ(entity("Raw Capture 0").queue, (QueueInfo{.mediaCentric = true}));
    plug("unbind");
    plug("bind");
    runUntil([this] { return history.size() == 3; });
    EXPECT_THAT(history,
                ElementsAre("found platform-vimc.0", "lost platform-vimc.0", "found platform-vimc.0"));

    EXPECT_FALSE(device->present());
    EXPECT_THAT([&] { old.open(loop); }, failsWith(ENODEV));
    EXPECT_THAT([&] { device->refresh(graph); }, failsWith(ENODEV));
    EXPECT_THAT([&] { device->setupLink(graph.links[0], true); }, failsWith(ENODEV));
    EXPECT_THAT([&] { device->openVideoNode(entity("Raw Capture 0")); }, failsWith(ENODEV));
    EXPECT_THAT([&] { device->lock(); }, failsWith(ENODEV));
    EXPECT_TRUE(sources.at("platform-vimc.0").open(loop)->present());
}

TEST_F(Hotplug, SixteenSiblingsKeepTheirIdsWhateverTheirMinors) {
    const auto busInfos = [this] {
        runUntil([this] { return sources.size() == 16; });
        std::map<std::string, std::string> found;
        for (const auto& [id, source] : sources) {
            Graph read;
            source.open(loop)->refresh(read);
            found[id] = read.info.busInfo;
        }
        return found;
    };
    shell("modprobe vim2m");
    load("vivid", "n_devs=16 node_types=1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1");
    shell("nsenter -t 1 -m udevadm settle && rmmod vim2m");
    runUntil([this] { return !sources.contains("platform-vim2m.0") && sources.size() == 16; });
    const auto before = busInfos();
    const auto node = sources.at("platform-vivid.0").node;
    EXPECT_EQ(before.at("platform-vivid.0"), "platform:vivid-000");
    EXPECT_EQ(before.at("platform-vivid.0-index15"), "platform:vivid-015");

    plug("unbind");
    runUntil([this] { return sources.empty(); });
    plug("bind");
    EXPECT_EQ(busInfos(), before);
    EXPECT_NE(sources.at("platform-vivid.0").node, node);

    settle();
    sources.clear();
    discovery = discoverKernelDevices(loop, *this);
    EXPECT_EQ(sources.size(), 16U);
    EXPECT_EQ(busInfos(), before);
}

TEST_F(Hotplug, AReplugWhoseEventsWereLostIsNoticed) {
    open("vimc");
    runUntilIdle();
    for (int fd = 3; fd < 32; ++fd) {
        int domain = 0;
        socklen_t size = sizeof(domain);
        const int least = 0;
        if (getsockopt(fd, SOL_SOCKET, SO_DOMAIN, &domain, &size) == 0 && domain == AF_NETLINK)
            setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &least, sizeof(least));
    }
    shell("for node in /sys/class/video4linux/*; do echo change >$node/uevent; done");
    plug("unbind");
    plug("bind");
    settle();
    testing::internal::CaptureStderr();
    runUntilIdle();
    EXPECT_THAT(testing::internal::GetCapturedStderr(), HasSubstr("events were lost"));
    EXPECT_THAT(history,
                ElementsAre("found platform-vimc.0", "lost platform-vimc.0", "found platform-vimc.0"));
}

TEST_F(Udev, NodesArePendingUntilUdevHasFinishedWithThem) {
    shell("udevadm control --stop-exec-queue; modprobe vimc");
    driver = "vimc";
    discovery = discoverKernelDevices(loop, *this);
    EXPECT_TRUE(sources.empty());
    device = kernel::openKernelDevice(loop, "early", "/dev/media0");
    EXPECT_TRUE(device->refresh(graph));
    EXPECT_TRUE(entity("Raw Capture 0").nodePending);
    EXPECT_TRUE(entity("Scaler").nodePending);
    EXPECT_FALSE(device->refresh(graph));

    shell("udevadm control --start-exec-queue; udevadm settle");
    EXPECT_TRUE(device->refresh(graph));
    EXPECT_TRUE(std::ranges::none_of(graph.entities, &Entity::nodePending));
    runUntilIdle();
    changes = 0;
    shell("echo change >/sys/class/video4linux/v4l-subdev0/uevent");
    runUntil([this] { return changes > 0; });
}

TEST_F(Udev, ThePathFromSysfsIsTheOneThatUdevMakes) {
    load("vimc");
    const auto context = kernel::newUdev();
    for (const char* path : {"/sys/bus/media/devices/media0", "/sys/class/block/vda"}) {
        const kernel::UdevPtr<udev_device> found(udev_device_new_from_syspath(context.get(), path));
        EXPECT_THAT(shell(fmt::format("udevadm test-builtin path_id {} 2>/dev/null", path)),
                    HasSubstr("ID_PATH=" + kernel::pathFromSysfs(found.get()) + "\n"));
    }
}

TEST_F(Device, RefreshSeesAnotherProgramsLinkAndAllocatesNothing) {
    open("vimc");
    EXPECT_EQ(std::to_string(graph.entities.size()) + "\n", shell("media-ctl -p | grep -c '^- entity'"));
    EXPECT_EQ(graph.ancillaryLinks.size(), 2U);
    EXPECT_FALSE(graph.info.supportsRequests);
    for (const auto& each : graph.entities)
        EXPECT_EQ(each.node + "\n", shell("media-ctl -e '" + each.name + "'"));

    const auto* link = graph.findLink({entity("Debayer A").id, 1}, {entity("Scaler").id, 0});
    ASSERT_TRUE(link != nullptr && link->enabled);
    shell(R"(media-ctl -l '"Debayer A":1->"Scaler":0[0]')");
    const auto before = allocationCount();
    EXPECT_FALSE(device->refresh(graph));
    EXPECT_FALSE(link->enabled);
    device->setupLink(*link, true);
    EXPECT_FALSE(device->refresh(graph));
    EXPECT_TRUE(link->enabled);
    EXPECT_EQ(allocationCount(), before);
}

TEST_F(Device, ANodeThatCantBeOpenedSaysWhyAndIsProbedLater) {
    open("vimc");
    const auto node = entity("Raw Capture 0").node;
    device = sources.begin()->second.open(loop);
    ASSERT_EQ(seteuid(65534), 0);
    EXPECT_TRUE(device->refresh(graph));
    EXPECT_FALSE(device->refresh(graph));
    EXPECT_THAT([&] { device->openVideoNode(entity("Raw Capture 0")); },
                failsWith(EACCES, node + ": it has owner root, group video and mode 0660"));
    ASSERT_EQ(seteuid(0), 0);
    EXPECT_EQ(entity("Raw Capture 0").queue, QueueInfo{});
    EXPECT_TRUE(device->refresh(graph));
    EXPECT_EQ(entity("Raw Capture 0").queue, QueueInfo{.mediaCentric = true});
}

TEST_F(Device, TheLockNamesItsHolder) {
    open("vimc");
    UniqueFd outside(::open(graph.info.node.c_str(), O_RDWR | O_CLOEXEC));
    ASSERT_EQ(lockf(outside.get(), F_TLOCK, 0), 0);
    EXPECT_THAT([&] { device->lock(); }, failsWith(EBUSY, fmt::format("kernel-backend- (pid {})", getpid())));
    ASSERT_EQ(lockf(outside.get(), F_ULOCK, 0), 0);

    device->lock();
    EXPECT_NE(lockf(outside.get(), F_TLOCK, 0), 0);
    EXPECT_THAT([&] { sources.begin()->second.open(loop)->lock(); },
                failsWith(EBUSY, "by a program outside"));
    device->unlock();
    EXPECT_EQ(lockf(outside.get(), F_TLOCK, 0), 0);
}

TEST_F(Device, ASubdeviceKeepsTrialStateApartAndHasOnlyStreamZero) {
    open("vimc");
    const auto sensor = device->openSubdevice(entity("Sensor A"));
    const PadFormat wish{BusCode{MEDIA_BUS_FMT_SBGGR8_1X8}, {320, 240}};
    EXPECT_EQ(sensor->setFormat({}, wish, Which::Try).size, wish.size);
    EXPECT_THAT(shell(R"(media-ctl --get-v4l2 '"Sensor A":0')"), HasSubstr("RGB888_1X24/640x480"));
    const auto chosen = sensor->setFormat({}, wish, Which::Active);
    EXPECT_THAT(shell(R"(media-ctl --get-v4l2 '"Sensor A":0')"), HasSubstr("SBGGR8_1X8/320x240"));
    EXPECT_EQ(sensor->format({}, Which::Active), chosen);
    EXPECT_THAT(sensor->listCodes({}, Which::Active), testing::Contains(wish.code));
    EXPECT_EQ(sensor->listSizes({}, wish.code, Which::Active).size(), 1U);

    EXPECT_FALSE(sensor->format({0, 1}, Which::Active));
    EXPECT_THAT([&] { sensor->setFormat({0, 1}, wish, Which::Active); }, failsWith(EINVAL, "no stream 1"));
    EXPECT_TRUE(sensor->routes(Which::Active).empty());
    EXPECT_THAT([&] { sensor->setRoutes({}, Which::Active); }, failsWith(ENOTTY));
    EXPECT_FALSE(sensor->dvState(0));

    const auto scaler = device->openSubdevice(entity("Scaler"));
    const Rect crop{8, 16, {160, 120}};
    EXPECT_EQ(scaler->setSelection({}, SelectionTarget::Crop, crop, Which::Active), crop);
    EXPECT_THAT(shell(R"(media-ctl --get-v4l2 '"Scaler":0')"), HasSubstr("crop:(8,16)/160x120"));
    scaler->setListener([] {});
    runUntilIdle();

    plug("unbind");
    EXPECT_THAT([&] { sensor->format({}, Which::Active); }, failsWith(ENODEV));
    EXPECT_THAT([&] { sensor->listControls(); }, failsWith(ENODEV));
}

} // namespace
} // namespace mg
