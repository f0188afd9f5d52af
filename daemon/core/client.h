// Who is calling, as the bus vouches for it.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <string>

namespace mg {

struct Client {
    /// The unique name of its connection, which is never used again.
    std::string connection;
    /// The name of its process, or of its connection when that can't be read.
    std::string program;
    std::uint32_t pid = 0;
    std::uint32_t uid = 0;
};

/// "recorder, pid 812, uid 1000", with `name` in place of the program's if there is one.
inline std::string describe(const Client& client, const std::string& name = {}) {
    return fmt::format("{}, pid {}, uid {}", name.empty() ? client.program : name, client.pid, client.uid);
}

} // namespace mg
