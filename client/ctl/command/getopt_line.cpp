#include "client/ctl/command/getopt_line.h"

#include <getopt.h>

#include <algorithm>

namespace mg::ctl {
namespace {

constexpr int kFirstLongOnly = 256;

int argumentKind(const Option& option) {
    return option.value.empty()            ? no_argument
           : option.value.starts_with('[') ? optional_argument
                                           : required_argument;
}

[[noreturn]] void failOption(const Verb& verb, int key, std::string_view word) {
    if (key == ':')
        failUsage("{} needs a value", word);
    if (optopt > 0 && optopt < kFirstLongOnly && !word.starts_with("--"))
        failUsage("unknown option \"-{}\": mediagraphctl's {} doesn't have it", static_cast<char>(optopt),
                  verb.name);
    failUsage("unknown or ambiguous option \"{}\": mediagraphctl's {} doesn't have it", word, verb.name);
}

} // namespace

Arguments parseWithGetopt(const Verb& verb, std::vector<std::string> words) {
    std::vector<Option> known = verb.options;
    known.insert(known.end(), globalOptions().begin(), globalOptions().end());
    std::vector<std::string> names;
    names.reserve(known.size());
    std::vector<option> table;
    std::string letters = ":";
    for (const Option& entry : known) {
        const int key = entry.letter != 0 ? entry.letter : kFirstLongOnly + static_cast<int>(table.size());
        table.push_back({names.emplace_back(entry.name).c_str(), argumentKind(entry), nullptr, key});
        if (entry.letter != 0)
            letters += entry.letter + std::string(entry.value.empty() ? "" : ":");
    }
    table.push_back({});

    words.emplace(words.begin(), verb.name);
    std::vector<char*> argv;
    argv.reserve(words.size() + 1);
    for (std::string& word : words)
        argv.push_back(word.data());
    argv.push_back(nullptr);

    Arguments arguments;
    const int argc = static_cast<int>(words.size());
    optind = 0;
    for (int key = 0;
         (key = ::getopt_long(argc, argv.data(), letters.c_str(), table.data(), nullptr)) != -1;) {
        if (key == ':' || key == '?')
            failOption(verb, key, argv[optind - 1]);
        const Option& entry =
            known[static_cast<std::size_t>(std::ranges::find(table, key, &option::val) - table.begin())];
        const char* value = optarg;
        if (argumentKind(entry) == optional_argument && value == nullptr)
            value = optind < argc && *argv[optind] != '-' ? argv[optind++] : "";
        auto& values = arguments.options[std::string(entry.sameAs.empty() ? entry.name : entry.sameAs)];
        if (!entry.value.empty())
            values.emplace_back(value);
    }
    arguments.operands.assign(argv.begin() + optind, argv.end() - 1);
    return arguments;
}

} // namespace mg::ctl
