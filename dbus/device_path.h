// The object path of a device, which the library works out too, to save a call.
#pragma once

#include "common/base/error.h"
#include "common/wire/value.h"
#include "dbus/names.h"

#include <systemd/sd-bus.h>

#include <cstdlib>

namespace mg {

/// The same for the same id, always.
inline ObjectPath devicePath(const std::string& id) {
    char* path = nullptr;
    if (const int result = sd_bus_path_encode(kDevicePrefix, id.c_str(), &path); result < 0)
        failSystem(-result, "can't make an object path");
    return {std::unique_ptr<char, decltype(&std::free)>(path, &std::free).get()};
}

} // namespace mg
