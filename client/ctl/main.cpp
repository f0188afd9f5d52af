// mediagraphctl: finds the verb, runs it, and turns what it throws into a message and an exit status.
#include "client/ctl/command/command_line.h"
#include "client/ctl/command/help.h"
#include "client/ctl/completion/complete.h"
#include "client/ctl/device/context.h"
#include "client/ctl/device/values.h"

#include <unistd.h>

#include <cerrno>
#include <csignal>

namespace mg::ctl {
namespace {

int dispatch(Context& context, const Verb* verb, const std::vector<std::string>& words) {
    Arguments arguments = parseArguments(verb, words);
    if (arguments.has("help")) {
        context.print(helpText(verb, wantsColor(STDOUT_FILENO)));
        return kExitSuccess;
    }
    if (arguments.has("version")) {
        context.print(kVersionLine);
        return kExitSuccess;
    }
    if (verb == nullptr)
        verb = findVerb("list");
    if (!verb->parsesItself)
        context.adopt(arguments);
    return verb->run(context, arguments);
}

int runProgram(std::vector<std::string> words) {
    Context context;
    const Verb* verb = nullptr;
    try {
        if (!words.empty() && words.front() == kCompletionVerb)
            return complete(context, {words.begin() + 1, words.end()});
        verb = takeVerb(words);
        return dispatch(context, verb, words);
    } catch (const UsageError& error) {
        tell(fmt::format("mediagraphctl: {}", error.what()), Style::Bad);
        tell(fmt::format("Try 'mediagraphctl {}--help'.",
                         verb != nullptr ? fmt::format("{} ", verb->name) : ""));
        return kExitUsage;
    } catch (...) {
        tell(caughtError().describe(), Style::Bad);
        return verb != nullptr ? verb->failureStatus : kExitFailure;
    }
}

} // namespace
} // namespace mg::ctl

int main(int argc, char** argv) {
    // Both come back as errors from write(), so that sessions and files are closed in order.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    std::vector<std::string> words(argv + 1, argv + argc);
    // Through a link named media-ctl or v4l2-ctl, a script needs no change at all.
    const mg::ctl::Verb* verb = mg::ctl::findVerb(program_invocation_short_name);
    if (verb != nullptr && verb->parsesItself)
        words.emplace(words.begin(), verb->name);
    return mg::ctl::runProgram(std::move(words));
}
