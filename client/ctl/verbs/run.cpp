// run: becomes a plain V4L2 program, with the layer preloaded that gives it shared streams.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/context.h"
#include "common/base/error.h"

#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>

namespace mg::ctl {
namespace {

/// As shells and env(1) have them.
constexpr int kExitOurFailure = 125;
constexpr int kExitCannotRun = 126;
constexpr int kExitNotFound = 127;

std::string layerPath() {
    const char* chosen = std::getenv("MEDIAGRAPH_V4L2_LAYER");
    std::string path =
        std::filesystem::absolute(chosen != nullptr && *chosen != '\0' ? chosen : MEDIAGRAPH_V4L2_LAYER);
    if (::access(path.c_str(), R_OK) < 0)
        fail(ENOENT, "the V4L2 layer is not installed: there is no {}; its package is mediagraph-v4l2", path);
    if (path.find_first_of(" :") != std::string::npos)
        fail(EINVAL, "LD_PRELOAD can't name \"{}\", which has a space or a colon", path);
    return path;
}

int runCommand(Context& context, Arguments& arguments) {
    if (arguments.operands.empty())
        failUsage("COMMAND is missing");
    context.requireLocal("run a program, since frames don't cross ssh");
    std::string preloads = layerPath();
    // With no daemon the program would open the camera itself, and lock everyone else out.
    context.connection().version();

    if (const char* others = std::getenv("LD_PRELOAD"); others != nullptr && *others != '\0')
        preloads =
            std::string_view(others).find(preloads) != std::string::npos ? others : others + (":" + preloads);
    ::setenv("LD_PRELOAD", preloads.c_str(), 1);
    ::setenv("MEDIAGRAPH_BUS", context.bus() == mediagraph::Bus::User ? "user" : "system", 1);
    std::signal(SIGPIPE, SIG_DFL);
    std::signal(SIGXFSZ, SIG_DFL);

    std::vector<char*> words;
    for (std::string& word : arguments.operands)
        words.push_back(word.data());
    words.push_back(nullptr);
    ::execvp(words.front(), words.data());
    const int code = errno;
    tell(
        Error(code, fmt::format("can't run \"{}\": {}", words.front(), std::generic_category().message(code)))
            .describe(),
        Style::Bad);
    return code == ENOENT ? kExitNotFound : kExitCannotRun;
}

const VerbRegistration kRunVerb({
    .name = "run",
    .group = VerbGroup::Stream,
    .summary = "Run a plain V4L2 program on shared streams",
    .forms = {"[--] COMMAND..."},
    .description = "The program opens /dev/videoN as ever, and shares the camera with others, in the\n"
                   "size and format that it asks for. So do the programs that it starts.",
    .examples = {"ffplay /dev/video0", "chromium", "v4l2-ctl --list-formats-ext"},
    .operands = Offer::Files,
    .takesCommand = true,
    .failureStatus = kExitOurFailure,
    .run = runCommand,
});

} // namespace
} // namespace mg::ctl
