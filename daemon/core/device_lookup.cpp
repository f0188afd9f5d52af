#include "daemon/core/device_lookup.h"

#include "common/graph/names.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

using DeviceTest = bool (*)(const Graph&, const std::string&);

constexpr std::array<DeviceTest, 7> kDeviceTests{
    [](const Graph& graph, const std::string& name) { return graph.info.id == name; },
    [](const Graph& graph, const std::string& name) {
        return graph.info.node == name || std::ranges::count(graph.entities, name, &Entity::node) != 0;
    },
    [](const Graph& graph, const std::string& name) { return graph.info.busInfo == name; },
    [](const Graph& graph, const std::string& name) { return graph.info.driver == name; },
    [](const Graph& graph, const std::string& name) { return graph.info.model == name; },
    [](const Graph& graph, const std::string& name) {
        return std::ranges::count(graph.entities, name, &Entity::name) != 0;
    },
    // Every device has an entity 1, so a number names no device.
    [](const Graph& graph, const std::string& name) {
        return name.find_first_not_of("0123456789") != std::string::npos &&
               !matchEntities(graph, name).empty();
    },
};

} // namespace

const DeviceStatus& lookUpDevice(std::span<const std::shared_ptr<const DeviceStatus>> devices,
                                 const std::string& name) {
    if (name.empty())
        fail(EINVAL, "the device's name is empty");
    for (const DeviceTest fits : kDeviceTests) {
        std::vector<const DeviceStatus*> matches;
        for (const auto& device : devices)
            if (fits(device->graph, name))
                matches.push_back(device.get());
        // A served dump has the nodes of another machine.
        const auto isServed = [](const DeviceStatus* device) { return device->graph.info.isVirtual; };
        if (name.starts_with('/') && !std::ranges::all_of(matches, isServed))
            std::erase_if(matches, isServed);
        std::vector<std::string> ids;
        ids.reserve(matches.size());
        for (const DeviceStatus* match : matches)
            ids.push_back(match->graph.info.id);
        if (ids.size() > 1)
            fail(EINVAL, "\"{}\" fits several devices; use one of their ids: {}", name, fmt::join(ids, ", "));
        if (!matches.empty())
            return *matches.front();
    }

    if (devices.empty())
        fail(ENODEV, "there is no device \"{}\", nor any other", name);
    std::vector<std::string> ids;
    std::vector<std::string> known;
    for (const auto& device : devices) {
        const DeviceInfo& info = device->graph.info;
        ids.push_back(info.id);
        known.insert(known.end(), {info.id, info.driver, info.model});
    }
    if (const std::optional<std::string> nearest = nearestName(name, known))
        fail(ENODEV, R"(there is no device "{}"; did you mean "{}"?)", name, *nearest);
    fail(ENODEV, "there is no device \"{}\"; the devices are {}", name, fmt::join(ids, ", "));
}

} // namespace mg
