#include "client/ctl/system/open_nodes.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <charconv>
#include <fstream>
#include <map>
#include <optional>
#include <set>

namespace mg::ctl {
namespace {

namespace fs = std::filesystem;

std::optional<dev_t> characterDevice(const fs::path& path) {
    // Another process's file on a dead network mount must not hang us.
    struct statx status {};
    if (::statx(AT_FDCWD, path.c_str(), AT_STATX_DONT_SYNC, STATX_TYPE, &status) < 0 ||
        !S_ISCHR(status.stx_mode))
        return std::nullopt;
    return makedev(status.stx_rdev_major, status.stx_rdev_minor);
}

/// Nothing if the caller may not look. A process that has gone meanwhile has none open.
std::optional<std::set<std::string>> nodesOpenIn(const fs::path& process,
                                                 const std::map<dev_t, std::string>& wanted) {
    std::set<std::string> open;
    std::error_code error;
    for (fs::directory_iterator fd(process / "fd", error), end; !error && fd != end; fd.increment(error)) {
        errno = 0;
        const auto number = characterDevice(fd->path());
        if (!number && errno == EACCES)
            return std::nullopt;
        if (const auto node = number ? wanted.find(*number) : wanted.end(); node != wanted.end())
            open.insert(node->second);
    }
    if (error == std::errc::permission_denied || error == std::errc::operation_not_permitted)
        return std::nullopt;
    return open;
}

NodeUser describeProcess(const fs::path& process, std::uint32_t pid) {
    NodeUser user{.pid = pid};
    std::ifstream command(process / "comm");
    std::getline(command, user.command, '\0');
    if (user.command.ends_with('\n'))
        user.command.pop_back();
    if (struct stat status{}; ::stat(process.c_str(), &status) == 0)
        user.uid = status.st_uid;
    return user;
}

} // namespace

NodeUsers findNodeUsers(std::span<const std::string> nodes, const fs::path& proc) {
    std::map<dev_t, std::string> wanted;
    for (const std::string& node : nodes) {
        if (const auto number = characterDevice(node))
            wanted.emplace(*number, node);
    }
    if (wanted.empty())
        return {};

    std::error_code error;
    NodeUsers found{.hidden = !fs::exists(proc / "1", error)};
    for (fs::directory_iterator entry(proc, error), end; !error && entry != end; entry.increment(error)) {
        const std::string name = entry->path().filename();
        std::uint32_t pid = 0;
        if (std::from_chars(name.data(), name.data() + name.size(), pid).ec != std::errc{})
            continue;
        const auto open = nodesOpenIn(entry->path(), wanted);
        if (!open) {
            ++found.unreadable;
        } else if (!open->empty()) {
            found.users.push_back(describeProcess(entry->path(), pid));
            found.users.back().nodes.assign(open->begin(), open->end());
        }
    }
    std::ranges::sort(found.users, {}, &NodeUser::pid);
    return found;
}

} // namespace mg::ctl
