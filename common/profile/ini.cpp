#include "common/profile/ini.h"

#include "common/base/printable.h"
#include "common/text/ascii.h"
#include "common/text/scanner.h"
#include "common/text/unicode.h"

#include <array>
#include <cerrno>
#include <cstring>

namespace mg {
namespace {

struct IniReplacement {
    std::string_view from;
    std::string_view to;
};

/// What Windows, web pages and word processors put in.
constexpr auto kIniReplacements = std::to_array<IniReplacement>({
    {"\r\n", "\n"},
    {"\r", "\n"},
    {"\x1a", ""},
    {"\ufeff", ""},
    {"\u200b", ""},
    {"\u00a0", " "},
    {"\u202f", " "},
    {"\u3000", " "},
    {"\u201c", "\""},
    {"\u201d", "\""},
    {"\u2018", "'"},
    {"\u2019", "'"},
    {"\u2212", "-"},
});

std::string decodedIni(std::string_view bytes) {
    // With no byte order mark, the first character is ASCII, and its zero byte tells the order.
    if (bytes.starts_with("\xff\xfe") || (bytes.size() >= 2 && bytes[0] != 0 && bytes[1] == 0))
        return toUtf8(bytes, kUtf16LittleEndian);
    if (bytes.starts_with("\xfe\xff") || (bytes.size() >= 2 && bytes[0] == 0 && bytes[1] != 0))
        return toUtf8(bytes, kUtf16BigEndian);
    // Line by line, so that one stray byte in a comment doesn't garble every name.
    std::string text;
    while (!bytes.empty()) {
        const std::string_view line = bytes.substr(0, std::min(bytes.find('\n'), bytes.size() - 1) + 1);
        text += validUtf8(line) == line ? std::string(line) : toUtf8(line, kWindowsLatin1);
        bytes.remove_prefix(line.size());
    }
    return text;
}

std::string plainIni(std::string_view text) {
    std::string plain;
    while (!text.empty()) {
        const auto* found = text.front() >= ' ' && text.front() <= '~'
                                ? kIniReplacements.end()
                                : std::ranges::find_if(kIniReplacements, [&](const IniReplacement& each) {
                                      return text.starts_with(each.from);
                                  });
        const bool replaced = found != kIniReplacements.end();
        plain += replaced ? found->to : text.substr(0, 1);
        text.remove_prefix(replaced ? found->from.size() : 1);
    }
    return plain;
}

std::size_t closingQuoteOf(std::string_view line, std::size_t open) {
    for (std::size_t at = open + 1; at < line.size(); ++at) {
        if (line[at] == line[open])
            return at;
        if (line[at] == '\\' && line[open] == '"')
            ++at;
    }
    return std::string_view::npos;
}

std::string_view withoutComment(std::string_view line) {
    line = ascii::trimmed(line);
    if (line.starts_with('#') || line.starts_with(';'))
        return {};
    std::string unclosed;
    for (std::size_t at = 1; at < line.size(); ++at) {
        const char letter = line[at];
        const bool mayOpen = std::string_view("=,> \t").find(line[at - 1]) != std::string_view::npos;
        if ((letter == '"' || letter == '\'') && mayOpen && unclosed.find(letter) == std::string::npos) {
            if (const std::size_t close = closingQuoteOf(line, at); close != std::string_view::npos)
                at = close;
            else
                unclosed += letter;
        }
        // Drivers have names such as "Extension #2".
        const bool numbering = letter == '#' && at + 1 < line.size() && ascii::isDigit(line[at + 1]);
        if ((letter == '#' || letter == ';') && ascii::isSpace(line[at - 1]) && !numbering)
            return ascii::trimmed(line.substr(0, at));
    }
    return line;
}

std::string unquotedValue(std::string_view value) {
    if (value.size() < 2 || value.front() != value.back() || (value.front() != '"' && value.front() != '\''))
        return std::string(value);
    std::string_view inside = value.substr(1, value.size() - 2);
    if (value.front() == '\'')
        return std::string(inside);

    std::string text;
    while (!inside.empty()) {
        const auto byte = inside.starts_with("\\x") && inside.size() >= 4
                              ? ascii::toInteger<std::uint8_t>(inside.substr(2, 2), 16)
                              : std::nullopt;
        const bool escaped = inside.starts_with("\\\"") || inside.starts_with("\\\\");
        text += byte ? static_cast<char>(*byte) : inside[escaped ? 1 : 0];
        inside.remove_prefix(byte ? 4 : escaped ? 2 : 1);
    }
    return text;
}

/// Returns what is wrong with the line, if anything is.
std::string takeIniLine(Ini& ini, std::string_view line, std::size_t number) {
    if (line.starts_with('[')) {
        if (!line.ends_with(']'))
            return fmt::format("`{}` is no section heading: it doesn't end with ]", excerpt(line));
        ini.sections.push_back({std::string(ascii::trimmed(line.substr(1, line.size() - 2))), number});
        return {};
    }
    const std::size_t equals = line.find('=');
    if (equals == std::string_view::npos || equals == 0)
        return fmt::format(
            "expected Key=value or [Section], but found `{}`; to continue a line, end it with \\",
            excerpt(line));
    if (ini.sections.empty())
        return fmt::format("`{}` stands before the first [Section]", excerpt(line));
    ini.sections.back().entries.push_back({unquotedValue(ascii::trimmed(line.substr(0, equals))),
                                           unquotedValue(ascii::trimmed(line.substr(equals + 1))), number});
    return {};
}

} // namespace

LineError::LineError(int code, std::size_t line, const std::string& cause)
    : Error(code, fmt::format("line {}: {}", line, cause)), line_(line) {}

const char* LineError::cause() const {
    return std::strchr(what(), ':') + 2;
}

Ini parseIni(std::string_view bytes) {
    const std::string text = plainIni(decodedIni(bytes));
    Ini ini;
    std::string joined;
    std::size_t first = 0;
    std::size_t number = 0;
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t end = std::min(text.find('\n', start), text.size());
        const std::string_view whole = std::string_view(text).substr(start, end - start);
        start = end + 1;
        ++number;

        std::string_view line = withoutComment(whole);
        const bool commentOnly = line.empty() && !ascii::trimmed(whole).empty();
        const bool continues = line.ends_with('\\') || commentOnly;
        if (line.ends_with('\\'))
            line = ascii::trimmed(line.substr(0, line.size() - 1));
        if (joined.empty())
            first = number;
        else if (!line.empty())
            joined += ' ';
        joined += line;
        if (joined.empty() || (continues && end < text.size()))
            continue;
        if (const std::string cause = takeIniLine(ini, joined, first); !cause.empty() && !ini.fault)
            ini.fault = LineError(EINVAL, first, cause);
        joined.clear();
    }
    return ini;
}

std::string iniValue(std::string_view value) {
    const Ini tried = parseIni(fmt::format("[s]\nk={}\n", value));
    if (!value.empty() && printable(value) == value && tried.sections.front().entries.front().value == value)
        return std::string(value);

    std::string quoted = "\"";
    for (const char letter : value) {
        if (letter == '"' || letter == '\\')
            quoted += '\\';
        quoted += letter >= ' ' && letter <= '~'
                      ? std::string(1, letter)
                      : fmt::format("\\x{:02x}", static_cast<unsigned char>(letter));
    }
    return quoted + '"';
}

std::string iniName(std::string_view name) {
    std::string folded;
    for (const char letter : name) {
        if (letter != '_' && letter != '-' && !ascii::isSpace(letter))
            folded += ascii::lower(letter);
    }
    return folded;
}

} // namespace mg
