#include "client/pipewire/linked_apps.h"

#include <pipewire/pipewire.h>
#include <spa/utils/string.h>

namespace mg::pipewire {

namespace {

constexpr int kLongestAnswerMs = 1000;

void roundTrip(pw_core* core, pw_loop* loop) {
    bool answered = false;
    const pw_core_events events{
        .version = PW_VERSION_CORE_EVENTS,
        .done = [](void* flag, std::uint32_t id, int) { *static_cast<bool*>(flag) |= id == PW_ID_CORE; }};
    spa_hook hook{};
    pw_core_add_listener(core, &hook, &events, &answered);
    pw_core_sync(core, PW_ID_CORE, 0);
    pw_loop_enter(loop);
    while (!answered && pw_loop_iterate(loop, kLongestAnswerMs) > 0) {
    }
    pw_loop_leave(loop);
    spa_hook_remove(&hook);
}

} // namespace

LinkedApps::LinkedApps(pw_core* core)
    : core_(core), registry_(pw_core_get_registry(core, PW_VERSION_REGISTRY, 0)) {
    if (registry_ == nullptr)
        throw std::bad_alloc();
    events_.version = PW_VERSION_REGISTRY_EVENTS;
    events_.global = [](void* self, std::uint32_t id, std::uint32_t, const char* type, std::uint32_t,
                        const spa_dict* properties) noexcept {
        if (properties != nullptr)
            static_cast<LinkedApps*>(self)->add(id, type, properties);
    };
    events_.global_remove = [](void* self, std::uint32_t id) noexcept {
        static_cast<LinkedApps*>(self)->apps_.erase(id);
        static_cast<LinkedApps*>(self)->links_.erase(id);
    };
    pw_proxy_add_object_listener(reinterpret_cast<pw_proxy*>(registry_), &hook_, &events_, this);
}

LinkedApps::~LinkedApps() {
    spa_hook_remove(&hook_);
    pw_proxy_destroy(reinterpret_cast<pw_proxy*>(registry_));
}

void LinkedApps::add(std::uint32_t id, std::string_view type, const spa_dict* properties) {
    if (type == PW_TYPE_INTERFACE_Link) {
        auto& [output, input] = links_[id];
        spa_atou32(spa_dict_lookup(properties, PW_KEY_LINK_OUTPUT_NODE), &output, 10);
        spa_atou32(spa_dict_lookup(properties, PW_KEY_LINK_INPUT_NODE), &input, 10);
    } else if (type == PW_TYPE_INTERFACE_Node) {
        App& app = apps_[id];
        spa_atou32(spa_dict_lookup(properties, PW_KEY_CLIENT_ID), &app.client, 10);
        for (const char* key : {PW_KEY_NODE_NAME, PW_KEY_APP_NAME})
            if (const char* name = spa_dict_lookup(properties, key))
                app.name = name;
    }
}

std::string LinkedApps::nameBehind(std::uint32_t node) const {
    for (const auto& [id, ends] : links_)
        if (const auto app = apps_.find(ends.second); ends.first == node && app != apps_.end())
            return app->second.name;
    return {};
}

void LinkedApps::fail(pw_loop* loop, std::uint32_t node, int code, const char* message) {
    bool told = false;
    for (const auto& [id, ends] : links_) {
        const auto app = apps_.find(ends.second);
        if (ends.first != node || app == apps_.end())
            continue;
        if (void* client = pw_registry_bind(registry_, app->second.client, PW_TYPE_INTERFACE_Client,
                                            PW_VERSION_CLIENT, 0)) {
            pw_client_error(static_cast<pw_client*>(client), ends.second, -code, message);
            pw_proxy_destroy(static_cast<pw_proxy*>(client));
            told = true;
        }
    }
    if (told)
        roundTrip(core_, loop);
}

} // namespace mg::pipewire
