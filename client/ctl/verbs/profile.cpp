// profile: saves, checks, applies and lists profiles.
#include "client/ctl/device/target.h"
#include "client/ctl/device/transaction.h"
#include "client/ctl/device/values.h"
#include "client/ctl/output/units.h"
#include "common/base/atomic_file.h"
#include "common/profile/files.h"
#include "common/profile/ini.h"
#include "common/wire/setup_wire.h"

#include <fmt/format.h>
#include <mediagraph/error.h>

#include <algorithm>
#include <filesystem>

namespace mg::ctl {
namespace {

void allowOnly(const Arguments& arguments, std::string_view action, std::vector<std::string_view> allowed) {
    for (const Option& option : findVerb("profile")->options) {
        if (arguments.has(option.name) && std::ranges::count(allowed, option.name) == 0)
            failUsage("profile {} has no option --{}", action, option.name);
    }
}

bool namesProfileFile(std::string_view word) {
    const bool deviceNode = word.starts_with("/dev/") && word != "/dev/stdin" &&
                            !word.starts_with("/dev/fd/") && !word.starts_with("/dev/shm/");
    return word == "-" || word.ends_with(kProfileEnding) ||
           (word.find('/') != std::string_view::npos && !deviceNode);
}

std::string pathToRead(const std::string& operand) {
    return operand == "-" ? "/dev/stdin" : operand;
}

std::string pathForName(Context& context, const std::string& name) {
    if (name.empty() || name.starts_with('.') || name.find('/') != std::string::npos)
        failUsage("\"{}\" is no name for a profile", name);
    context.requireLocal("save a profile by its name; give a FILE");
    const std::vector<std::string> directories = context.connection().profileDirectories();
    if (directories.empty())
        fail(ENOENT, "the daemon reads no profiles; start it with --profiles DIR, or save to ./{}{}", name,
             kProfileEnding);
    std::error_code ignored;
    std::filesystem::create_directories(directories.front(), ignored);
    return std::filesystem::path(directories.front()) / (name + std::string(kProfileEnding));
}

int saveProfile(Context& context, Arguments& arguments) {
    allowOnly(arguments, "save", {"force", "no-controls"});
    arguments.expectAtMost(2);
    const std::string deviceName = arguments.operands.size() == 2 ? arguments.take("DEVICE") : "";
    const std::string target = arguments.take("NAME or FILE");
    const bool byName = !namesProfileFile(target);
    const std::string path = byName ? pathForName(context, target) : target;

    const mediagraph::Device device = context.connection().device(deviceName);
    Dict exported = fromLibrary(device.exportProfile({{"controls", !arguments.has("no-controls")}}));
    DictReader reader(exported);
    const auto content = reader.require<std::string>("content");
    auto notes = reader.get<std::vector<std::string>>("notes", {});
    if (const std::string present = byName ? device.info().profile : "";
        !present.empty() && present + std::string(kProfileEnding) < target + std::string(kProfileEnding))
        notes.push_back(fmt::format("profile \"{}\" sorts first, so it stays this device's", present));

    try {
        if (path != "-")
            writeAtomically(path, content, arguments.has("force") ? Existing::Replace : Existing::Keep);
    } catch (const Error& error) {
        if (error.code() == EEXIST)
            fail(EEXIST, "{} exists; --force replaces it", path);
        throw;
    }
    if (context.json()) {
        context.printJson(Dict{{"path", path}, {"content", content}, {"notes", notes}});
        return kExitSuccess;
    }
    for (const std::string& note : notes)
        tell("Note: " + note, Style::Warning);
    if (path == "-")
        context.print(content);
    else
        context.print(
            context.paint(fmt::format("Saved {}.{}", path,
                                      byName ? " The daemon reads it when it starts or is reloaded." : "")) +
            "\n");
    return kExitSuccess;
}

std::vector<ProfileFile> filesToCheck(Context& context, Arguments& arguments) {
    if (arguments.operands.empty()) {
        context.requireLocal("check its profile files; 'profile list' tells of them");
        try {
            return loadProfileDirectories(context.connection().profileDirectories());
        } catch (const mediagraph::Error& error) {
            if (error.code() != ECONNREFUSED || context.command() != "mediagraphctl")
                throw;
            return loadProfileDirectories(systemProfileDirectories());
        }
    }
    std::vector<ProfileFile> files;
    for (const std::string& operand : arguments.takeRest()) {
        std::error_code ignored;
        if (std::filesystem::is_directory(operand, ignored))
            std::ranges::move(loadProfileDirectories({&operand, 1}), std::back_inserter(files));
        else
            files.push_back(loadProfileFile(pathToRead(operand)));
    }
    return files;
}

int checkProfiles(Context& context, Arguments& arguments) {
    allowOnly(arguments, "check", {});
    const std::vector<ProfileFile> files = filesToCheck(context, arguments);
    std::vector<Dict> dicts;
    for (const ProfileFile& file : files) {
        const bool good = file.state == ProfileFile::State::Loaded;
        dicts.push_back({{"name", file.name},
                         {"path", file.path},
                         {"state", std::string(stateName(file.state))},
                         {"line", static_cast<std::uint32_t>(file.line)},
                         {"error", file.cause},
                         {"content", good ? printProfile(file.profile) : ""}});
        if (context.json())
            continue;
        if (file.state == ProfileFile::State::Bad)
            tell(file.describeFault(), Style::Bad);
        else if (file.state == ProfileFile::State::Ignored)
            tell("Warning: " + file.describeFault(), Style::Warning);
        else
            context.print(
                context.paint(fmt::format("{}: {}", file.path, good ? "ok" : stateName(file.state))) + "\n");
    }
    if (context.json())
        context.printJson(dicts);
    else if (files.empty())
        tell("No profiles.");
    return std::ranges::count(files, ProfileFile::State::Bad, &ProfileFile::state) == 0 ? kExitSuccess
                                                                                        : kExitFailure;
}

/// The one device among `ids`. With none, the only device that there is gets to say why it doesn't match.
mediagraph::Device onlyMatch(Context& context, const std::vector<std::string>& ids) {
    if (ids.size() > 1)
        fail(EINVAL, "the profile fits several devices, so name one: {}", fmt::join(ids, ", "));
    if (ids.empty() && context.connection().listDevices().size() > 1)
        fail(ENODEV, "the profile fits no device; name one to learn why");
    return context.connection().device(ids.empty() ? "" : ids.front());
}

/// Puts the file among the options, and returns the ids of the devices that it fits.
std::vector<std::string> offerFile(Context& context, const std::string& path, bool findDevices,
                                   mediagraph::Dict& options) {
    Profile profile;
    try {
        const std::string bytes = readProfileBytes(pathToRead(path));
        profile = parseProfile(bytes);
        options["content"] = mediagraph::Bytes(bytes.begin(), bytes.end());
    } catch (const LineError& error) {
        fail(error.code(), "{}:{}: {}", path, error.line(), error.cause());
    } catch (const Error& error) {
        fail(error.code(), "{}: {}", path, error.what());
    }
    std::vector<std::string> ids;
    if (!findDevices)
        return ids;
    for (const mediagraph::DeviceEntry& entry : context.connection().listDevices()) {
        if (entry.device.info().state != "failed" &&
            !findMismatch(profile.match, readTarget(entry.device).graph))
            ids.push_back(entry.id);
    }
    return ids;
}

/// Empty if the daemon has no profile of that name.
std::optional<std::vector<std::string>> devicesFitting(Context& context, const std::string& name) {
    for (const Dict& listed : fromLibrary(context.connection().listProfiles())) {
        DictReader reader(listed);
        if (reader.get<std::string>("name") == name)
            return reader.get<std::vector<std::string>>("matches", {});
    }
    return std::nullopt;
}

void reportApplied(Context& context, const ApplyReply& reply, bool dryRun) {
    Table table({{}, {}});
    for (const LinkChange& link : reply.links)
        table.add({fmt::format("{} {}", link.enable ? "Enable" : "Disable", "link"),
                   fmt::format("{} -> {}", toSyntax(PadName{link.source, link.sourcePad}),
                               toSyntax(PadName{link.sink, link.sinkPad}))});
    for (const Adjustment& adjustment : reply.adjustments)
        table.add({{"Adjustment", Style::Warning}, describe(adjustment)});
    context.print(table);
    context.print(
        reply.changed == false ? "The device has these settings already.\n"
        : dryRun ? "The device's settings differ, and applying these would succeed. Nothing was changed.\n"
                 : "Applied.\n");
}

int applyProfile(Context& context, Arguments& arguments) {
    allowOnly(arguments, "apply", {"dry-run", "ignore-match"});
    arguments.expectAtMost(2);
    mediagraph::Dict options{{"dry_run", arguments.has("dry-run")},
                             {"ignore_match", arguments.has("ignore-match")}};
    std::optional<std::string> deviceName;
    if (arguments.operands.size() == 2)
        deviceName = arguments.take("DEVICE");

    std::vector<std::string> ids;
    if (!arguments.operands.empty()) {
        const std::string word = arguments.take("NAME or FILE");
        if (namesProfileFile(word)) {
            ids = offerFile(context, word, !deviceName, options);
        } else if (const auto fitting = devicesFitting(context, word); fitting || deviceName) {
            options["name"] = word;
            ids = fitting.value_or(ids);
        } else if (!namesDevice(context, word)) {
            fail(ENOENT,
                 "\"{0}\" is no device, and no profile that the daemon has read; for a file, say ./{0}.conf",
                 word);
        } else {
            deviceName = word;
        }
    } else {
        deviceName = "";
    }

    const mediagraph::Device device =
        deviceName ? context.connection().device(*deviceName) : onlyMatch(context, ids);
    const Dict answer = fromLibrary(device.applyProfile(options));
    if (context.json())
        context.printJson(answer);
    else
        reportApplied(context, applyReplyFromDict(answer), arguments.has("dry-run"));
    return kExitSuccess;
}

Cell describeUse(const mediagraph::DeviceInfo& info, const std::string& name) {
    if (info.profile != name)
        return {fmt::format("unused: \"{}\" comes first", info.profile), Style::Dim};
    const Style style = info.profileState == "applied"  ? Style::Good
                        : info.profileState == "failed" ? Style::Bad
                                                        : Style::Warning;
    return {info.profileState + (info.profileDetail.empty() ? "" : ": " + info.profileDetail), style};
}

int listProfiles(Context& context, Arguments& arguments) {
    allowOnly(arguments, "list", {});
    arguments.expectAtMost(0);
    std::vector<Dict> files = fromLibrary(context.connection().listProfiles());
    Table table({{"NAME"}, {"FILE"}, {"DEVICE"}, {"STATE"}});
    for (Dict& file : files) {
        DictReader reader(file);
        const auto text = [&](std::string_view key) { return reader.get<std::string>(key, ""); };
        const auto add = [&](const std::string& device, Cell state) {
            table.add({text("name"), text("path"), device, std::move(state)});
        };
        std::vector<Dict> outcomes;
        const auto matches = reader.get<std::vector<std::string>>("matches", {});
        for (const std::string& id : matches) {
            const mediagraph::DeviceInfo info = context.connection().device(id).info();
            add(id, describeUse(info, text("name")));
            if (info.profile == text("name"))
                outcomes.push_back(
                    {{"device", id}, {"state", info.profileState}, {"detail", info.profileDetail}});
        }
        const std::uint32_t line = reader.get("line", 0U);
        if (text("state") == "bad")
            add("-",
                {fmt::format("bad: {}{}", line != 0 ? fmt::format("line {}: ", line) : "", text("error")),
                 Style::Bad});
        else if (matches.empty())
            add("-", {text("state") == "loaded" ? "no device" : text("state"), Style::Dim});
        file["outcomes"] = outcomes;
    }

    if (context.json()) {
        context.printJson(files);
    } else if (table.empty()) {
        tell("No profiles.");
    } else {
        context.print(table);
        context.printFooter(counted(files.size(), "file") + " listed.");
    }
    return kExitSuccess;
}

int runProfile(Context& context, Arguments& arguments) {
    const std::string action = arguments.operands.empty() ? "list" : arguments.take("the action");
    if (action == "list")
        return listProfiles(context, arguments);
    if (action == "save")
        return saveProfile(context, arguments);
    if (action == "check")
        return checkProfiles(context, arguments);
    if (action == "apply")
        return applyProfile(context, arguments);
    failUsage("profile takes list, save, check or apply, not \"{}\"", action);
}

const VerbRegistration kProfileVerb({
    .name = "profile",
    .group = VerbGroup::Configure,
    .summary = "Save, check, apply or list profiles",
    .forms = {"[list]", "save [DEVICE] NAME|FILE", "check [FILE|DIRECTORY]...", "apply [DEVICE] [NAME|FILE]"},
    .description = "The daemon gives a device its profile whenever the device appears; see\n"
                   "mediagraph-profile(5). A FILE has a slash or ends in .conf, and - is standard\n"
                   "input or output. A NAME is that of a file in the daemon's directories.",
    .options = {{.name = "force", .letter = 'f', .help = "save: replace the file"},
                {.name = "no-controls", .help = "save: leave out the controls"},
                {.name = "dry-run", .letter = 'n', .help = "apply: only tell what would happen"},
                {.name = "ignore-match", .help = "apply: also to a device that it doesn't match"}},
    .examples = {"save vimc kiosk", "check kiosk.conf", "apply --dry-run kiosk.conf", "list"},
    .operands = Offer::Files,
    .run = runProfile,
});

} // namespace
} // namespace mg::ctl
