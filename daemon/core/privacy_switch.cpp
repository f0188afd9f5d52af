#include "daemon/core/privacy_switch.h"

#include "common/base/atomic_file.h"
#include "common/base/log.h"
#include "common/profile/ini.h"
#include "common/text/dump.h"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <map>

namespace mg {
namespace {

bool parsePrivacyFile(std::string_view text) {
    const Ini ini = parseIni(text);
    if (ini.fault)
        throw LineError(*ini.fault);
    std::map<std::string, std::string> values;
    for (const IniSection& section : ini.sections)
        for (const IniEntry& entry : section.entries)
            values[iniName(section.name) + "." + iniName(entry.key)] = entry.value;
    if (values["privacy.version"] != "1")
        fail(EINVAL, "it doesn't have Version=1");
    const std::string& state = values["privacy.switch"];
    if (state != "on" && state != "off")
        fail(EINVAL, "it has neither Switch=on nor Switch=off");
    return state == "on";
}

} // namespace

PrivacySwitch::PrivacySwitch() {
    const char* directory = std::getenv("STATE_DIRECTORY");
    if (directory == nullptr)
        return;
    path_ = std::string(directory) + "/privacy.conf";
    if (::access(path_.c_str(), F_OK) < 0 && errno == ENOENT)
        return;
    try {
        on_ = parsePrivacyFile(readDumpFile(path_));
    } catch (const Error& error) {
        on_ = true;
        log(LogLevel::Error, {},
            fmt::format("privacy is on, since {} can't be read: {}", path_, error.what()));
    }
}

void PrivacySwitch::set(bool on) {
    if (!path_.empty())
        writeAtomically(path_, fmt::format("[Privacy]\nVersion=1\nSwitch={}\n", on ? "on" : "off"),
                        Existing::Replace);
    on_ = on;
}

} // namespace mg
