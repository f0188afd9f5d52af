#include "daemon/core/session_status.h"

#include "common/base/error.h"

#include <fmt/core.h>
#include <systemd/sd-id128.h>

#include <array>

namespace mg {

const char* reasonName(PauseReason reason) {
    static constexpr std::array kNames{"", "privacy", "sleep", "inactive"};
    return kNames.at(static_cast<std::size_t>(reason));
}

std::uint64_t thisRun() {
    static const std::uint64_t run = [] {
        sd_id128_t random{};
        if (const int result = sd_id128_randomize(&random); result < 0)
            failSystem(-result, "can't get random bytes");
        return random.qwords[0];
    }();
    return run;
}

bool SessionStatus::isOwnedBy(const Client& client) const {
    return !orphaned && (lingers() ? client.uid == owner.uid : client.connection == owner.connection);
}

StreamSet SessionStatus::streams() const {
    const std::lock_guard lock(mutex_);
    return streams_;
}

void SessionStatus::setStreams(StreamSet streams) {
    const std::lock_guard lock(mutex_);
    streams_ = std::move(streams);
}

std::string SessionStatus::detail() const {
    const std::lock_guard lock(mutex_);
    return detail_;
}

void SessionStatus::setState(SessionState now, const std::string& detail) {
    const std::lock_guard lock(mutex_);
    detail_ = detail;
    state = now;
}

std::string describe(const SessionStatus& session) {
    return fmt::format("session {} ({}{})", static_cast<std::uint32_t>(session.id),
                       describe(session.owner, session.options.name),
                       session.orphaned ? ", which has left it to its viewers" : "");
}

LogFields logFields(const SessionStatus& session) {
    return {session.device, session.owner.connection, static_cast<unsigned>(session.id)};
}

} // namespace mg
