#include "common/diagnosis/other_devices.h"

#include "common/diagnosis/format_checks.h"
#include "common/graph/drivers.h"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>

namespace mg {
namespace {

std::string_view driverOfPattern(std::string_view pattern) {
    return pattern.substr(0, pattern.find('*'));
}

/// A board has several of each. The one that is fed has an entity with the name of the one that feeds it.
bool standsFor(const Entity& entity, const Graph& feeder) {
    return entity.name == feeder.info.model;
}

} // namespace

std::vector<Finding> checkOtherDevices(const Graph& graph, const PadSet& pads) {
    std::vector<Finding> findings;
    for (const PadRef pad : pads) {
        if (pad.index != 0)
            continue;
        const DriverFacts& facts = factsOf(graph, graph.entity(pad.entity));
        const char* carrier = facts.throughMemory ? ", and a program has to carry the buffers across"
                                                  : ", where the sizes must be the same";
        std::string message;
        if (facts.continuesIn != nullptr)
            message = fmt::format("these frames are as the sensor sends them; for processed ones the "
                                  "pipeline goes on in a media device of {}{}",
                                  driverOfPattern(facts.continuesIn), carrier);
        else if (facts.fedBy != nullptr)
            message = fmt::format("the pipeline begins in a media device of {}, which has the sensor{}",
                                  driverOfPattern(facts.fedBy), carrier);
        else
            continue;
        findings.push_back(findingAt(
            graph, pad,
            {.certainty = Certainty::NotChecked, .kind = "other-device", .message = std::move(message)}));
    }
    return findings;
}

bool isOtherHalf(const Graph& graph, const Entity& entity, const Graph& other) {
    const DriverFacts& facts = factsOf(graph, entity);
    const char* driver = facts.continuesIn != nullptr ? facts.continuesIn : facts.fedBy;
    if (driver == nullptr || ::fnmatch(driver, other.info.driver.c_str(), 0) != 0)
        return false;
    if (facts.throughMemory)
        return true;
    if (facts.fedBy != nullptr)
        return standsFor(entity, other);
    return std::ranges::any_of(other.entities, [&](const Entity& each) { return standsFor(each, graph); });
}

} // namespace mg
