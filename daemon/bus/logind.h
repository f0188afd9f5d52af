// Tells the devices when the system goes to sleep or wakes, and when another login becomes the active one.
#pragma once

#include "daemon/bus/connection.h"
#include "daemon/core/registry.h"

struct sd_login_monitor;

namespace mg {

class Logind {
public:
    /// Logins are read from logind's files, and only with `readsLogins`.
    Logind(EventLoop& loop, BusConnection& bus, Registry& registry, bool readsLogins);

private:
    struct MonitorUnref {
        void operator()(sd_login_monitor* monitor) const noexcept;
    };

    /// Has logind wait for us before the next sleep.
    void inhibit();
    void onPrepareForSleep(bool starting);

    BusConnection& bus_;
    Registry& registry_;
    /// Its unique name. Anyone can send us a signal.
    std::string peer_;
    UniqueFd inhibitor_;
    bool asleep_ = false;
    std::unique_ptr<sd_login_monitor, MonitorUnref> monitor_;
    std::optional<IoWatch> watch_;
};

} // namespace mg
