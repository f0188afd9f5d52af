// Asks polkit, without blocking and without prompting anyone.
#pragma once

#include "daemon/bus/access.h"
#include "daemon/bus/connection.h"

namespace mg {

class Polkit {
public:
    /// `onChange` hears when earlier answers may no longer hold: the rules or the active user have
    /// changed, or polkit has come or gone.
    Polkit(BusConnection& bus, const std::function<void()>& onChange);

    void check(const std::string& connection, Action action, std::function<void(const PolkitAnswer&)> done);

private:
    BusConnection& bus_;
};

} // namespace mg
