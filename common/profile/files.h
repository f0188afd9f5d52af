// Finds and reads profiles, with systemd's rules for overriding and masking.
#pragma once

#include "common/base/error.h"
#include "common/profile/profile.h"

#include <span>

namespace mg {

inline constexpr std::string_view kProfileEnding = ".conf";

struct ProfileFile {
    enum class State {
        Loaded,
        Bad,
        Masked,
        Overridden,
        /// Its name has another ending.
        Ignored
    };

    /// The file's name without its ending.
    std::string name;
    std::string path;
    State state = State::Loaded;
    /// Empty unless it is loaded.
    Profile profile;
    /// For a bad one. A fault of the whole file has line 0.
    std::size_t line = 0;
    std::string cause;

    /// "path:line: cause".
    std::string describeFault() const;
};

/// "loaded", "bad", "masked" or "overridden".
const char* stateName(ProfileFile::State state);

/// The administrator's, and then the vendor's.
std::vector<std::string> systemProfileDirectories();

/// A little more than a profile may have, so that parsing refuses what is too long. Waits for a pipe.
std::string readProfileBytes(const std::string& path);
/// A fault makes it bad, and is not thrown.
ProfileFile loadProfileFile(const std::string& path);

/// Sorted by file name. A file overrides those of the same name in later directories. A directory that
/// doesn't exist is empty, and one that can't be read is listed as bad.
std::vector<ProfileFile> loadProfileDirectories(std::span<const std::string> directories);

/// The first that is for this device, or null.
const ProfileFile* chooseProfile(std::span<const ProfileFile> files, const Graph& graph);

} // namespace mg
