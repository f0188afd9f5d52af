#include "daemon/bus/paths.h"

#include <systemd/sd-id128.h>

namespace mg {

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
