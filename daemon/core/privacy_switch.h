// The position of the privacy switch, in a file in systemd's $STATE_DIRECTORY. With none, it starts as off.
#pragma once

#include <string>

namespace mg {

class PrivacySwitch {
public:
    /// A file that can't be read counts as on, with a log line.
    PrivacySwitch();

    bool isOn() const { return on_; }
    /// If it can't be written down, it throws and stays.
    void set(bool on);

private:
    std::string path_;
    bool on_ = false;
};

} // namespace mg
