#include "daemon/core/profiles/control_settings.h"

#include "common/graph/names.h"
#include "common/profile/ini.h"
#include "common/profile/values.h"
#include "common/text/scanner.h"
#include "daemon/core/controls/control_codec.h"
#include "daemon/core/controls/control_handler.h"
#include "daemon/core/setup/refusal.h"

#include <cerrno>

namespace mg {
namespace {

/// Lens shading tables and the like are larger, and would crowd out the rest.
constexpr std::size_t kLongestSavedControl = std::size_t{16} << 10U;

/// Outlives the step that opened it, for the sake of a rollback.
struct OpenPanel {
    OpenPanel(std::unique_ptr<Node> opened, const Entity& entity)
        : node(std::move(opened)), handler(*node, entity) {}

    ControlValue read(const std::string& name) { return handler.get({&name, 1}, nullptr).front().value; }

    std::unique_ptr<Node> node;
    ControlHandler handler;
};

bool isAction(const ControlInfo& info) {
    return info.writeOnly || info.executesOnWrite;
}

bool sameControlValue(const ControlInfo& info, const ControlValue& one, const ControlValue& other) {
    const EncodedControl first = encodeControl(info, one);
    const EncodedControl second = encodeControl(info, other);
    return first.value == second.value && first.payload == second.payload;
}

class ControlApplier {
public:
    ControlApplier(DeviceContext& context, Transaction& transaction, const ClaimGuard& guard,
                   const Entity& entity)
        : transaction_(transaction), guard_(guard), entity_(entity),
          open_(std::make_shared<OpenPanel>(context.openNode(entity), entity)) {}

    /// One control can lock another or move its range, as auto exposure and blanking do to the exposure.
    /// So what doesn't stick at first gets a second turn, and the order in the file needn't be right.
    bool run(const std::vector<ControlSetting>& settings) {
        for (const bool last : {false, true}) {
            for (const ControlSetting& setting : settings) {
                try {
                    set(setting, last);
                } catch (const Error& error) {
                    if (last || error.code() == ENODEV || isAction(open_->handler.find(setting.name)))
                        fail(error.code(), "{}: {}", describe(entity_), error.what());
                }
            }
        }
        return wrote_;
    }

private:
    void set(const ControlSetting& setting, bool last) {
        const ControlInfo info = open_->handler.find(setting.name);
        const NamedControl wanted{setting.name, parseControlText(info, setting.value)};
        std::optional<ControlValue> before;
        if (!info.writeOnly)
            before = open_->read(setting.name);
        if (isAction(info) ? last : before && sameControlValue(info, *before, wanted.value))
            return;

        guard_.checkControls(transaction_.graph(), entity_.id);
        wrote_ = true;
        ControlBatch batch = open_->handler.encode({&wanted, 1});
        if (transaction_.which() == Which::Try) {
            batch.tryOn(*open_->node);
        } else {
            transaction_.onRollback(fmt::format("{} of {}", describe(info), describe(entity_)),
                                    [open = open_, name = setting.name, before] {
                                        if (before && open->read(name) != *before)
                                            open->handler.set(std::array{NamedControl{name, *before}});
                                    });
            batch.write(*open_->node, nullptr);
        }
        if (last && !sameControlValue(info, batch.value(0), wanted.value))
            transaction_.noteAdjustment({.entity = uniqueName(transaction_.graph(), entity_),
                                         .property = controlName(info.label),
                                         .requested = excerpt(setting.value),
                                         .actual = excerpt(controlText(info, batch.value(0)))});
    }

    Transaction& transaction_;
    const ClaimGuard& guard_;
    const Entity& entity_;
    std::shared_ptr<OpenPanel> open_;
    bool wrote_ = false;
};

bool readsBack(const ControlInfo& info, const ControlValue& value, const std::string& text) {
    try {
        return sameControlValue(info, value, parseControlText(info, text));
    } catch (const Error&) {
        return false;
    }
}

} // namespace

bool applyControls(DeviceContext& context, Transaction& transaction, const ClaimGuard& guard,
                   const EntityControls& controls) {
    const Entity& entity = context.resolveControllable(controls.entity);
    if (entity.memoryToMemory())
        fail(EINVAL, "{} is memory-to-memory, and keeps no controls outside a session", describe(entity));
    return ControlApplier(context, transaction, guard, entity).run(controls.values);
}

EntityControls layoutControlsOf(DeviceContext& context, EntityControls controls) {
    const Entity& entity = context.resolveControllable(controls.entity);
    std::set<std::string> names;
    if (entity.kind == EntityKind::Subdevice) {
        OpenPanel open(context.openNode(entity), entity);
        // applyControls() tells of a name that is wrong.
        for (const ControlSetting& setting : controls.values)
            driverAccepts([&] {
                if (open.handler.find(setting.name).modifiesLayout)
                    names.insert(setting.name);
            });
    }
    std::erase_if(controls.values,
                  [&](const ControlSetting& setting) { return !names.contains(setting.name); });
    return controls;
}

std::vector<ControlSetting> readControlSettings(Node& node, const Entity& entity,
                                                std::vector<std::string>& notes) {
    ControlHandler handler(node, entity);
    std::vector<ControlSetting> settings;
    for (const auto& [info, value] : handler.list()) {
        if (!value || info.readOnly || info.inactive || info.isVolatile || isAction(info))
            continue;
        std::string name = controlName(info.label);
        if (name.empty() || iniName(name) == "entity" || handler.find(name).id != info.id)
            name = fmt::format("{:#010x}", static_cast<std::uint32_t>(info.id));
        std::string text = controlText(info, *value);
        if (text.size() > kLongestSavedControl)
            notes.push_back(
                fmt::format("{} of {} is too large, and is left out", describe(info), describe(entity)));
        else if (!readsBack(info, *value, text))
            notes.push_back(fmt::format("{} of {} can't be written as text, and is left out", describe(info),
                                        describe(entity)));
        else
            settings.push_back({std::move(name), std::move(text)});
    }
    return settings;
}

} // namespace mg
