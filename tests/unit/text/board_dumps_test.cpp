// Reading whole boards, as several generations of media-ctl print them.
#include "tests/unit/board_files.h"
#include "tests/unit/text/samples.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <regex>

namespace mg {
namespace {

std::size_t countMatches(const std::string& text, const char* pattern) {
    const std::regex expression(pattern);
    return static_cast<std::size_t>(
        std::distance(std::sregex_iterator(text.begin(), text.end(), expression), std::sregex_iterator()));
}

TEST(BoardDumps, EveryDumpLoadsWithItsCounts) {
    for (const auto& [name, text] : boardDumps()) {
        SCOPED_TRACE(name);
        // These have more than the entities of one device.
        if (name == "entity-quoted-again" || name == "fragment-before-dump" ||
            name.starts_with("two-devices"))
            continue;
        const Dump dump = parseDump(text);
        const std::size_t listed = dump.graph.entities.size() - dump.missing.size();
        std::size_t pads = 0;
        for (std::size_t i = 0; i < listed; ++i)
            pads += dump.graph.entities[i].pads.size();
        EXPECT_EQ(listed, countMatches(text, "- entity "));
        EXPECT_EQ(pads, countMatches(text, "pad[0-9]+:"));
        EXPECT_EQ(dump.graph.links.size(), countMatches(text, "-> [\"']"));
        EXPECT_EQ(dump.partial, name.ends_with(".partial"));
    }
}

TEST(BoardDumps, EveryDumpReadsTheSameWhenPasted) {
    for (const auto& [name, text] : boardDumps()) {
        const Graph clean = withoutNode(parseDump(text).graph);
        for (const PasteForm& form : pasteForms()) {
            SCOPED_TRACE(fmt::format("{}, {}", name, form.name));
            const std::string pasted = form.apply(text);
            EXPECT_NO_THROW(EXPECT_TRUE(withoutNode(parseDump(pasted).graph) == clean));
        }
    }
}

TEST(BoardDumps, ADumpInTheLayoutOfMediaCtl122PrintsBackToTheByte) {
    const std::string text = boardDumps().at("debayer-fed-rgb");
    EXPECT_EQ(printDump(parseDump(text).graph), text);
}

} // namespace
} // namespace mg
