#include "common/profile/files.h"

#include "common/base/unique_fd.h"
#include "common/profile/ini.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>

namespace mg {
namespace {

ProfileFile profileFileAt(const std::filesystem::path& path, ProfileFile::State state,
                          std::string cause = {}) {
    return {.name = path.stem(), .path = path, .state = state, .cause = std::move(cause)};
}

ProfileFile loadDirectoryEntry(const std::filesystem::path& path) {
    std::error_code error;
    if (std::filesystem::canonical(path, error) == "/dev/null" ||
        std::filesystem::file_size(path, error) == 0)
        return profileFileAt(path, ProfileFile::State::Masked);
    // Opening a FIFO would hang the daemon.
    if (std::filesystem::is_other(path, error))
        return profileFileAt(path, ProfileFile::State::Bad, "it is not a regular file");
    return loadProfileFile(path);
}

/// What editors and package managers leave, and what people set aside on purpose.
bool isMeantToBeIgnored(const std::string& name) {
    return std::ranges::any_of(std::array{".*", "*~", "#*#", "README*", "*.bak", "*.old", "*.orig",
                                          "*.disabled", "*.off", "*.example", "*.dpkg-*", "*.rpm*", "*.ucf-*",
                                          "*.pacnew", "*.pacsave"},
                               [&](const char* pattern) { return ::fnmatch(pattern, name.c_str(), 0) == 0; });
}

} // namespace

std::string ProfileFile::describeFault() const {
    return line != 0 ? fmt::format("{}:{}: {}", path, line, cause) : fmt::format("{}: {}", path, cause);
}

const char* stateName(ProfileFile::State state) {
    static constexpr std::array kNames{"loaded", "bad", "masked", "overridden", "ignored"};
    return kNames.at(static_cast<std::size_t>(state));
}

std::vector<std::string> systemProfileDirectories() {
    return {MEDIAGRAPH_ADMIN_PROFILES, MEDIAGRAPH_VENDOR_PROFILES};
}

std::string readProfileBytes(const std::string& path) {
    const UniqueFd fd(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY));
    if (fd.get() < 0)
        failSystem(errno, "can't open it");
    std::string bytes;
    std::array<char, 4096> piece{};
    while (bytes.size() <= kMaxProfileBytes) {
        const ssize_t count = ::read(fd.get(), piece.data(), piece.size());
        if (count == 0)
            break;
        if (count > 0)
            bytes.append(piece.data(), static_cast<std::size_t>(count));
        else if (errno != EINTR)
            failSystem(errno, "can't read it");
    }
    return bytes;
}

ProfileFile loadProfileFile(const std::string& path) {
    ProfileFile file = profileFileAt(path, ProfileFile::State::Bad);
    try {
        file.profile = parseProfile(readProfileBytes(path));
        file.state = ProfileFile::State::Loaded;
    } catch (const LineError& error) {
        file.line = error.line();
        file.cause = error.cause();
    } catch (const std::exception&) {
        file.cause = currentError().what();
    }
    return file;
}

std::vector<ProfileFile> loadProfileDirectories(std::span<const std::string> directories) {
    std::vector<ProfileFile> files;
    std::vector<ProfileFile> unread;
    std::vector<std::filesystem::path> paths;
    for (const std::string& directory : directories) {
        std::error_code error;
        for (std::filesystem::directory_iterator entry(directory, error), end; !error && entry != end;
             entry.increment(error)) {
            const std::string name = entry->path().filename();
            if (name.ends_with(kProfileEnding) && !name.starts_with('.'))
                paths.push_back(entry->path());
            else if (std::error_code ignored; !isMeantToBeIgnored(name) && !entry->is_directory(ignored))
                unread.push_back({.path = entry->path(),
                                  .state = ProfileFile::State::Ignored,
                                  .cause = fmt::format("it is not read, since its name doesn't end in {}",
                                                       kProfileEnding)});
        }
        if (error && error != std::errc::no_such_file_or_directory)
            files.push_back({.path = directory,
                             .state = ProfileFile::State::Bad,
                             .cause = "can't list it: " + error.message()});
    }

    std::ranges::stable_sort(paths, {},
                             [](const std::filesystem::path& path) { return path.filename().string(); });
    for (std::size_t index = 0; index < paths.size(); ++index) {
        const bool overridden = index > 0 && paths[index - 1].filename() == paths[index].filename();
        files.push_back(overridden ? profileFileAt(paths[index], ProfileFile::State::Overridden)
                                   : loadDirectoryEntry(paths[index]));
    }
    std::ranges::sort(unread, {}, &ProfileFile::path);
    std::ranges::move(unread, std::back_inserter(files));
    return files;
}

const ProfileFile* chooseProfile(std::span<const ProfileFile> files, const Graph& graph) {
    const auto found = std::ranges::find_if(files, [&](const ProfileFile& file) {
        return file.state == ProfileFile::State::Loaded && !findMismatch(file.profile.match, graph);
    });
    return found != files.end() ? &*found : nullptr;
}

} // namespace mg
