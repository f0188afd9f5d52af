#include "daemon/backend/kernel/udev.h"

#include "common/base/error.h"

#include <unistd.h>

#include <cerrno>

namespace mg::kernel {

UdevPtr<udev> newUdev() {
    UdevPtr<udev> context(udev_new());
    if (!context)
        failSystem(errno, "can't use libudev");
    return context;
}

std::vector<UdevPtr<udev_device>> listDevices(udev* context, const char* subsystem) {
    constexpr std::string_view action = "can't list the devices";
    const UdevPtr<udev_enumerate> found(udev_enumerate_new(context));
    if (!found)
        failSystem(errno, action);
    int result = udev_enumerate_add_match_subsystem(found.get(), subsystem);
    if (result >= 0)
        result = udev_enumerate_scan_devices(found.get());
    if (result < 0)
        failSystem(-result, action);

    std::vector<UdevPtr<udev_device>> devices;
    for (auto* entry = udev_enumerate_get_list_entry(found.get()); entry != nullptr;
         entry = udev_list_entry_get_next(entry)) {
        UdevPtr<udev_device> device(udev_device_new_from_syspath(context, udev_list_entry_get_name(entry)));
        if (device)
            devices.push_back(std::move(device));
        else
            failIfExhausted(errno, action);
    }
    return devices;
}

bool udevdRuns() {
    return ::access("/run/udev/control", F_OK) == 0;
}

bool udevIsDoneWith(udev_device* device) {
    if (!udevdRuns())
        return true;
    errno = 0;
    if (udev_device_get_is_initialized(device) > 0)
        return true;
    failIfExhausted(errno, "can't read udev's database");
    return false;
}

void failIfExhausted(int code, std::string_view action) {
    if (isShortage(code))
        failSystem(code, action);
}

} // namespace mg::kernel
