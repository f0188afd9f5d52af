#include "client/pipewire/cameras.h"

#include "common/text/ascii.h"

#include <mediagraph/convert.h>
#include <mediagraph/error.h>
#include <mediagraph/replies.h>

#include <algorithm>
#include <cerrno>
#include <set>

namespace mg::pipewire {
namespace {

bool takesParameters(const mediagraph::Device& device) {
    return std::ranges::any_of(mediagraph::reply::Topology(device.getTopology()).entities(),
                               [](const auto& entity) {
                                   const auto queue = entity.queue();
                                   return queue && queue->type() == "meta-output";
                               });
}

bool isViewable(const mediagraph::Device& device, const std::string& node) {
    try {
        return std::ranges::any_of(mediagraph::listConvertedFormats(device, node), [](const auto& offer) {
            return offer.compressed || offer.details.at("converted").integer() != 0;
        });
    } catch (const mediagraph::Error& error) {
        // No route leads to it.
        if (error.code() != EINVAL)
            throw;
        return false;
    }
}

std::string nodeName(std::string text) {
    std::ranges::replace_if(
        text, [](char c) { return !ascii::isWordCharacter(c) && c != '-' && c != '.'; }, '_');
    return "mediagraph." + text;
}

} // namespace

std::vector<OfferedCamera> camerasOf(const mediagraph::DeviceEntry& entry) {
    const mediagraph::DeviceInfo info = entry.device.info();
    if (info.state == "failed" || takesParameters(entry.device))
        return {};
    std::vector<OfferedCamera> cameras;
    std::set<std::string> taken;
    for (const std::string& node : entry.device.cameraNodes()) {
        const std::vector<std::string> entities = entry.device.pipelineEntities(node);
        if (std::ranges::any_of(entities, [&](const std::string& each) { return taken.contains(each); }) ||
            !isViewable(entry.device, node))
            continue;
        taken.insert(entities.begin(), entities.end());
        const bool first = cameras.empty();
        cameras.push_back({entry.device.path(), entry.id, node,
                           nodeName(first ? entry.id : entry.id + "." + node),
                           first ? info.model : info.model + ": " + node});
    }
    return cameras;
}

} // namespace mg::pipewire
