#include "client/ctl/command/command_line.h"

#include "common/graph/names.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <algorithm>

namespace mg::ctl {
namespace {

[[noreturn]] void failUnknownWord(std::string_view what, const std::string& word,
                                  std::span<const std::string> known) {
    const auto nearest = nearestName(word, known);
    failUsage("unknown {} \"{}\"{}", what, word,
              nearest ? fmt::format("; did you mean \"{}\"?", *nearest) : "");
}

} // namespace

const Verb* takeVerb(std::vector<std::string>& words) {
    auto name = words.begin();
    for (; name != words.end() && name->starts_with('-'); ++name)
        if ((*name == "-H" || *name == "--host") && name + 1 != words.end())
            ++name;
    if (name == words.end())
        return nullptr;
    if (*name == "help") {
        words.erase(name);
        words.insert(words.begin(), "--help");
        return takeVerb(words);
    }
    const Verb* verb = findVerb(*name);
    if (verb == nullptr) {
        std::vector<std::string> known;
        for (const Verb& other : allVerbs())
            known.emplace_back(other.name);
        failUnknownWord("verb", *name, known);
    }
    words.erase(name);
    return verb;
}

Arguments parseArguments(const Verb* verb, const std::vector<std::string>& words) {
    Arguments arguments;
    if (verb != nullptr && verb->parsesItself) {
        arguments.operands.assign(words.begin(), words.end());
        return arguments;
    }

    std::vector<Option> options(globalOptions().begin(), globalOptions().end());
    if (verb != nullptr)
        options.insert(options.end(), verb->options.begin(), verb->options.end());

    CLI::App app;
    app.set_help_flag();
    app.allow_extras();
    std::vector<std::string> names;
    for (const Option& option : options) {
        names.push_back(fmt::format("--{}", option.name));
        const std::string spellings =
            names.back() + (option.letter != 0 ? fmt::format(",-{}", option.letter) : "");
        if (option.value.empty())
            app.add_flag(spellings)->disable_flag_override();
        else
            app.add_option(spellings)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    }

    const auto dashes = std::ranges::find_if(words, [&](const std::string& word) {
        return word == "--" || (verb != nullptr && verb->takesCommand && !word.starts_with('-'));
    });
    try {
        std::vector<std::string> reversed(std::make_reverse_iterator(dashes), words.rend());
        app.parse(reversed);
    } catch (const CLI::ParseError& error) {
        const std::string_view text = error.what();
        if (text.ends_with("missing"))
            failUsage("{} needs a value", text.substr(0, text.find(':')));
        throw UsageError(error.what());
    }

    for (const std::string& word : app.remaining()) {
        if (word.size() > 1 && word.starts_with('-'))
            failUnknownWord("option", word.substr(0, word.find('=')), names);
        arguments.operands.push_back(word);
    }
    if (dashes != words.end())
        arguments.operands.insert(arguments.operands.end(), dashes + (*dashes == "--" ? 1 : 0), words.end());

    for (std::size_t place = 0; place < options.size(); ++place) {
        const Option& option = options[place];
        const std::vector<std::string>& values = app.get_option(names[place])->results();
        if (values.empty())
            continue;
        auto& kept = arguments.options[std::string(option.name)];
        if (option.value.empty())
            continue;
        if (values.size() > 1 && !option.repeats)
            failUsage("{} is given twice", names[place]);
        // "--output --count 3" lacks a value, and doesn't ask for a file named --count.
        if (std::ranges::find_first_of(values, names) != values.end())
            failUsage("{} needs a value", names[place]);
        kept = values;
    }
    return arguments;
}

} // namespace mg::ctl
