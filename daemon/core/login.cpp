#include "daemon/core/login.h"

#include <systemd/sd-login.h>

#include <cstdlib>
#include <memory>

namespace mg {
namespace {

/// Empty if logind doesn't know.
template <typename Key>
std::string askLogind(int (*get)(Key, char**), Key key) {
    char* text = nullptr;
    const int result = get(key, &text);
    const std::unique_ptr<char, decltype(&std::free)> owned(text, std::free);
    return result >= 0 ? text : "";
}

} // namespace

Login loginOf(const Client& client, bool inVideoGroup) {
    const auto pid = static_cast<pid_t>(client.pid);
    if (pid == 0)
        return {};
    if (std::string session = askLogind(sd_pid_get_session, pid); !session.empty())
        return {.seat = askLogind(sd_session_get_seat, session.c_str()), .session = session};
    // Desktops start their apps through the user's service manager.
    uid_t owner = 0;
    if (sd_pid_get_owner_uid(pid, &owner) < 0 || owner != client.uid)
        return {};
    const std::string display = askLogind(sd_uid_get_display, owner);
    if (display.empty())
        return {};
    return {.seat = askLogind(sd_session_get_seat, display.c_str()), .outlastsLogout = inVideoGroup};
}

bool isActive(const Client& client) {
    const Login& login = client.login;
    if (login.seat.empty())
        return true;
    if (!login.session.empty())
        return sd_session_is_active(login.session.c_str()) > 0;
    return sd_uid_is_on_seat(client.uid, 1, login.seat.c_str()) > 0 ||
           (login.outlastsLogout && sd_uid_is_on_seat(client.uid, 0, login.seat.c_str()) <= 0);
}

} // namespace mg
