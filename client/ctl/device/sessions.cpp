#include "client/ctl/device/sessions.h"

#include "client/ctl/device/values.h"
#include "client/ctl/output/units.h"
#include "common/base/printable.h"
#include "common/wire/dict_reader.h"

#include <fmt/format.h>
#include <pwd.h>

namespace mg::ctl {
namespace {

Cell sessionState(DictReader& session) {
    std::string state = session.get<std::string>("state", "");
    const Style style = state == "streaming" ? Style::Good
                        : state == "failed"  ? Style::Bad
                        : state == "idle"    ? Style::Plain
                                             : Style::Warning;
    if (const std::uint32_t watched = session.get("viewer_of", 0U); watched != 0)
        state +=
            fmt::format(" ({} {})", session.get("consumer", false) ? "shared with" : "viewer of", watched);
    else if (session.get("shared", false))
        state += " (shared)";
    return {state, style};
}

} // namespace

std::vector<Dict> sessionsOf(Context& context, std::string_view device) {
    std::vector<Dict> sessions = fromLibrary(context.connection().listSessions());
    std::erase_if(sessions, [&](const Dict& session) {
        return !device.empty() && DictReader(session).get<std::string>("device", "") != device;
    });
    return sessions;
}

Table sessionTable(const std::vector<Dict>& sessions, bool withDevice) {
    Table table({{"ID", Align::Right},
                 {"CLIENT"},
                 {"PID", Align::Right},
                 {"UID", Align::Right},
                 {"USER"},
                 {withDevice ? "DEVICE" : ""},
                 {"NODES"},
                 {"STATE"},
                 {"PRIO", Align::Right},
                 {"AGE", Align::Right},
                 {"FRAMES", Align::Right},
                 {"DROPS", Align::Right}});
    for (const Dict& dict : sessions) {
        DictReader session(dict);
        const auto number = [&](std::string_view key) {
            return std::to_string(session.get<std::int64_t>(key, 0));
        };
        const std::string name = session.get<std::string>("name", "");
        const std::chrono::microseconds age(session.get<std::int64_t>("age_usec", 0));
        table.add({number("id"), name.empty() ? session.get<std::string>("client", "") : name, number("pid"),
                   number("uid"), userName(session.get("uid", 0U)),
                   withDevice ? session.get<std::string>("device", "") : "",
                   fmt::format("{}", fmt::join(session.get<std::vector<std::string>>("nodes", {}), ", ")),
                   sessionState(session), number("priority"),
                   humanDuration(std::chrono::duration_cast<std::chrono::seconds>(age)), number("frames"),
                   number("drops")});
    }
    return table;
}

std::string stallsOf(const std::vector<Dict>& sessions) {
    std::string lines;
    for (const Dict& dict : sessions) {
        DictReader session(dict);
        if (const auto cause = session.get<std::string>("detail", "");
            !cause.empty() && session.get("viewer_of", 0U) == 0)
            lines += fmt::format("Session {} is {}: {}.\n", session.get("id", 0U),
                                 session.get<std::string>("state", "") == "paused" ? "paused" : "stalled",
                                 printable(cause));
    }
    return lines;
}

std::map<PadRef, std::string> holdersOf(const std::vector<Dict>& sessions) {
    std::map<PadRef, std::string> holders;
    for (const Dict& dict : sessions) {
        DictReader session(dict);
        const std::string name = session.get<std::string>("name", "");
        const std::string holder = fmt::format("session {} ({}pid {})", session.get("id", 0U),
                                               name.empty() ? "" : name + ", ", session.get("pid", 0U));
        for (const Dict& pad : session.get<std::vector<Dict>>("pads", {})) {
            DictReader reader(pad);
            holders.emplace(PadRef{EntityId{reader.get("entity", 0U)}, reader.get("pad", 0U)}, holder);
        }
    }
    return holders;
}

std::string userName(std::uint32_t uid) {
    const passwd* entry = ::getpwuid(uid);
    return entry != nullptr ? entry->pw_name : std::to_string(uid);
}

} // namespace mg::ctl
