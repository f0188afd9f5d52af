#include "client/pipewire/props.h"

#include <linux/videodev2.h>
#include <spa/param/param.h>
#include <spa/param/props.h>
#include <spa/pod/iter.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace mg::pipewire {
namespace {

using mediagraph::ControlInfo;
using mediagraph::PipelineControl;

constexpr auto kNamedProps = std::to_array<std::pair<std::uint32_t, std::uint32_t>>({
    {V4L2_CID_BRIGHTNESS, SPA_PROP_brightness},
    {V4L2_CID_CONTRAST, SPA_PROP_contrast},
    {V4L2_CID_SATURATION, SPA_PROP_saturation},
    {V4L2_CID_HUE, SPA_PROP_hue},
    {V4L2_CID_GAMMA, SPA_PROP_gamma},
    {V4L2_CID_EXPOSURE, SPA_PROP_exposure},
    {V4L2_CID_GAIN, SPA_PROP_gain},
    {V4L2_CID_SHARPNESS, SPA_PROP_sharpness},
});

std::uint32_t propOf(const ControlInfo& control) {
    for (const auto& [id, prop] : kNamedProps)
        if (id == control.id)
            return prop;
    return SPA_PROP_START_CUSTOM + control.id;
}

bool isOffered(const ControlInfo& control) {
    return (control.type == "integer" || control.type == "boolean" || control.type == "menu") &&
           std::ranges::count(control.flags, "read-only") +
                   std::ranges::count(control.flags, "has-payload") ==
               0;
}

void putNumber(spa_pod_builder* builder, const ControlInfo& control, std::int64_t value) {
    if (control.type == "boolean")
        spa_pod_builder_bool(builder, value != 0);
    else
        spa_pod_builder_int(builder, static_cast<std::int32_t>(value));
}

void putInfo(spa_pod_builder* builder, const ControlInfo& control) {
    spa_pod_frame object{};
    spa_pod_frame inner{};
    spa_pod_builder_push_object(builder, &object, SPA_TYPE_OBJECT_PropInfo, SPA_PARAM_PropInfo);
    spa_pod_builder_add(builder, SPA_PROP_INFO_id, SPA_POD_Id(propOf(control)), SPA_PROP_INFO_name,
                        SPA_POD_String(control.name.c_str()), SPA_PROP_INFO_description,
                        SPA_POD_String(control.label.c_str()), 0);

    std::vector<std::int64_t> values{control.defaultValue};
    if (control.type != "menu")
        values.insert(values.end(), {control.minimum, control.maximum});
    if (control.type == "integer")
        values.push_back(static_cast<std::int64_t>(control.step));
    for (const mediagraph::MenuItem& item : control.menu)
        values.push_back(item.index);
    spa_pod_builder_prop(builder, SPA_PROP_INFO_type, 0);
    spa_pod_builder_push_choice(builder, &inner,
                                control.type == "integer" ? SPA_CHOICE_Step : SPA_CHOICE_Enum, 0);
    for (const std::int64_t value : values)
        putNumber(builder, control, value);
    spa_pod_builder_pop(builder, &inner);

    if (!control.menu.empty()) {
        spa_pod_builder_prop(builder, SPA_PROP_INFO_labels, 0);
        spa_pod_builder_push_struct(builder, &inner);
        for (const mediagraph::MenuItem& item : control.menu) {
            putNumber(builder, control, item.index);
            spa_pod_builder_string(builder, item.name.c_str());
        }
        spa_pod_builder_pop(builder, &inner);
    }
    spa_pod_builder_pop(builder, &object);
}

/// Tools send a number in whatever type SPA has down for its id.
std::optional<std::int64_t> numberIn(const spa_pod* value) {
    bool flag = false;
    std::int32_t whole = 0;
    float real = 0;
    if (spa_pod_get_bool(value, &flag) == 0)
        return flag ? 1 : 0;
    if (spa_pod_get_int(value, &whole) == 0)
        return whole;
    if (spa_pod_get_float(value, &real) == 0)
        return std::llround(real);
    return std::nullopt;
}

} // namespace

void addProps(Pods& pods, const std::vector<PipelineControl>& controls) {
    for (const PipelineControl& control : controls)
        if (isOffered(control.info))
            pods.add([&](spa_pod_builder* builder) { putInfo(builder, control.info); });
    pods.add([&](spa_pod_builder* builder) {
        spa_pod_frame object{};
        spa_pod_builder_push_object(builder, &object, SPA_TYPE_OBJECT_Props, SPA_PARAM_Props);
        for (const PipelineControl& control : controls) {
            if (!isOffered(control.info) || !control.info.value)
                continue;
            spa_pod_builder_prop(builder, propOf(control.info), 0);
            putNumber(builder, control.info, control.info.value->integer());
        }
        spa_pod_builder_pop(builder, &object);
    });
}

std::map<std::string, mediagraph::Controls> parseProps(const spa_pod* props,
                                                       const std::vector<PipelineControl>& controls) {
    std::map<std::string, mediagraph::Controls> byEntity;
    for (const PipelineControl& control : controls) {
        const spa_pod_prop* prop =
            isOffered(control.info) ? spa_pod_find_prop(props, nullptr, propOf(control.info)) : nullptr;
        if (const std::optional<std::int64_t> value = prop != nullptr ? numberIn(&prop->value) : std::nullopt)
            byEntity[control.entity].emplace(std::to_string(control.info.id), *value);
    }
    return byEntity;
}

} // namespace mg::pipewire
