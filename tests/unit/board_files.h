// The dumps in tests/boards.
#pragma once

#include "common/text/dump.h"

#include <cstdlib>
#include <filesystem>
#include <map>
#include <stdexcept>

namespace mg {

/// The text of each, by its name without ".txt". Throws if there is none.
inline std::map<std::string, std::string> boardDumps() {
    const char* checkout = std::getenv("MEDIAGRAPH_SOURCE_DIR");
    const auto folder = std::filesystem::path(checkout != nullptr ? checkout : ".") / "tests/boards";
    std::map<std::string, std::string> dumps;
    for (const auto& file : std::filesystem::directory_iterator(folder))
        if (file.path().extension() == ".txt")
            dumps[file.path().stem()] = readDumpFile(file.path());
    if (dumps.empty())
        throw std::runtime_error("there is no dump in " + folder.string());
    return dumps;
}

} // namespace mg
