#include "daemon/backend/kernel/controls.h"

#include "daemon/backend/kernel/kernel_request.h"

#include <algorithm>
#include <cerrno>

namespace mg::kernel {
namespace {

constexpr std::size_t kUsualBatch = 32;
/// V4L2_CTRL_FLAG_DYNAMIC_ARRAY, which headers before Linux 6.0 lack.
constexpr std::uint32_t kDynamicArrayFlag = 0x800;
/// Bounds the walk over a menu whose driver gives a wild range.
constexpr std::int64_t kMaxMenuIndex = 4095;
constexpr std::uint32_t kClassSpan = 0x10000;
constexpr std::uint32_t kUsedClassSpan = 0x2000;
constexpr std::uint32_t kLastScannedId = V4L2_CTRL_CLASS_CAMERA + kClassSpan;

std::vector<MenuItem> readMenu(const DeviceFile& file, const v4l2_query_ext_ctrl& control) {
    std::vector<MenuItem> menu;
    const auto last = std::min<std::int64_t>(control.maximum, kMaxMenuIndex);
    for (auto index = std::max<std::int64_t>(control.minimum, 0); index <= last; ++index) {
        v4l2_querymenu item{};
        item.id = control.id;
        item.index = index;
        // Menus have holes, and a UVC camera can fail to tell of an item.
        if (file.attempt(VIDIOC_QUERYMENU, &item) == 0)
            menu.push_back({static_cast<std::uint32_t>(index), control.type == V4L2_CTRL_TYPE_MENU
                                                                   ? textOf(item.name)
                                                                   : std::to_string(item.value)});
    }
    return menu;
}

ControlInfo controlInfoOf(const DeviceFile& file, const v4l2_query_ext_ctrl& raw) {
    const auto has = [&raw](std::uint32_t flag) { return (raw.flags & flag) != 0; };
    ControlInfo info{.id = ControlId{raw.id},
                     .label = textOf(raw.name),
                     .type = ControlType{raw.type},
                     .minimum = raw.minimum,
                     .maximum = raw.maximum,
                     .step = raw.step,
                     .defaultValue = raw.default_value,
                     .elementSize = raw.elem_size,
                     .hasPayload = has(V4L2_CTRL_FLAG_HAS_PAYLOAD),
                     .dynamicArray = has(kDynamicArrayFlag),
                     .readOnly = has(V4L2_CTRL_FLAG_READ_ONLY),
                     .writeOnly = has(V4L2_CTRL_FLAG_WRITE_ONLY),
                     .inactive = has(V4L2_CTRL_FLAG_INACTIVE),
                     .isVolatile = has(V4L2_CTRL_FLAG_VOLATILE),
                     .executesOnWrite = has(V4L2_CTRL_FLAG_EXECUTE_ON_WRITE),
                     .modifiesLayout = has(V4L2_CTRL_FLAG_MODIFY_LAYOUT),
                     .flagBits = raw.flags};
    // For a dynamic array, `elems` is what it holds now.
    info.dimensions.assign(raw.dims, raw.dims + std::min<std::uint32_t>(raw.nr_of_dims, V4L2_CTRL_MAX_DIMS));
    for (const auto dimension : info.dimensions)
        info.elements *= dimension;
    if (info.type == ControlType::Menu || info.type == ControlType::IntegerMenu)
        info.menu = readMenu(file, raw);
    return info;
}

/// uvcvideo asks the camera for a control's range. If that fails, it doesn't say which control came next,
/// so this tries each id. Those that don't exist cost no transfer.
std::optional<std::uint32_t> findBrokenControl(const DeviceFile& file, std::uint32_t previous) {
    for (std::uint32_t id = std::max<std::uint32_t>(previous + 1, V4L2_CID_BASE); id < kLastScannedId; ++id) {
        // No class has more controls than this.
        if (id % kClassSpan >= kUsedClassSpan)
            continue;
        v4l2_query_ext_ctrl raw{};
        raw.id = id;
        if (const int code = file.attempt(VIDIOC_QUERY_EXT_CTRL, &raw); code != 0 && code != EINVAL)
            return id;
    }
    return std::nullopt;
}

/// Whether the control's flags, or its absence, account for the error.
bool explainsFailure(const DeviceFile& file, ControlAccess access, const RawControl& control, int code) {
    v4l2_query_ext_ctrl raw{};
    raw.id = static_cast<std::uint32_t>(control.id);
    if (file.attempt(VIDIOC_QUERY_EXT_CTRL, &raw) != 0)
        return code == EINVAL;
    if (access != ControlAccess::Get)
        return (code == EBUSY && (raw.flags & V4L2_CTRL_FLAG_GRABBED) != 0) ||
               (code == EACCES && (raw.flags & V4L2_CTRL_FLAG_INACTIVE) != 0);
    if (code == ENOSPC)
        return (raw.flags & V4L2_CTRL_FLAG_HAS_PAYLOAD) != 0 &&
               control.payload.size() < std::size_t{raw.elem_size} * raw.elems;
    return code == EACCES && (raw.flags & V4L2_CTRL_FLAG_WRITE_ONLY) != 0;
}

} // namespace

std::vector<ControlInfo> readControlList(const DeviceFile& file) {
    std::vector<ControlInfo> controls;
    for (std::uint32_t previous = 0;;) {
        v4l2_query_ext_ctrl raw{};
        raw.id = previous | V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND;
        const int code = file.attempt(VIDIOC_QUERY_EXT_CTRL, &raw);
        if (code != 0 || raw.id <= previous) {
            file.requirePresent();
            if (isShortage(code))
                throw file.error(code, "list the controls of");
            const bool ended = code == 0 || code == EINVAL || code == ENOTTY;
            const auto broken = ended ? std::nullopt : findBrokenControl(file, previous);
            if (!broken)
                return controls;
            previous = *broken;
            continue;
        }
        previous = raw.id;
        if (raw.type != V4L2_CTRL_TYPE_CTRL_CLASS && (raw.flags & V4L2_CTRL_FLAG_DISABLED) == 0)
            controls.push_back(controlInfoOf(file, raw));
    }
}

bool knowsControl(const DeviceFile& file, ControlId id) {
    v4l2_query_ext_ctrl raw{};
    raw.id = static_cast<std::uint32_t>(id);
    const int code = file.attempt(VIDIOC_QUERY_EXT_CTRL, &raw);
    return code != EINVAL && code != ENOTTY;
}

ControlTransfer::ControlTransfer() {
    entries_.reserve(kUsualBatch);
}

void ControlTransfer::run(const DeviceFile& file, ControlAccess access, std::span<RawControl> controls,
                          Request* request) {
    if (controls.empty())
        return file.requirePresent();

    if (auto [code, culprit] = submit(file, access, controls, request); code != 0) {
        const auto error =
            file.error(code, access == ControlAccess::Get ? "read controls of" : "set controls of");
        if (error.code() == ENODEV)
            throw Error(error);
        if (culprit >= controls.size())
            culprit = findCulprit(file, access, controls, code);
        if (culprit >= controls.size())
            throw Error(error);
        throw ControlError(error, culprit);
    }

    for (std::size_t index = 0; index < controls.size(); ++index) {
        auto& control = controls[index];
        const auto& entry = entries_[index];
        if (!control.payload.empty())
            control.payload =
                control.payload.first(std::min(std::size_t{entry.size}, control.payload.size()));
        else
            control.value = control.is64Bit ? entry.value64 : entry.value;
    }
}

ControlTransfer::Outcome ControlTransfer::submit(const DeviceFile& file, ControlAccess access,
                                                 std::span<RawControl> controls, Request* request) {
    entries_.clear();
    for (const auto& control : controls) {
        auto& entry = entries_.emplace_back();
        entry.id = static_cast<std::uint32_t>(control.id);
        entry.size = control.payload.size();
        if (!control.payload.empty())
            entry.ptr = control.payload.data();
        else if (control.is64Bit)
            entry.value64 = control.value;
        else
            entry.value = static_cast<std::int32_t>(control.value);
    }

    v4l2_ext_controls batch{};
    batch.which = request != nullptr ? V4L2_CTRL_WHICH_REQUEST_VAL : V4L2_CTRL_WHICH_CUR_VAL;
    batch.request_fd = request != nullptr ? KernelRequest::fdOf(*request) : 0;
    batch.count = entries_.size();
    batch.controls = entries_.data();
    // The kernel leaves it alone when it is the request that is at fault.
    batch.error_idx = batch.count;
    const int code = file.attempt(access == ControlAccess::Get   ? VIDIOC_G_EXT_CTRLS
                                  : access == ControlAccess::Try ? VIDIOC_TRY_EXT_CTRLS
                                                                 : VIDIOC_S_EXT_CTRLS,
                                  &batch);
    return {code, batch.error_idx};
}

// Getting and setting name no control when they fail before the hardware is touched. Trying does.
std::size_t ControlTransfer::findCulprit(const DeviceFile& file, ControlAccess access,
                                         std::span<RawControl> controls, int code) {
    if (access == ControlAccess::Set) {
        const auto tried = submit(file, ControlAccess::Try, controls, nullptr);
        if (tried.code == code && tried.culprit < controls.size())
            return tried.culprit;
    }
    const auto found = std::ranges::find_if(
        controls, [&](const RawControl& control) { return explainsFailure(file, access, control, code); });
    return found - controls.begin();
}

} // namespace mg::kernel
