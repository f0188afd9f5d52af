#include "daemon/backend/kernel/udev_discovery.h"

#include "common/base/error.h"
#include "common/base/log.h"
#include "daemon/backend/kernel/bare_discovery.h"
#include "daemon/backend/kernel/kernel_device.h"
#include "daemon/backend/kernel/udev.h"
#include "daemon/loop/event_loop.h"

#include <sys/epoll.h>

#include <cerrno>
#include <map>
#include <set>

namespace mg::kernel {
namespace {

constexpr std::chrono::seconds kRescanRetry{1};
/// The kernel announces a video node before it enters it in the graph, and has no event for the latter.
constexpr std::chrono::milliseconds kSecondLook{250};
/// Leaves the bus its turn during a storm of events.
constexpr int kEventsPerTurn = 256;

void checkUdevCall(int result, std::string_view action) {
    if (result < 0)
        failSystem(-result, action);
}

UdevPtr<udev_monitor> startMonitor(udev* context) {
    constexpr std::string_view action = "can't listen for hotplug events";
    UdevPtr<udev_monitor> monitor(udev_monitor_new_from_netlink(context, udevdRuns() ? "udev" : "kernel"));
    if (!monitor)
        failSystem(errno, action);
    for (const char* subsystem : {"media", "video4linux"})
        checkUdevCall(udev_monitor_filter_add_match_subsystem_devtype(monitor.get(), subsystem, nullptr),
                      action);
    checkUdevCall(udev_monitor_enable_receiving(monitor.get()), action);
    return monitor;
}

std::unique_ptr<MediaDevice> openAppearance(EventLoop& loop, const Appearance& appearance,
                                            const std::string& id, const std::string& node) {
    // By now the node's name may be another device's.
    try {
        auto device = openKernelDevice(loop, id, node);
        if (appearance.lasts())
            return device;
    } catch (const Error&) {
        if (appearance.lasts())
            throw;
    }
    fail(ENODEV, "can't open {}: the device has been unplugged", node);
}

class UdevDiscovery final : public Discovery {
public:
    // The monitor starts before the scan, so that no device falls between the two.
    UdevDiscovery(EventLoop& loop, DiscoveryListener& listener)
        : listener_(listener), udev_(newUdev()), monitor_(startMonitor(udev_.get())),
          watch_(loop, udev_monitor_get_fd(monitor_.get()), EPOLLIN, [this](std::uint32_t) { receive(); }),
          retry_(loop, [this] { recover(); }), secondLook_(loop, [this] { lookAgain(); }),
          bare_(loop, listener) {
        scan();
        bare_.awaitSurvey();
    }

private:
    void receive() {
        bool lostEvents = false;
        for (int turn = 0; turn < kEventsPerTurn; ++turn) {
            errno = 0;
            const UdevPtr<udev_device> device(udev_monitor_receive_device(monitor_.get()));
            const int code = errno;
            if (!device && (code == EAGAIN || code == 0))
                break;
            try {
                if (device)
                    handle(device.get());
                else
                    lostEvents = true;
            } catch (const std::exception&) {
                lostEvents = true;
            }
        }
        if (lostEvents) {
            log(LogLevel::Warning, {}, "hotplug events were lost; scanning for devices again");
            recover();
        }
        reportChanges();
        bare_.survey();
    }

    void handle(udev_device* device) {
        if (orEmpty(udev_device_get_subsystem(device)) != "media") {
            // sysfs doesn't say which graph a node is in: a sensor's parent is its I2C device.
            markAllChanged();
            if (orEmpty(udev_device_get_action(device)) == "add")
                secondLook_.startAfter(kSecondLook);
            if (orEmpty(udev_device_get_action(device)) == "remove")
                bare_.forgetUnplugged();
            else
                bare_.consider(device);
            return;
        }
        forgetUnplugged();
        if (orEmpty(udev_device_get_action(device)) != "remove")
            consider(device);
    }

    void lookAgain() {
        markAllChanged();
        reportChanges();
    }

    void recover() {
        try {
            markAllChanged();
            scan();
            reportChanges();
        } catch (const std::exception& error) {
            log(LogLevel::Warning, {}, error.what());
            retry_.startAfter(kRescanRetry);
        }
    }

    void scan() {
        forgetUnplugged();
        for (const UdevPtr<udev_device>& device : listDevices(udev_.get(), "media")) {
            if (udevIsDoneWith(device.get()))
                consider(device.get());
        }
        bare_.forgetUnplugged();
        for (const UdevPtr<udev_device>& device : listDevices(udev_.get(), "video4linux")) {
            if (udevIsDoneWith(device.get()))
                bare_.consider(device.get());
        }
        bare_.survey();
    }

    /// Events and scans both end here. It goes by what exists now, as an event may be old news.
    void consider(udev_device* device) {
        const std::optional<Appearance> present = appearanceOf(device);
        if (!present)
            return;
        const Appearance& appearance = *present;
        const std::string node(orEmpty(udev_device_get_devnode(device)));
        for (const auto& [id, known] : known_) {
            if (known == appearance) {
                changed_.insert(id);
                return;
            }
        }

        // Its earlier self may have gone only just now, and must give up the id.
        forgetUnplugged();
        const auto attachment = attachmentOf(device);
        auto index = indexAmongSiblings(appearance.syspath, appearance.registration);
        while (known_.contains(deviceId(attachment, index)))
            ++index;
        const auto id = deviceId(attachment, index);

        bare_.mediaAppeared(appearance.syspath);
        known_.emplace(id, appearance);
        try {
            listener_.deviceFound({.id = id, .node = node, .open = [appearance, id, node](EventLoop& loop) {
                                       return openAppearance(loop, appearance, id, node);
                                   }});
        } catch (...) {
            known_.erase(id);
            throw;
        }
    }

    void forgetUnplugged() {
        for (auto at = known_.begin(); at != known_.end();) {
            if (at->second.lasts()) {
                ++at;
                continue;
            }
            const auto lost = known_.extract(at++);
            changed_.erase(lost.key());
            listener_.deviceLost(lost.key());
        }
    }

    void markAllChanged() {
        for (const auto& [id, known] : known_)
            changed_.insert(id);
    }

    void reportChanges() {
        for (const auto& id : std::exchange(changed_, {}))
            listener_.deviceChanged(id);
    }

    DiscoveryListener& listener_;
    UdevPtr<udev> udev_;
    UdevPtr<udev_monitor> monitor_;
    IoWatch watch_;
    Timer retry_;
    Timer secondLook_;
    BareDiscovery bare_;
    std::map<std::string, Appearance> known_;
    /// Collected over a burst of events, so that each device hears of it once.
    std::set<std::string> changed_;
};

} // namespace
} // namespace mg::kernel

namespace mg {

std::unique_ptr<Discovery> discoverKernelDevices(EventLoop& loop, DiscoveryListener& listener) {
    return std::make_unique<kernel::UdevDiscovery>(loop, listener);
}

} // namespace mg
