#include "daemon/command_line.h"

#include "common/profile/files.h"

#include <CLI/CLI.hpp>

#include <filesystem>

namespace mg {

std::variant<DaemonOptions, int> parseCommandLine(int argc, char** argv) {
    constexpr int kUsageStatus = 2;

    DaemonOptions options;
    CLI::App app("Serves Media Controller and V4L2 pipelines over D-Bus.", "mediagraphd");
    app.set_version_flag("--version", "mediagraphd " MEDIAGRAPH_VERSION);
    app.add_flag("--user", options.userBus, "Use the session bus, and serve only this user");
    app.add_flag("--no-udev", options.noUdev, "Leave real devices alone");
    app.add_option("--virtual", options.virtualBoards,
                   "Add a virtual device: builtin, builtin-isp, builtin-codec, builtin-bridge,\n"
                   "builtin-bare, builtin-tv, builtin-webcam, builtin-raw, or a file with\n"
                   "the output of media-ctl -p")
        ->type_name("BOARD");
    app.add_option("--profiles", options.profileDirectories,
                   "Read profiles from here, in place of the system's directories")
        ->type_name("DIR")
        ->check(CLI::Validator(CLI::ExistingDirectory).description(""));
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : kUsageStatus;
    }
    // Clients save to these, from another working directory.
    for (std::string& directory : options.profileDirectories)
        directory = std::filesystem::absolute(directory).lexically_normal();
    if (options.profileDirectories.empty() && !options.userBus)
        options.profileDirectories = systemProfileDirectories();
    return options;
}

} // namespace mg
