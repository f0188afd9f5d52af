// systemd's INI style, as people type it and as editors save it. Packaged parsers won't do: faults need
// line numbers, keys and sections repeat, and lines continue after a backslash.
#pragma once

#include "common/base/error.h"

#include <vector>

namespace mg {

/// A fault in a file. what() is "line N: " and the cause.
class LineError : public Error {
public:
    LineError(int code, std::size_t line, const std::string& cause);

    /// Counted from 1.
    std::size_t line() const { return line_; }
    const char* cause() const;

private:
    std::size_t line_;
};

struct IniEntry {
    std::string key;
    /// Joined from its lines, without comments, and without the quotes around it.
    std::string value;
    std::size_t line = 0;
};

struct IniSection {
    std::string name;
    std::size_t line = 0;
    std::vector<IniEntry> entries;
};

/// Sections and keys may repeat, and keep their order.
struct Ini {
    std::vector<IniSection> sections;
    /// The first line that made no sense. The others are read all the same, since they may tell why.
    std::optional<LineError> fault;
};

/// Takes UTF-8, UTF-16 or Windows-1252, with any line ending.
Ini parseIni(std::string_view bytes);

/// `value` as it has to stand after the "=" to be read back the same.
std::string iniValue(std::string_view value);

/// What is left of a key or a section's name for comparing: "Pixel_Format" is "pixelformat".
std::string iniName(std::string_view name);

} // namespace mg
