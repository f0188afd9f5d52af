#include "daemon/backend/virtual/control_set.h"

#include "daemon/backend/virtual/control_catalog.h"

#include <algorithm>
#include <cstring>

namespace mg::virt {
namespace {

[[noreturn]] void refuseControl(std::size_t position, int code, const char* why) {
    throw ControlError(Error(code, why), position);
}

std::int64_t validNumber(const ControlInfo& info, std::int64_t value, std::size_t position) {
    if (info.type != ControlType::Integer64)
        value = static_cast<std::int32_t>(value);
    switch (info.type) {
    case ControlType::Boolean:
        return value != 0 ? 1 : 0;
    case ControlType::Bitmask:
        return static_cast<std::int32_t>(value & info.maximum);
    case ControlType::Menu:
    case ControlType::IntegerMenu:
        if (value < info.minimum || value > info.maximum)
            refuseControl(position, ERANGE, "the value is outside the menu");
        if (std::ranges::count(info.menu, value, &MenuItem::index) == 0)
            refuseControl(position, EINVAL, "the menu has no such item");
        return value;
    default:
        return std::clamp(value, info.minimum, info.maximum);
    }
}

std::size_t textLength(std::span<const std::uint8_t> bytes) {
    return std::ranges::find(bytes, 0) - bytes.begin();
}

/// The arrays here take every value of their element type, so only sizes need checking.
void validatePayload(const ControlInfo& info, RawControl& control, std::size_t position) {
    const std::size_t capacity = std::size_t{info.elementSize} * info.elements;
    const std::size_t size = control.payload.size();
    if (info.type == ControlType::String) {
        if (textLength(control.payload) >= std::min(size, capacity))
            refuseControl(position, ERANGE, "the string is too long");
        return;
    }
    if (info.dynamicArray && size / info.elementSize > info.elements)
        refuseControl(position, ENOSPC, "the array has too many elements");
    if (size < (info.dynamicArray ? info.elementSize : capacity))
        refuseControl(position, EFAULT, "the value is too short");
    control.payload = control.payload.first(std::min(capacity, size - size % info.elementSize));

    if (info.type == kAreaType) {
        std::uint32_t sides[2];
        std::memcpy(sides, control.payload.data(), sizeof sides);
        if (sides[0] == 0 || sides[1] == 0)
            refuseControl(position, EINVAL, "the area is empty");
    }
}

/// A string is kept up to its terminator.
std::span<const std::uint8_t> storedBytes(const ControlInfo& info, const RawControl& control) {
    if (!info.hasPayload)
        return {};
    return info.type == ControlType::String ? control.payload.first(textLength(control.payload) + 1)
                                            : control.payload;
}

} // namespace

ControlSet::ControlSet(std::vector<ControlInfo> infos, Observer observer)
    : infos_(std::move(infos)), observer_(std::move(observer)) {
    for (const ControlInfo& info : infos_) {
        StoredControl& value = values_.emplace_back(StoredControl{info.defaultValue});
        if (info.type == ControlType::String)
            value.payload = {0};
        else if (info.hasPayload)
            value.payload.resize(info.elementSize * (info.dynamicArray ? 1 : info.elements));
        if (info.type == kAreaType)
            value.payload[0] = value.payload[4] = 1;
    }
}

std::optional<std::size_t> ControlSet::indexOf(ControlId id) const {
    for (std::size_t index = 0; index < infos_.size(); ++index)
        if (infos_[index].id == id)
            return index;
    return std::nullopt;
}

std::int64_t ControlSet::number(ControlId id, std::int64_t otherwise) const {
    const auto index = indexOf(id);
    return index ? values_[*index].number : otherwise;
}

std::size_t ControlSet::require(std::span<const RawControl> controls, std::size_t position) const {
    const auto index = indexOf(controls[position].id);
    if (!index)
        refuseControl(position, EINVAL, "there is no such control");
    return *index;
}

void ControlSet::read(std::span<RawControl> controls, const ControlValues& from) const {
    for (std::size_t position = 0; position < controls.size(); ++position) {
        const std::size_t index = require(controls, position);
        const StoredControl& value = from[index];
        RawControl& control = controls[position];
        if (infos_[index].writeOnly)
            refuseControl(position, EACCES, "the control is write-only");
        if (control.payload.size() < value.payload.size())
            refuseControl(position, ENOSPC, "there is no room for the value");
        control.value = value.number;
        std::ranges::copy(value.payload, control.payload.begin());
        if (infos_[index].dynamicArray)
            control.payload = control.payload.first(value.payload.size());
    }
}

void ControlSet::validate(std::span<RawControl> controls) const {
    for (std::size_t position = 0; position < controls.size(); ++position) {
        const ControlInfo& info = infos_[require(controls, position)];
        RawControl& control = controls[position];
        if (info.readOnly)
            refuseControl(position, EACCES, "the control is read-only");
        if (info.hasPayload)
            validatePayload(info, control, position);
        control.value = info.hasPayload ? 0 : validNumber(info, control.value, position);
    }
}

// uvcvideo refuses the temperature beside an automatic mode. It also writes the temperature first, which
// a camera refuses while that mode is still on.
void ControlSet::checkManual(std::span<const RawControl> controls) const {
    const auto temperature = std::ranges::find(controls, cid::kWhiteBalanceTemperature, &RawControl::id);
    const auto mode = std::ranges::find(controls, cid::kAutoWhiteBalance, &RawControl::id);
    if (temperature != controls.end() &&
        (number(cid::kAutoWhiteBalance, 0) != 0 || (mode != controls.end() && mode->value != 0)))
        refuseControl(temperature - controls.begin(), EACCES, "the camera is in the wrong state");
}

void ControlSet::write(std::span<const RawControl> controls) {
    checkManual(controls);
    for (std::size_t position = 0; position < controls.size(); ++position) {
        const std::size_t index = require(controls, position);
        store(index, controls[position].value, storedBytes(infos_[index], controls[position]));
    }
}

void ControlSet::stage(std::span<const RawControl> controls, ControlValues& staged) const {
    for (std::size_t position = 0; position < controls.size(); ++position) {
        const std::size_t index = require(controls, position);
        const auto bytes = storedBytes(infos_[index], controls[position]);
        staged[index].number = controls[position].value;
        staged[index].payload.assign(bytes.begin(), bytes.end());
        staged[index].given = true;
    }
}

void ControlSet::apply(const ControlValues& staged) {
    for (std::size_t index = 0; index < staged.size(); ++index)
        if (staged[index].given)
            store(index, staged[index].number, staged[index].payload);
}

void ControlSet::fix(ControlId id, std::int64_t number) {
    if (const std::optional<std::size_t> index = indexOf(id)) {
        infos_[*index].minimum = infos_[*index].maximum = infos_[*index].defaultValue = number;
        store(*index, number, {});
    }
}

void ControlSet::store(std::size_t index, std::int64_t number, std::span<const std::uint8_t> payload) {
    StoredControl& value = values_[index];
    const bool changed = value.number != number || !std::ranges::equal(value.payload, payload);
    value.number = number;
    value.payload.assign(payload.begin(), payload.end());
    if (const auto temperature = indexOf(cid::kWhiteBalanceTemperature);
        temperature && infos_[index].id == cid::kAutoWhiteBalance)
        infos_[*temperature].inactive = number != 0;
    if (observer_ && (changed || infos_[index].executesOnWrite))
        observer_(infos_[index].id, number);
}

} // namespace mg::virt
