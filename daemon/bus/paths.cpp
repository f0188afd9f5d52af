#include "daemon/bus/paths.h"

namespace mg {

ObjectPath sessionPath(const SessionStatus& session) {
    return {fmt::format("/org/mediagraph1/session/{}_{:016x}", static_cast<std::uint32_t>(session.id),
                        session.run)};
}

} // namespace mg
