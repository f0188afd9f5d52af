#include "daemon/core/controls/control_batch.h"

#include "daemon/core/controls/control_codec.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

std::string whyControlFailed(const ControlInfo& info, int code, bool writing) {
    if (code == EACCES && (writing ? info.readOnly : info.writeOnly))
        return writing ? "it is read-only" : "it is write-only";
    if (code == EACCES && writing)
        return "an automatic mode holds it; set that mode to manual first, or in the same call";
    if (code == EBUSY && writing)
        return "the driver holds it fixed, as many do while they stream";
    if (!writing || (code != ERANGE && code != EINVAL) || info.isCompound())
        return {};
    if (info.menu.empty())
        return fmt::format("its {} is {} to {}", info.type == ControlType::String ? "length" : "range",
                           info.minimum, info.maximum);
    std::vector<std::string> items;
    items.reserve(info.menu.size());
    for (const MenuItem& item : info.menu)
        items.push_back(fmt::format("{} ({})", item.index, item.name));
    return fmt::format("it has {}", fmt::join(items, ", "));
}

} // namespace

RawControl& ControlBatch::slotFor(const ControlInfo& info, std::size_t payloadSize) {
    const auto position = static_cast<std::size_t>(std::ranges::find(infos_, &info) - infos_.begin());
    if (position == infos_.size()) {
        storage_.resize(std::max(storage_.size(), position + 1));
        raw_.push_back({info.id, info.type == ControlType::Integer64});
        infos_.push_back(&info);
    }
    storage_[position].resize(payloadSize);
    raw_[position].payload = storage_[position];
    return raw_[position];
}

void ControlBatch::set(const ControlInfo& info, std::int64_t value, std::span<const std::uint8_t> payload) {
    RawControl& slot = slotFor(info, payload.size());
    slot.value = slot.is64Bit ? value : static_cast<std::int32_t>(value);
    std::copy_n(payload.data(), payload.size(), slot.payload.data());
}

void ControlBatch::addForReading(const ControlInfo& info) {
    slotFor(info, payloadCapacity(info));
}

void ControlBatch::merge(const ControlBatch& later) {
    for (std::size_t i = 0; i < later.size(); ++i)
        set(later.info(i), later.raw_[i].value, later.raw_[i].payload);
}

void ControlBatch::clear() {
    infos_.clear();
    raw_.clear();
}

ControlValue ControlBatch::value(std::size_t position) const {
    return decodeControl(info(position), raw_[position]);
}

void ControlBatch::failNaming(const Error& error, std::optional<std::size_t> position, bool writing) const {
    if (size() == 1)
        position = 0;
    if (position && *position < size()) {
        const std::string why = whyControlFailed(info(*position), error.code(), writing);
        fail(error.code(), "{}: {}{}{}", describe(info(*position)), error.what(), why.empty() ? "" : "; ",
             why);
    }
    std::vector<std::string> names;
    names.reserve(size());
    for (const ControlInfo* each : infos_)
        names.push_back(controlName(each->label));
    fail(error.code(), "one of the controls {}: {}{}", fmt::join(names, ", "), error.what(),
         writing && error.code() == EACCES ? "; a control can't be set beside its automatic mode" : "");
}

template <typename Call>
void ControlBatch::transfer(bool writing, Call call) {
    if (empty())
        return;
    try {
        call();
    } catch (const ControlError& error) {
        failNaming(error, error.position(), writing);
    } catch (const Error& error) {
        failNaming(error, std::nullopt, writing);
    }
}

void ControlBatch::read(Node& node, Request* request) {
    transfer(false, [&] { node.getControls(raw_, request); });
}

void ControlBatch::tryOn(Node& node) {
    transfer(true, [&] { node.tryControls(raw_); });
}

void ControlBatch::write(Node& node, Request* request) {
    transfer(true, [&] { node.setControls(raw_, request); });
}

} // namespace mg
