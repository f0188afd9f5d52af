#include "common/profile/profile.h"

#include "common/profile/entity_names.h"
#include "common/text/ascii.h"

#include <fmt/format.h>
#include <fnmatch.h>

namespace mg {
namespace {

bool fitsPattern(const std::string& pattern, const std::string& text) {
    // Models have brackets, which whoever copies one doesn't mean as a pattern.
    return ascii::equalsAnyCase(pattern, text) ||
           ::fnmatch(pattern.c_str(), text.c_str(), FNM_CASEFOLD | FNM_NOESCAPE) == 0;
}

} // namespace

std::optional<std::string> findMismatch(const ProfileMatch& match, const Graph& graph) {
    struct Test {
        const char* what;
        const std::vector<std::string>& patterns;
        const std::string& actual;
    };
    const DeviceInfo& info = graph.info;
    for (const Test& test :
         {Test{"id", match.ids, info.id}, Test{"driver", match.drivers, info.driver},
          Test{"model", match.models, info.model}, Test{"serial", match.serials, info.serial},
          Test{"bus info", match.busInfos, info.busInfo}}) {
        const auto fits = [&](const std::string& pattern) { return fitsPattern(pattern, test.actual); };
        if (!test.patterns.empty() && std::ranges::none_of(test.patterns, fits))
            return fmt::format(R"(its {} is "{}", not "{}")", test.what, test.actual,
                               fmt::join(test.patterns, "\" or \""));
    }
    for (const std::string& pattern : match.entities) {
        const auto fits = [&](const Entity& entity) {
            return fitsPattern(pattern, entity.name) || answersTo(entity.name, pattern);
        };
        if (std::ranges::none_of(graph.entities, fits))
            return fmt::format("it has no entity \"{}\"", pattern);
    }
    return std::nullopt;
}

std::string literalPattern(std::string_view text) {
    std::string pattern;
    for (const char letter : text)
        pattern += letter == '*' || letter == '?' || letter == '[' ? std::string{'[', letter, ']'}
                                                                   : std::string(1, letter);
    return pattern;
}

void forEachEntityName(ProfileSettings& settings, const std::function<void(std::string&)>& visit) {
    for (PadName& pad : settings.mergingPads)
        visit(pad.entity);
    for (InputSetting& setting : settings.inputs)
        visit(setting.entity);
    for (DigitalVideoSetting& setting : settings.digitalVideo)
        visit(setting.entity);
    for (LinkChange& link : settings.changes.links) {
        visit(link.source);
        visit(link.sink);
    }
    for (RouteChange& change : settings.changes.routes)
        visit(change.entity);
    for (PadChange& change : settings.changes.formats)
        visit(change.entity);
    for (ConfigureSetting& config : settings.configs) {
        visit(config.frames.node);
        if (config.source)
            visit(*config.source);
    }
    for (NodeSetting& node : settings.nodes)
        visit(node.frames.node);
    for (EntityControls& controls : settings.controls)
        visit(controls.entity);
}

} // namespace mg
