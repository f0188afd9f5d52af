#include "daemon/core/fd_store.h"

#include "common/base/error.h"
#include "daemon/core/session_status.h"

#include <systemd/sd-daemon.h>

#include <cstdlib>
#include <memory>

namespace mg {
namespace {

constexpr std::chrono::microseconds kFdStorePatience = std::chrono::seconds(1);

} // namespace

bool hasFdStore() {
    static const bool has = std::getenv("NOTIFY_SOCKET") != nullptr;
    return has;
}

StoredFd& StoredFd::operator=(StoredFd&& other) noexcept {
    remove();
    name_ = std::exchange(other.name_, {});
    return *this;
}

const std::string& StoredFd::store(int fd, std::string_view kind) {
    static std::atomic<std::uint64_t> count = 0;
    if (!name_.empty() || fd < 0)
        return name_;
    std::string name = fmt::format("{}-{:016x}-{}", kind, thisRun(), ++count);
    // systemd would drop a video node as soon as it has no buffer queued, which polls as an error.
    const std::string message = fmt::format("FDSTORE=1\nFDPOLL=0\nFDNAME={}", name);
    if (const int result = sd_pid_notify_with_fds(0, 0, message.c_str(), &fd, 1); result < 0)
        failSystem(-result, "can't reach systemd's fd store");
    return name_ = std::move(name);
}

void StoredFd::remove() noexcept {
    if (!name_.empty())
        sd_notifyf(0, "FDSTOREREMOVE=1\nFDNAME=%s", name_.c_str());
}

InheritedFds inheritFds() {
    using Owned = std::unique_ptr<void, decltype(&std::free)>;
    char** names = nullptr;
    const int count = sd_listen_fds_with_names(1, &names);
    const Owned list(static_cast<void*>(names), std::free);
    InheritedFds fds;
    for (int index = 0; index < count; ++index) {
        const Owned name(names[index], std::free);
        fds.emplace(names[index], InheritedFd{UniqueFd(SD_LISTEN_FDS_START + index), StoredFd(names[index])});
    }
    return fds;
}

void awaitFdStore() {
    sd_notify_barrier(0, kFdStorePatience.count());
}

} // namespace mg
