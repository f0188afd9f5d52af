#include "client/gstreamer/controls.h"

#include <mediagraph/error.h>

#include <cerrno>

namespace mg::gst {
namespace {

using mediagraph::Controls;
using mediagraph::Error;

mediagraph::Value controlValueOf(const std::string& name, const GValue* value) {
    if (G_VALUE_HOLDS_STRING(value) && g_value_get_string(value) != nullptr)
        return std::string(g_value_get_string(value));
    GValue number = G_VALUE_INIT;
    if (G_VALUE_HOLDS_DOUBLE(value) || G_VALUE_HOLDS_FLOAT(value) ||
        g_value_transform(value, g_value_init(&number, G_TYPE_INT64)) == FALSE)
        throw Error(EINVAL, "the control \"" + name + "\" takes a whole number, a boolean or a text");
    return std::int64_t{g_value_get_int64(&number)};
}

std::vector<std::string> entitiesOf(const mediagraph::Camera& camera) {
    std::vector<std::string> entities{camera.node()};
    const mediagraph::Dict topology = camera.device().getTopology();
    for (const mediagraph::Dict& entity : std::get<std::vector<mediagraph::Dict>>(topology.at("entities")))
        entities.push_back(std::to_string(entity.at("id").integer()));
    return entities;
}

std::vector<mediagraph::ControlInfo> controlsInPipeline(mediagraph::Session& session,
                                                        const std::string& entity) {
    try {
        return session.listControls(entity);
    } catch (const Error& error) {
        if (error.code() != EINVAL)
            throw;
        return {};
    }
}

} // namespace

void applyControls(mediagraph::Camera& camera, const GstStructure* controls) {
    Controls unplaced;
    for (int place = 0; place < gst_structure_n_fields(controls); ++place) {
        const char* name = gst_structure_nth_field_name(controls, static_cast<guint>(place));
        unplaced.emplace(name, controlValueOf(name, gst_structure_get_value(controls, name)));
    }
    std::map<std::string, Controls> byEntity;
    for (const std::string& entity : entitiesOf(camera)) {
        if (unplaced.empty())
            break;
        for (const mediagraph::ControlInfo& control : controlsInPipeline(camera.session(), entity))
            if (auto wanted = unplaced.extract(control.name))
                byEntity[entity].insert(std::move(wanted));
    }
    if (!unplaced.empty())
        throw Error(EINVAL, "the pipeline of \"" + camera.node() + "\" has no control \"" +
                                unplaced.begin()->first + "\"; `mediagraphctl controls` lists them");
    for (const auto& [entity, values] : byEntity)
        camera.session().setControls(entity, values);
}

} // namespace mg::gst
