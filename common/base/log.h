// Logging: to the journal with fields when running under systemd, and to standard error otherwise.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace mg {

/// Numbered as syslog's priorities.
enum class LogLevel { Error = 3, Warning = 4, Info = 6, Debug = 7 };

/// What a line is about. Each member that is set becomes a MEDIAGRAPH_* journal field.
struct LogFields {
    std::string_view device;
    std::string_view client;
    unsigned session = 0;
    /// Further ones, each as "NAME=value".
    std::vector<std::string> more;
};

/// Safe from any thread. Debug lines appear only with MEDIAGRAPH_DEBUG=1 in the environment.
void log(LogLevel level, const LogFields& fields, std::string_view message) noexcept;

} // namespace mg
