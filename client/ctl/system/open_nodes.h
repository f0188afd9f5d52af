// Finds the processes that have a device's nodes open, which the kernel tells only through /proc.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

namespace mg::ctl {

struct NodeUser {
    std::uint32_t pid = 0;
    std::uint32_t uid = 0;
    std::string command;
    /// Sorted, each once.
    std::vector<std::string> nodes;
};

struct NodeUsers {
    /// By pid.
    std::vector<NodeUser> users;
    /// How many processes the caller may not look into.
    std::uint32_t unreadable = 0;
    /// Whether /proc is mounted so that it leaves out other users' processes.
    bool hidden = false;

    bool complete() const { return unreadable == 0 && !hidden; }
};

/// `nodes` are character devices. They match by number, since a container has other paths for them.
NodeUsers findNodeUsers(std::span<const std::string> nodes, const std::filesystem::path& proc = "/proc");

} // namespace mg::ctl
