#include "daemon/core/controls/layout_controls.h"

#include "daemon/core/setup/bayer_order.h"

namespace mg {

std::vector<NamedControl> setControlsAndLayout(DeviceContext& context, const Guard& guard,
                                               ControlPanel& panel, std::span<const NamedControl> controls) {
    std::vector<std::string> names;
    for (const NamedControl& control : controls)
        if (!panel.isVideoNode() && panel.find(control.name).modifiesLayout)
            names.push_back(control.name);
    if (names.empty())
        return panel.set(controls);

    std::vector<NamedControl> chosen;
    context.refresh();
    context.change([&] {
        Transaction transaction(*context.device, context.graph, guard, Which::Active);
        transaction.run([&] {
            transaction.rememberControls(panel.entity());
            // These go back before the formats, which depend on them.
            transaction.onRollback("a control of " + describe(context.graph.entity(panel.entity())),
                                   [&panel, before = panel.get(names, nullptr)] { panel.set(before); });
            chosen = panel.set(controls);
            followBayerOrder(transaction, panel.entity());
        });
    });
    return chosen;
}

} // namespace mg
