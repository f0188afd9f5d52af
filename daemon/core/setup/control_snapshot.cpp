#include "daemon/core/setup/control_snapshot.h"

#include "daemon/core/setup/refusal.h"

#include <linux/v4l2-controls.h>

namespace mg {
namespace {

/// One control can move another's range, as blanking does the exposure's.
constexpr int kControlPasses = 2;

std::optional<std::int64_t> presentValue(Node& node, RawControl control) {
    return unlessRefused([&] {
        node.getControls({&control, 1}, nullptr);
        return std::optional(control.value);
    });
}

} // namespace

ControlSnapshot snapshotControls(Node& node) {
    std::vector<ControlInfo> infos;
    driverAccepts([&] { infos = node.listControls(); });
    ControlSnapshot snapshot;
    for (ControlInfo& info : infos) {
        if (info.hasPayload || info.readOnly || info.writeOnly || info.inactive || info.isVolatile ||
            info.executesOnWrite)
            continue;
        const RawControl control{.id = info.id, .is64Bit = info.type == ControlType::Integer64};
        if (const std::optional<std::int64_t> value = presentValue(node, control))
            snapshot.push_back({std::move(info.label), {control.id, control.is64Bit, *value}});
    }
    return snapshot;
}

ControlSnapshot blankingIn(ControlSnapshot controls) {
    std::erase_if(controls, [](const SavedControl& control) {
        return control.state.id != ControlId{V4L2_CID_HBLANK} &&
               control.state.id != ControlId{V4L2_CID_VBLANK};
    });
    return controls;
}

std::vector<std::string> restoreControls(Node& node, const ControlSnapshot& wanted) {
    for (int pass = 0;; ++pass) {
        std::vector<std::string> clauses;
        for (auto [label, state] : wanted) {
            const std::int64_t value = presentValue(node, state).value_or(state.value);
            if (value == state.value)
                continue;
            clauses.push_back(fmt::format("control \"{}\" {} instead of {}", label, value, state.value));
            const std::span<RawControl> control(&state, 1);
            if (pass < kControlPasses)
                driverAccepts([&] { node.setControls(control, nullptr); });
        }
        if (clauses.empty() || pass == kControlPasses)
            return clauses;
    }
}

} // namespace mg
