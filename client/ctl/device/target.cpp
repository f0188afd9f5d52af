#include "client/ctl/device/target.h"

#include "client/ctl/device/values.h"
#include "common/wire/graph_wire.h"

#include <mediagraph/error.h>

namespace mg::ctl {

const Entity& Target::entity(std::string_view what) const {
    if (!entityId)
        failUsage("{} is missing; 'mediagraphctl show' lists them", what);
    return graph.entity(*entityId);
}

const Entity& Target::entityOrOnly(std::string_view what) const {
    return !entityId && graph.entities.size() == 1 ? graph.entities.front() : entity(what);
}

bool looksLikeSyntax(std::string_view word) {
    return word.starts_with('"') || word.starts_with('\'') || word.find("->") != std::string_view::npos ||
           (word.find('[') != std::string_view::npos && word.find(':') < word.find('['));
}

bool namesDevice(Context& context, const std::string& word) {
    try {
        context.connection().device(word);
        return true;
    } catch (const mediagraph::Error& error) {
        if (error.code() != ENODEV)
            throw;
        return false;
    }
}

mediagraph::Device takeDevice(Context& context, Arguments& arguments) {
    const std::string name = arguments.operands.empty() ? "" : arguments.take("DEVICE");
    return context.connection().device(name);
}

mediagraph::Device takeDeviceBeforeSyntax(Context& context, Arguments& arguments) {
    if (!arguments.operands.empty() && looksLikeSyntax(arguments.operands.front()))
        return context.connection().device();
    return takeDevice(context, arguments);
}

Target readTarget(mediagraph::Device device) {
    Dict topology = fromLibrary(device.getTopology());
    Graph graph = graphFromDict(topology);
    return {std::move(device), std::move(topology), std::move(graph)};
}

Target takeTarget(Context& context, Arguments& arguments, EntityResolver resolve) {
    if (arguments.operands.empty())
        return readTarget(context.connection().device());

    const std::string first = arguments.take("DEVICE");
    std::optional<Target> target;
    try {
        target = readTarget(context.connection().device(first));
    } catch (const mediagraph::Error& error) {
        const auto devices = error.code() == ENODEV ? context.connection().listDevices()
                                                    : std::vector<mediagraph::DeviceEntry>{};
        if (devices.size() != 1)
            throw;
        // With one device, the word may be an entity's id, or a misspelt entity that deserves a suggestion.
        target = readTarget(devices.front().device);
        std::vector<std::string> names;
        for (const Entity& entity : target->graph.entities)
            names.push_back(entity.name);
        if (matchEntities(target->graph, first).empty() && !nearestName(first, names))
            throw;
        target->entityId = resolve(target->graph, first).id;
        return std::move(*target);
    }

    const Graph& graph = target->graph;
    const bool more = !arguments.operands.empty();
    const bool secondIsEntity = more && !matchEntities(graph, arguments.operands.front()).empty();
    const std::size_t firstMatches = matchEntities(graph, first).size();
    // A UVC camera's model is also the name of two of its entities.
    const bool firstIsDevice = firstMatches == 0 || (firstMatches > 1 && first == graph.info.model);
    if (!secondIsEntity && !firstIsDevice)
        target->entityId = resolve(graph, first).id;
    else if (more)
        target->entityId = resolve(graph, arguments.take("ENTITY")).id;
    return std::move(*target);
}

} // namespace mg::ctl
