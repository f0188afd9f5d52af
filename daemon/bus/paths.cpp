#include "daemon/bus/paths.h"

#include "common/base/error.h"
#include "dbus/names.h"

#include <systemd/sd-bus.h>
#include <systemd/sd-id128.h>

#include <cstdlib>
#include <memory>

namespace mg {

ObjectPath devicePath(const std::string& id) {
    char* path = nullptr;
    if (const int result = sd_bus_path_encode(kDevicePrefix, id.c_str(), &path); result < 0)
        failSystem(-result, "can't make an object path");
    const std::unique_ptr<char, decltype(&std::free)> owner(path, &std::free);
    return {path};
}

ObjectPath sessionPath(SessionId id) {
    static const std::uint64_t run = [] {
        sd_id128_t random{};
        if (const int result = sd_id128_randomize(&random); result < 0)
            failSystem(-result, "can't get random bytes");
        return random.qwords[0];
    }();
    return {fmt::format("/org/mediagraph1/session/{}_{:016x}", static_cast<std::uint32_t>(id), run)};
}

} // namespace mg
