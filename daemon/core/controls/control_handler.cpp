#include "daemon/core/controls/control_handler.h"

#include "common/graph/names.h"
#include "daemon/core/controls/control_codec.h"
#include "daemon/core/setup/refusal.h"

#include <algorithm>
#include <cerrno>
#include <utility>

namespace mg {
namespace {

/// V4L2 doesn't say which control makes another inactive, but it is always a switch or a menu.
bool mayBeMode(const ControlInfo& info) {
    return (info.type == ControlType::Boolean || info.type == ControlType::Menu) && !info.executesOnWrite;
}

} // namespace

void ControlHandler::reload() {
    for (ControlInfo& info : node_.listControls()) {
        byName_.emplace(controlName(info.label), info.id);
        infos_[info.id] = std::move(info);
    }
    loaded_ = true;
}

const ControlInfo& ControlHandler::find(ControlId id) {
    if (!loaded_)
        reload();
    const auto found = infos_.find(id);
    if (found == infos_.end())
        fail(EINVAL, "\"{}\" has no control {:#010x}", entityName_, static_cast<std::uint32_t>(id));
    return found->second;
}

const ControlInfo& ControlHandler::find(std::string_view name) {
    const bool fresh = !loaded_;
    if (fresh)
        reload();

    const ControlInfo* info = nullptr;
    if (const auto named = byName_.find(controlName(name)); named != byName_.end()) {
        info = &find(named->second);
    } else if (const auto id = parseInteger(name); id && std::in_range<std::uint32_t>(*id)) {
        info = &find(static_cast<ControlId>(*id));
    } else {
        std::vector<std::string> names;
        names.reserve(byName_.size());
        for (const auto& entry : byName_)
            names.push_back(entry.first);
        const std::optional<std::string> nearest = nearestName(name, names);
        fail(EINVAL, R"("{}" has no control "{}"{})", entityName_, name,
             nearest ? fmt::format("; did you mean \"{}\"?", *nearest) : "");
    }
    // A driver may resize a fixed array when the format changes.
    if (!fresh && !info->dimensions.empty() && !info->dynamicArray)
        reload();
    return *info;
}

// One at a time: hardware refuses some reads, and that must not hide the others.
std::optional<ControlValue> ControlHandler::readIfAble(const ControlInfo& info, Request* request) {
    if (info.writeOnly)
        return std::nullopt;
    return unlessRefused([&] {
        ControlBatch batch;
        batch.addForReading(info);
        batch.read(node_, request);
        return std::optional(batch.value(0));
    });
}

std::vector<ListedControl> ControlHandler::readAll(Request* request) {
    reload();
    std::vector<ListedControl> listed;
    listed.reserve(infos_.size());
    for (const auto& [id, info] : infos_)
        listed.push_back({info, readIfAble(info, request)});
    return listed;
}

std::vector<ListedControl> ControlHandler::list() {
    return readAll(nullptr);
}

std::vector<NamedControl> ControlHandler::get(std::span<const std::string> names, Request* request) {
    std::vector<NamedControl> values;
    if (names.empty()) {
        for (ListedControl& control : readAll(request)) {
            if (control.value)
                values.push_back({controlName(control.info.label), std::move(*control.value)});
        }
        return values;
    }

    ControlBatch batch;
    std::map<ControlId, std::size_t> positions;
    std::vector<std::size_t> positionOfName;
    for (const std::string& name : names) {
        const ControlInfo& info = find(name);
        positionOfName.push_back(positions.emplace(info.id, batch.size()).first->second);
        batch.addForReading(info);
    }
    batch.read(node_, request);
    for (std::size_t i = 0; i < names.size(); ++i)
        values.push_back({names[i], batch.value(positionOfName[i])});
    return values;
}

ControlBatch ControlHandler::encode(std::span<const NamedControl> controls) {
    ControlBatch batch;
    for (const NamedControl& control : controls) {
        const ControlInfo& info = find(control.name);
        const EncodedControl encoded = encodeControl(info, control.value);
        const std::size_t before = batch.size();
        batch.set(info, encoded.value, encoded.payload);
        if (batch.size() == before)
            fail(EINVAL, "{} is given twice", describe(info));
    }
    return batch;
}

// uvcvideo writes a batch in an order of its own, and a camera refuses a control that comes before its
// manual mode. So after such a refusal the modes go first.
void ControlHandler::write(ControlBatch& batch, std::span<const NamedControl> controls) {
    std::vector<NamedControl> modes;
    try {
        batch.write(node_, nullptr);
        return;
    } catch (const Error& error) {
        if (error.code() != EACCES)
            throw;
        reload();
        bool anyInactive = false;
        for (std::size_t i = 0; i < batch.size(); ++i) {
            const ControlInfo& info = batch.info(i);
            if (info.readOnly)
                throw;
            anyInactive = anyInactive || info.inactive;
            if (!info.inactive && mayBeMode(info))
                modes.push_back(controls[i]);
        }
        if (!anyInactive || modes.empty())
            throw;
    }
    encode(modes).write(node_, nullptr);
    batch.write(node_, nullptr);
}

// Modes go last, since an automatic one locks other controls. What is locked at first gets a second turn,
// unless it is inactive then, and so the hardware's to set.
void ControlHandler::restore(std::vector<NamedControl> earlier) {
    const auto putBack = [this](const NamedControl& old) {
        if (get({&old.name, 1}, nullptr).front().value != old.value)
            encode({&old, 1}).write(node_, nullptr);
    };
    std::stable_partition(earlier.begin(), earlier.end(),
                          [this](const NamedControl& old) { return !mayBeMode(find(old.name)); });
    std::vector<NamedControl> refused;
    for (const NamedControl& old : earlier) {
        if (!driverAccepts([&] { putBack(old); }))
            refused.push_back(old);
    }
    if (!refused.empty())
        reload();
    for (const NamedControl& old : refused) {
        if (!find(old.name).inactive)
            putBack(old);
    }
}

std::vector<NamedControl> ControlHandler::set(std::span<const NamedControl> controls) {
    ControlBatch batch = encode(controls);

    // The kernel validates a batch as a whole, but hardware can still fail halfway through it.
    std::vector<NamedControl> earlier;
    for (std::size_t i = 0; batch.size() > 1 && i < batch.size(); ++i) {
        const ControlInfo& info = batch.info(i);
        if (info.readOnly || info.executesOnWrite)
            continue;
        if (std::optional<ControlValue> value = readIfAble(info, nullptr))
            earlier.push_back({std::to_string(static_cast<std::uint32_t>(info.id)), std::move(*value)});
    }

    try {
        write(batch, controls);
    } catch (const Error& error) {
        try {
            restore(std::move(earlier));
        } catch (const Error& undoing) {
            fail(error.code(), "{}; and it could not be undone: {}", error.what(), undoing.what());
        }
        throw;
    }
    return withValuesOf(batch, controls);
}

std::vector<NamedControl> withValuesOf(const ControlBatch& batch, std::span<const NamedControl> controls) {
    std::vector<NamedControl> values;
    values.reserve(controls.size());
    for (std::size_t i = 0; i < controls.size(); ++i)
        values.push_back({controls[i].name, batch.value(i)});
    return values;
}

} // namespace mg
