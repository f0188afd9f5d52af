#include "client/ctl/command/verb.h"

#include <algorithm>
#include <array>

namespace mg::ctl {
namespace {

std::vector<Verb>& registeredVerbs() {
    static std::vector<Verb> verbs;
    return verbs;
}

} // namespace

VerbRegistration::VerbRegistration(Verb verb) {
    std::vector<Verb>& verbs = registeredVerbs();
    const auto later = std::ranges::find_if(verbs, [&](const Verb& other) {
        return other.group != verb.group ? other.group > verb.group : other.name > verb.name;
    });
    verbs.insert(later, std::move(verb));
}

std::span<const Verb> allVerbs() {
    return registeredVerbs();
}

const Verb* findVerb(std::string_view name) {
    const auto verbs = allVerbs();
    const auto found = std::ranges::find(verbs, name, &Verb::name);
    return found != verbs.end() ? &*found : nullptr;
}

std::span<const Option> globalOptions() {
    static constexpr auto kOptions = std::to_array<Option>({
        {.name = "help", .letter = 'h', .help = "Show help"},
        {.name = "version", .help = "Show the version"},
        {.name = "json", .help = "Print JSON"},
        {.name = "user", .help = "Talk to a daemon on the session bus"},
        {.name = "system", .help = "Talk to the system's daemon (the default)"},
        {.name = "host",
         .letter = 'H',
         .value = "[USER@]HOST",
         .help = "Talk to another machine's daemon, through ssh"},
    });
    return kOptions;
}

} // namespace mg::ctl
