#include "client/ctl/command/help.h"

#include "client/ctl/output/table.h"

#include <fmt/core.h>

#include <array>

namespace mg::ctl {
namespace {

std::string helpSection(std::string_view heading, const std::string& body, bool color) {
    return fmt::format("\n{}\n{}", paint(heading, Style::Heading, color), body);
}

std::string optionList(std::span<const Option> options) {
    Table table({{}, {}});
    for (const Option& option : options) {
        table.add({fmt::format("{} --{}{}{}", option.letter != 0 ? fmt::format("-{}", option.letter) : "  ",
                               option.name, option.value.empty() ? "" : " ", option.value),
                   std::string(option.help)});
    }
    return table.render(false, "  ");
}

std::string programHelp(bool color) {
    std::string text =
        fmt::format("mediagraphctl [OPTION...] VERB ...\n\n{}\n",
                    paint("Inspect, configure and capture from media devices.", Style::Bold, color));
    constexpr std::array kGroupHeadings{"Inspect:", "Configure:", "Stream:"};
    for (std::size_t group = 0; group < kGroupHeadings.size(); ++group) {
        std::string lines;
        for (const Verb& verb : allVerbs()) {
            if (static_cast<std::size_t>(verb.group) == group)
                lines += fmt::format("  {:<10} {}\n", verb.name, verb.summary);
        }
        text += helpSection(kGroupHeadings[group], lines, color);
    }
    text += helpSection("Options:", optionList(globalOptions()), color);
    text += helpSection("Examples:",
                        "  mediagraphctl list\n"
                        "  mediagraphctl capture --output picture.png\n"
                        "  mediagraphctl diagnose vimc \"RGB/YUV Capture\"\n",
                        color);
    return text + "\nA DEVICE is its id, any of its nodes, or its driver, model or bus info. It can be\n"
                  "left out when there is only one. An ENTITY or NODE is its name, id or /dev path.\n"
                  "The exit status is 0 for success, 1 for failure and 2 for a wrong command line.\n"
                  "See 'mediagraphctl VERB --help' and mediagraphctl(1).\n";
}

} // namespace

std::string helpText(const Verb* verb, bool color) {
    if (verb == nullptr)
        return programHelp(color);

    const auto commands = [&](std::span<const std::string_view> tails, std::string_view indent) {
        std::string lines;
        for (const std::string_view tail : tails)
            lines +=
                fmt::format("{}mediagraphctl {}{}{}\n", indent, verb->name, tail.empty() ? "" : " ", tail);
        return lines;
    };
    std::string text = commands(verb->forms, "");
    text += fmt::format("\n{}\n", paint(fmt::format("{}.", verb->summary), Style::Bold, color));
    if (!verb->description.empty())
        text += fmt::format("\n{}\n", verb->description);
    std::vector<Option> options = verb->options;
    options.insert(options.end(), globalOptions().begin(), globalOptions().end());
    text += helpSection("Options:", optionList(options), color);
    return text + helpSection("Examples:", commands(verb->examples, "  "), color);
}

} // namespace mg::ctl
