#include "daemon/core/controls/layout_controls.h"

#include "daemon/core/setup/bayer_order.h"

namespace mg {

std::vector<NamedControl> setControlsAndLayout(DeviceContext& context, const Guard& guard,
                                               ControlHandler& handler,
                                               std::span<const NamedControl> controls) {
    std::vector<std::string> names;
    for (const NamedControl& control : controls)
        if (!handler.isVideoNode() && handler.find(control.name).modifiesLayout)
            names.push_back(control.name);
    if (names.empty())
        return handler.set(controls);

    std::vector<NamedControl> chosen;
    context.refresh();
    context.change([&] {
        Transaction transaction(*context.device, context.graph, guard, Which::Active);
        transaction.run([&] {
            transaction.rememberControls(handler.entity());
            // These go back before the formats, which depend on them.
            transaction.onRollback("a control of " + describe(context.graph.entity(handler.entity())),
                                   [&handler, before = handler.get(names, nullptr)] { handler.set(before); });
            chosen = handler.set(controls);
            followBayerOrder(transaction, handler.entity());
        });
    });
    return chosen;
}

} // namespace mg
