#include "common/text/paste.h"

#include "common/base/printable.h"
#include "common/text/ascii.h"
#include "common/text/unicode.h"

#include <array>

namespace mg {
namespace {

struct PasteReplacement {
    std::string_view from;
    std::string_view to;
};

constexpr auto kPasteReplacements = std::to_array<PasteReplacement>({
    // Spaces, and characters with no width.
    {"\u00a0", " "},
    {"\u2002", " "},
    {"\u2003", " "},
    {"\u2007", " "},
    {"\u2009", " "},
    {"\u202f", " "},
    {"\u3000", " "},
    {"\ufeff", ""},
    {"\u200b", ""},
    {"\u2060", ""},
    {"\u00ad", ""},
    // Typography.
    {"\u201c", "\""},
    {"\u201d", "\""},
    {"\u201e", "\""},
    {"\u2033", "\""},
    {"\u2018", "'"},
    {"\u2019", "'"},
    {"\u2010", "-"},
    {"\u2011", "-"},
    {"\u2013", "-"},
    {"\u2014", "-"},
    {"\u2212", "-"},
    {"\u2022", "-"},
    {"\u2192", "->"},
    {"\u2190", "<-"},
    {"\u00d7", "x"},
    // Markup.
    {"&nbsp;", " "},
    {"&quot;", "\""},
    {"&#34;", "\""},
    {"&#39;", "'"},
    {"&lt;", "<"},
    {"&gt;", ">"},
    {"&amp;", "&"},
    {"<br>", ""},
    {"<br/>", ""},
    {"<br />", ""},
    {"<pre>", ""},
    {"</pre>", ""},
    {"<code>", ""},
    {"</code>", ""},
    {"[code]", ""},
    {"[/code]", ""},
    {"```", ""},
    {"\\[", "["},
    {"\\]", "]"},
    {"\\_", "_"},
    {"\\-", "-"},
    {"\\<", "<"},
    {"\\>", ">"},
});

/// PowerShell's `>` writes UTF-16. A dump is mostly ASCII, so the zero bytes tell it, with or without a BOM.
std::string fromAnyEncoding(std::string_view bytes) {
    std::array<std::size_t, 2> zeros{};
    for (std::size_t i = 0; i < bytes.size(); ++i)
        zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
    const auto [fewer, more] = std::minmax(zeros[0], zeros[1]);
    if (more - fewer > bytes.size() / 4)
        return toUtf8(bytes, zeros[0] > zeros[1] ? kUtf16BigEndian : kUtf16LittleEndian);
    return std::string(bytes);
}

/// The length of the terminal's control sequence that starts `text`.
std::size_t escapeLength(std::string_view text) {
    if (!text.starts_with("\x1b["))
        return 1;
    return std::min(text.find_first_not_of("0123456789;?", 2), text.size() - 1) + 1;
}

const PasteReplacement* replacementAt(std::string_view text) {
    const char first = text.front();
    if (static_cast<unsigned char>(first) < 0x80 &&
        std::string_view("&<[`\\").find(first) == std::string::npos)
        return nullptr;
    const auto* found = std::ranges::find_if(
        kPasteReplacements, [&](const PasteReplacement& each) { return text.starts_with(each.from); });
    return found != kPasteReplacements.end() ? found : nullptr;
}

std::string plainCharacters(std::string_view line) {
    std::string plain;
    while (!line.empty()) {
        std::size_t length = 1;
        const bool afterAscii = plain.empty() || static_cast<unsigned char>(plain.back()) < 0x80;
        if (const PasteReplacement* replacement = replacementAt(line)) {
            plain += replacement->to;
            length = replacement->from.size();
        } else if (line.front() == '\x1b') {
            length = escapeLength(line);
        } else if (line.front() == '\xa0' && afterAscii) {
            // Latin-1's non-breaking space.
            plain += ' ';
        } else if (line.front() != '\0') {
            plain += line.front();
        }
        line.remove_prefix(length);
    }
    return validUtf8(plain);
}

/// Takes one line off `text`. Serial consoles end theirs in "\r\r\n".
std::string_view takePastedLine(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(line.size());
    for (const std::string_view ending : {"\r\r\n", "\r\n", "\n", "\r"}) {
        if (text.starts_with(ending)) {
            text.remove_prefix(ending.size());
            break;
        }
    }
    return line;
}

/// Some mail programs encode the end of each line, and follow it with a soft break.
constexpr std::string_view kEncodedLineEnd = "=0A=";

/// Quoted-printable breaks a line near column 76, and marks that with '='.
bool endsInSoftBreak(std::string_view line) {
    return line.size() >= 70 && line.size() <= 80 && line.ends_with('=') && !line.ends_with("==") &&
           !line.ends_with(kEncodedLineEnd);
}

/// Decodes quoted-printable, the raw form of a mail. A dump has no '=' of its own.
std::string withoutMailEscapes(std::string_view line) {
    if (line.ends_with(kEncodedLineEnd))
        line.remove_suffix(kEncodedLineEnd.size());
    std::string plain;
    while (!line.empty()) {
        const auto byte = line.size() >= 3 && line.front() == '='
                              ? ascii::toInteger<std::uint8_t>(line.substr(1, 2), 16)
                              : std::nullopt;
        const char letter = byte ? static_cast<char>(*byte) : line.front();
        plain += letter == '\n' || letter == '\r' ? ' ' : letter;
        line.remove_prefix(byte ? 3 : 1);
    }
    return plain;
}

std::string_view withoutQuoting(std::string_view line) {
    line.remove_prefix(std::min(line.find_first_not_of("> \t"), line.size()));
    return ascii::trimmed(line);
}

Paste splitPaste(std::string_view text) {
    Paste paste;
    for (std::size_t number = 1; !text.empty(); ++number) {
        const std::size_t first = number;
        std::string joined;
        std::string_view part = takePastedLine(text);
        for (; endsInSoftBreak(part); part = takePastedLine(text), ++number)
            joined += part.substr(0, part.size() - 1);
        const std::string plain = plainCharacters(withoutMailEscapes(joined.append(part)));
        if (const std::string_view line = withoutQuoting(plain); !line.empty()) {
            paste.lines.push_back({paste.text.size(), first});
            paste.text.append(line) += '\n';
        }
    }
    return paste;
}

/// `line` without a start that looks like `margin`, in which numbers and the amount of space may differ.
std::optional<std::string_view> withoutMargin(std::string_view line, std::string_view margin) {
    const auto skip = [](std::string_view& text, bool (*belongs)(char)) {
        while (!text.empty() && belongs(text.front()))
            text.remove_prefix(1);
    };
    for (; !margin.empty(); skip(margin, ascii::isSpace)) {
        skip(line, ascii::isSpace);
        if (!line.empty() && ascii::isDigit(line.front()) && ascii::isDigit(margin.front())) {
            skip(line, ascii::isDigit);
            skip(margin, ascii::isDigit);
        } else if (line.starts_with(margin.front())) {
            line.remove_prefix(1);
            margin.remove_prefix(1);
        } else {
            return std::nullopt;
        }
    }
    return withoutQuoting(line);
}

std::string_view pastedLineFrom(std::string_view text, std::size_t offset) {
    return text.substr(offset, text.find('\n', offset) - offset);
}

/// What stands before the first entity and before its next line too: a log's timestamp, a line number, '#'.
std::string_view findMargin(const Paste& paste) {
    constexpr std::size_t kWidestMargin = 120;
    for (std::size_t i = 0; i + 1 < paste.lines.size(); ++i) {
        const std::string_view line = pastedLineFrom(paste.text, paste.lines[i].offset);
        const std::size_t at = line.find("- entity ");
        if (at == 0)
            break;
        if (at <= kWidestMargin &&
            withoutMargin(pastedLineFrom(paste.text, paste.lines[i + 1].offset), line.substr(0, at)))
            return line.substr(0, at);
    }
    return {};
}

} // namespace

std::size_t Paste::lineAt(std::size_t offset) const {
    const auto after = std::ranges::upper_bound(lines, offset, {}, &Line::offset);
    return after == lines.begin() ? 1 : std::prev(after)->number;
}

Paste cleanPaste(std::string_view bytes) {
    Paste paste = splitPaste(fromAnyEncoding(bytes));
    const std::string_view margin = findMargin(paste);
    if (margin.empty())
        return paste;

    Paste inner;
    for (const Paste::Line& each : paste.lines) {
        const std::string_view whole = pastedLineFrom(paste.text, each.offset);
        if (const std::string_view line = withoutMargin(whole, margin).value_or(whole); !line.empty()) {
            inner.lines.push_back({inner.text.size(), each.number});
            inner.text.append(line) += '\n';
        }
    }
    return inner;
}

} // namespace mg
