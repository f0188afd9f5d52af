// The apps that PipeWire has linked to a node.
#pragma once

#include <pipewire/core.h>
#include <pipewire/loop.h>

#include <map>
#include <string>

namespace mg::pipewire {

class LinkedApps {
public:
    explicit LinkedApps(pw_core* core);
    LinkedApps(const LinkedApps&) = delete;
    ~LinkedApps();

    /// Of the first. Empty if there is none.
    std::string nameBehind(std::uint32_t node) const;
    /// Ends their streams with an error, and runs the loop until PipeWire has passed it on. An app whose
    /// camera only goes away may wait for ever.
    void fail(pw_loop* loop, std::uint32_t node, int code, const char* message);

private:
    struct App {
        std::string name;
        std::uint32_t client = SPA_ID_INVALID;
    };

    void add(std::uint32_t id, std::string_view type, const spa_dict* properties);

    pw_core* core_;
    pw_registry* registry_;
    pw_registry_events events_{};
    spa_hook hook_{};
    /// By node.
    std::map<std::uint32_t, App> apps_;
    /// The nodes at the output and at the input.
    std::map<std::uint32_t, std::pair<std::uint32_t, std::uint32_t>> links_;
};

} // namespace mg::pipewire
