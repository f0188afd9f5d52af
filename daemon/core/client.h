// Who is calling, as the bus vouches for it.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <string>

namespace mg {

/// The login that a client's use of cameras goes with.
struct Login {
    /// Empty for a service or a remote login, which is never inactive.
    std::string seat;
    /// Empty for a process of the user's service manager, which goes with any session of that user's.
    std::string session;
    /// Such a process is a service again once its user has logged out, if it is in group video.
    bool outlastsLogout = false;
};

struct Client {
    /// The unique name of its connection, which is never used again.
    std::string connection;
    /// The name of its process, or of its connection when that can't be read.
    std::string program;
    std::uint32_t pid = 0;
    std::uint32_t uid = 0;
    Login login;
};

/// "recorder, pid 812, uid 1000", with `name` in place of the program's if there is one.
inline std::string describe(const Client& client, const std::string& name = {}) {
    return fmt::format("{}, pid {}, uid {}", name.empty() ? client.program : name, client.pid, client.uid);
}

} // namespace mg
