// Owners for libudev's objects, each of which stays in the thread that made it, and what udev knows of a
// node.
#pragma once

#include <libudev.h>

#include <memory>
#include <string>
#include <vector>

namespace mg::kernel {

struct UdevUnref {
    void operator()(udev* object) const noexcept { udev_unref(object); }
    void operator()(udev_device* object) const noexcept { udev_device_unref(object); }
    void operator()(udev_enumerate* object) const noexcept { udev_enumerate_unref(object); }
    void operator()(udev_monitor* object) const noexcept { udev_monitor_unref(object); }
};

template <typename Object>
using UdevPtr = std::unique_ptr<Object, UdevUnref>;

UdevPtr<udev> newUdev();

std::vector<UdevPtr<udev_device>> listDevices(udev* context, const char* subsystem);

/// False in most containers, and on boards that make do with devtmpfs.
bool udevdRuns();

/// Whether the node's permissions are in place: udevd has finished with it, or there is no udevd.
bool udevIsDoneWith(udev_device* device);

/// libudev gives null for a value that isn't there.
inline std::string_view orEmpty(const char* text) {
    return text != nullptr ? text : "";
}

/// Throws if `code` says that the process is out of fds or memory, which tells nothing about a device.
void failIfExhausted(int code, std::string_view action);

} // namespace mg::kernel
