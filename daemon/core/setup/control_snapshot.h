// The controls that a driver may change by itself, as a sensor clamps its exposure to a smaller frame.
#pragma once

#include "daemon/backend/node.h"

namespace mg {

struct SavedControl {
    std::string label;
    RawControl state;
};
using ControlSnapshot = std::vector<SavedControl>;

/// The settings that are plain numbers. Those that can't be read are left out; only ENODEV is thrown.
ControlSnapshot snapshotControls(Node& node);

ControlSnapshot blankingIn(ControlSnapshot controls);

/// Writes those that differ. Returns a clause for each that still does: control "Exposure" 8 instead of 9.
std::vector<std::string> restoreControls(Node& node, const ControlSnapshot& wanted);

} // namespace mg
