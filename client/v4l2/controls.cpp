#include "client/v4l2/controls.h"

#include "client/v4l2/fields.h"

#include <mediagraph/error.h>

#include <algorithm>
#include <cstring>

namespace mg::v4l2 {
namespace {

constexpr std::uint32_t kNextFlags = V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND;

constexpr auto kFlagNames = std::to_array<std::pair<std::string_view, std::uint32_t>>({
    {"read-only", V4L2_CTRL_FLAG_READ_ONLY},
    {"write-only", V4L2_CTRL_FLAG_WRITE_ONLY},
    {"inactive", V4L2_CTRL_FLAG_INACTIVE},
    {"volatile", V4L2_CTRL_FLAG_VOLATILE},
    {"modify-layout", V4L2_CTRL_FLAG_MODIFY_LAYOUT},
    {"execute-on-write", V4L2_CTRL_FLAG_EXECUTE_ON_WRITE},
    {"has-payload", V4L2_CTRL_FLAG_HAS_PAYLOAD},
});

std::uint32_t classOf(std::uint32_t id) {
    return static_cast<std::uint32_t>(V4L2_CTRL_ID2WHICH(id));
}

v4l2_query_ext_ctrl describeClass(std::uint32_t which) {
    v4l2_query_ext_ctrl description{.id = which | 1,
                                    .type = V4L2_CTRL_TYPE_CTRL_CLASS,
                                    .flags = V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_WRITE_ONLY,
                                    .elem_size = sizeof(std::int32_t),
                                    .elems = 1};
    putText(description.name, which == V4L2_CTRL_CLASS_USER           ? "User Controls"
                              : which == V4L2_CTRL_CLASS_CAMERA       ? "Camera Controls"
                              : which == V4L2_CTRL_CLASS_IMAGE_SOURCE ? "Image Source Controls"
                              : which == V4L2_CTRL_CLASS_IMAGE_PROC   ? "Image Processing Controls"
                                                                      : "Other Controls");
    return description;
}

v4l2_query_ext_ctrl describeControl(const mediagraph::ControlInfo& info) {
    v4l2_query_ext_ctrl description{.id = info.id,
                                    .type = static_cast<std::uint32_t>(info.details.at("type_id").integer()),
                                    .minimum = info.minimum,
                                    .maximum = info.maximum,
                                    .step = info.step,
                                    .default_value = info.defaultValue,
                                    .elem_size =
                                        static_cast<std::uint32_t>(info.details.at("element_size").integer()),
                                    .elems = 1};
    putText(description.name, info.label);
    for (const auto& [name, flag] : kFlagNames)
        description.flags |= std::ranges::count(info.flags, name) != 0 ? flag : 0;
    return description;
}

std::int64_t valueIn(const v4l2_ext_control& control, std::uint32_t type) {
    if (type == V4L2_CTRL_TYPE_BITMASK)
        return static_cast<std::uint32_t>(control.value);
    return type == V4L2_CTRL_TYPE_INTEGER64 ? control.value64 : control.value;
}

void putValue(v4l2_ext_control& control, std::uint32_t type, std::int64_t value) {
    if (type == V4L2_CTRL_TYPE_INTEGER64)
        control.value64 = value;
    else
        control.value = static_cast<std::int32_t>(value);
}

/// As the kernel's control framework adjusts or refuses it.
std::int64_t validated(const v4l2_query_ext_ctrl& control, std::span<const mediagraph::MenuItem> menu,
                       std::int64_t value) {
    switch (control.type) {
    case V4L2_CTRL_TYPE_BOOLEAN:
        return value != 0 ? 1 : 0;
    case V4L2_CTRL_TYPE_BUTTON:
        return 0;
    case V4L2_CTRL_TYPE_BITMASK:
        return value & static_cast<std::uint32_t>(control.maximum);
    case V4L2_CTRL_TYPE_MENU:
    case V4L2_CTRL_TYPE_INTEGER_MENU:
        require(value >= control.minimum && value <= control.maximum, ERANGE);
        require(std::ranges::count(menu, value, &mediagraph::MenuItem::index) != 0);
        return value;
    default: {
        const auto least = static_cast<std::uint64_t>(control.minimum);
        const std::uint64_t step = std::max<std::uint64_t>(control.step, 1);
        const std::uint64_t last = (static_cast<std::uint64_t>(control.maximum) - least) / step;
        const std::uint64_t above =
            static_cast<std::uint64_t>(std::max<std::int64_t>(value, control.minimum)) - least;
        return static_cast<std::int64_t>(
            least + std::min(above / step + (above % step > (step - 1) / 2 ? 1 : 0), last) * step);
    }
    }
}

v4l2_event eventOf(const v4l2_query_ext_ctrl& control, std::uint32_t changes, std::int64_t value) {
    v4l2_event event;
    std::memset(&event, 0, sizeof event);
    event.type = V4L2_EVENT_CTRL;
    event.id = control.id;
    v4l2_event_ctrl& state = event.u.ctrl;
    state.changes = changes;
    state.type = control.type;
    state.flags = control.flags;
    if (control.type == V4L2_CTRL_TYPE_INTEGER64) {
        state.value64 = value;
        return event;
    }
    state.value = static_cast<std::int32_t>(value);
    state.minimum = static_cast<std::int32_t>(control.minimum);
    state.maximum = static_cast<std::int32_t>(control.maximum);
    state.step = static_cast<std::int32_t>(control.step);
    state.default_value = static_cast<std::int32_t>(control.default_value);
    return event;
}

void addValues(std::map<std::uint32_t, std::int64_t>& values, const mediagraph::Controls& answer) {
    for (const auto& [id, value] : answer)
        values[static_cast<std::uint32_t>(std::stoul(id))] = value.integer();
}

} // namespace

void Controls::reload() {
    std::vector<mediagraph::PipelineControl> listed;
    try {
        listed = camera_.device().listPipelineControls(camera_.node());
    } catch (const mediagraph::Error& error) {
        // One who may only stream sees a camera with no controls.
        if (error.code() != EACCES)
            throw;
    }
    controls_.clear();
    for (mediagraph::PipelineControl& control : listed) {
        const v4l2_query_ext_ctrl description = describeControl(control.info);
        if ((description.flags & V4L2_CTRL_FLAG_HAS_PAYLOAD) != 0)
            continue;
        controls_[description.id] = {control.entity, description, std::move(control.info.menu)};
        controls_[classOf(description.id) | 1].description = describeClass(classOf(description.id));
    }
    loaded_ = true;
    stale_ = false;
}

const Controls::Control& Controls::find(std::uint32_t id) {
    if (!loaded_)
        reload();
    id &= V4L2_CTRL_ID_MASK;
    std::uint32_t alias = V4L2_CID_PRIVATE_BASE;
    for (const auto& [own, control] : controls_) {
        const bool aliased = classOf(own) == V4L2_CTRL_CLASS_USER && V4L2_CTRL_DRIVER_PRIV(own) &&
                             control.description.type != V4L2_CTRL_TYPE_INTEGER64;
        if (own == id || (aliased && alias++ == id))
            return control;
    }
    throw Error(EINVAL, "");
}

const Controls::Control& Controls::findNarrow(std::uint32_t id) {
    const Control& control = find(id);
    require(control.description.type != V4L2_CTRL_TYPE_INTEGER64 &&
            control.description.type != V4L2_CTRL_TYPE_CTRL_CLASS);
    return control;
}

void Controls::query(v4l2_query_ext_ctrl& query) {
    if (stale_)
        reload();
    const std::uint32_t id = query.id & V4L2_CTRL_ID_MASK;
    if ((query.id & kNextFlags) == 0) {
        query = find(id).description;
        query.id = id;
        return;
    }
    const auto next = controls_.upper_bound(id);
    require((query.id & V4L2_CTRL_FLAG_NEXT_CTRL) != 0 && next != controls_.end());
    query = next->second.description;
}

void Controls::query(v4l2_queryctrl& query) {
    v4l2_query_ext_ctrl wide{.id = query.id};
    this->query(wide);
    query = {.id = wide.id, .type = wide.type, .flags = wide.flags};
    putText(query.name, wide.name);
    if (wide.type == V4L2_CTRL_TYPE_INTEGER64)
        return;
    query.minimum = static_cast<std::int32_t>(wide.minimum);
    query.maximum = static_cast<std::int32_t>(wide.maximum);
    query.step = static_cast<std::int32_t>(wide.step);
    query.default_value = static_cast<std::int32_t>(wide.default_value);
}

void Controls::query(v4l2_querymenu& item) {
    const Control& control = find(item.id);
    const auto found =
        std::ranges::find(control.menu, std::uint32_t{item.index}, &mediagraph::MenuItem::index);
    require(found != control.menu.end());
    item = {.id = item.id, .index = item.index};
    if (control.description.type == V4L2_CTRL_TYPE_INTEGER_MENU)
        item.value = std::stoll(found->name);
    else
        found->name.copy(reinterpret_cast<char*>(item.name), sizeof item.name - 1);
}

std::map<std::string, mediagraph::Controls> Controls::byEntity(const Values& values) {
    std::map<std::string, mediagraph::Controls> batches;
    for (const auto& [id, value] : values)
        batches[find(id).entity].emplace(std::to_string(id), value);
    return batches;
}

Controls::Values Controls::read(const Values& wanted) {
    Values values;
    for (const auto& [entity, batch] : byEntity(wanted)) {
        std::vector<std::string> ids;
        for (const auto& entry : batch)
            ids.push_back(entry.first);
        addValues(values, camera_.device().getControls(entity, ids));
    }
    return values;
}

Controls::Values Controls::writeAll(const Values& values) {
    Values applied;
    for (const auto& [entity, batch] : byEntity(values))
        addValues(applied, camera_.setControls(entity, batch));
    for (const auto& [id, value] : applied) {
        const v4l2_query_ext_ctrl& control = find(id).description;
        stale_ = stale_ || control.type != V4L2_CTRL_TYPE_INTEGER;
        onSet_(eventOf(control, V4L2_EVENT_CTRL_CH_VALUE, value));
    }
    return applied;
}

// V4L2 lets a program set an inactive control, to no effect. USB cameras refuse that.
Controls::Values Controls::write(const Values& values) {
    Values active = values;
    try {
        return writeAll(values);
    } catch (const mediagraph::Error& error) {
        if (error.code() != EACCES)
            throw;
        reload();
        if (std::erase_if(active, [&](const auto& entry) {
                return (find(entry.first).description.flags & V4L2_CTRL_FLAG_INACTIVE) != 0;
            }) == 0)
            throw;
    }
    Values applied = writeAll(active);
    Values rest = values;
    std::erase_if(rest, [&](const auto& entry) { return active.contains(entry.first); });
    applied.merge(read(rest));
    return applied;
}

void Controls::checkEach(v4l2_ext_controls& batch,
                         const std::function<void(const Control&, v4l2_ext_control&)>& check) {
    batch.error_idx = batch.count;
    std::ranges::fill(batch.reserved, 0);
    require(batch.which != V4L2_CTRL_WHICH_REQUEST_VAL && batch.count <= V4L2_CID_MAX_CTRLS);
    require(batch.count == 0 || batch.controls != nullptr, EFAULT);
    const bool anyClass = batch.which == V4L2_CTRL_WHICH_CUR_VAL || batch.which == V4L2_CTRL_WHICH_DEF_VAL;
    if (batch.count == 0 && !anyClass)
        find(classOf(batch.which) | 1);
    for (batch.error_idx = 0; batch.error_idx < batch.count; ++batch.error_idx) {
        v4l2_ext_control& control = batch.controls[batch.error_idx];
        require(control.id < V4L2_CID_PRIVATE_BASE &&
                (anyClass || classOf(control.id) == classOf(batch.which)));
        check(find(control.id), control);
    }
}

Controls::Values Controls::valuesIn(const v4l2_ext_controls& batch) {
    Values values;
    for (const v4l2_ext_control& control : std::span(batch.controls, batch.count))
        values[control.id] = valueIn(control, find(control.id).description.type);
    return values;
}

void Controls::fill(v4l2_ext_controls& batch, const Values& values) {
    for (v4l2_ext_control& control : std::span(batch.controls, batch.count))
        putValue(control, find(control.id).description.type, values.at(std::uint32_t{control.id}));
}

void Controls::get(v4l2_ext_controls& batch) {
    Values defaults;
    // Only TRY_EXT_CTRLS tells which control has failed its check, hence the copy.
    v4l2_ext_controls checked = batch;
    batch.error_idx = batch.count;
    checkEach(checked, [&](const Control& control, v4l2_ext_control&) {
        require((control.description.flags & V4L2_CTRL_FLAG_WRITE_ONLY) == 0, EACCES);
        defaults[control.description.id] = control.description.default_value;
    });
    batch = checked;
    fill(batch, batch.which == V4L2_CTRL_WHICH_DEF_VAL ? defaults : read(defaults));
}

void Controls::adjust(v4l2_ext_controls& batch) {
    require(batch.which != V4L2_CTRL_WHICH_DEF_VAL);
    checkEach(batch, [](const Control& control, v4l2_ext_control& given) {
        const v4l2_query_ext_ctrl& description = control.description;
        require((description.flags & V4L2_CTRL_FLAG_READ_ONLY) == 0, EACCES);
        putValue(given, description.type,
                 validated(description, control.menu, valueIn(given, description.type)));
    });
}

void Controls::set(v4l2_ext_controls& batch) {
    v4l2_ext_controls checked = batch;
    batch.error_idx = batch.count;
    adjust(checked);
    batch = checked;
    fill(batch, write(valuesIn(batch)));
}

void Controls::get(v4l2_control& control) {
    v4l2_ext_control one{.id = findNarrow(control.id).description.id};
    v4l2_ext_controls batch{.count = 1, .controls = &one};
    get(batch);
    control.value = one.value;
}

void Controls::set(v4l2_control& control) {
    v4l2_ext_control one{.id = findNarrow(control.id).description.id};
    one.value = control.value;
    v4l2_ext_controls batch{.count = 1, .controls = &one};
    set(batch);
    control.value = one.value;
}

std::optional<v4l2_event> Controls::initialEvent(std::uint32_t id) {
    const v4l2_query_ext_ctrl control = find(id).description;
    if (control.type == V4L2_CTRL_TYPE_CTRL_CLASS)
        return std::nullopt;
    if ((control.flags & V4L2_CTRL_FLAG_WRITE_ONLY) != 0)
        return eventOf(control, V4L2_EVENT_CTRL_CH_FLAGS, 0);
    return eventOf(control, V4L2_EVENT_CTRL_CH_FLAGS | V4L2_EVENT_CTRL_CH_VALUE,
                   read({{control.id, 0}}).at(control.id));
}

} // namespace mg::v4l2
