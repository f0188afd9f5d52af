#include "common/text/dump.h"

#include "common/base/error.h"
#include "common/base/printable.h"
#include "common/base/unique_fd.h"
#include "common/graph/names.h"
#include "common/graph/paths.h"
#include "common/text/dump_listing.h"
#include "common/text/pasted_commands.h"
#include "common/text/scanner.h"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>

namespace mg {
namespace {

[[noreturn]] void failDumpSize(std::string_view subject) {
    fail(EFBIG, "{} is larger than {} MiB, the limit for a dump", subject, kMaxDumpBytes >> 20U);
}

constexpr std::string_view kRepeatedDump = "skipped another dump of the same device";

/// Twin devices have the same header and entities, but no device node in common.
bool showSameDevice(const Graph& a, const Graph& b) {
    return std::ranges::any_of(a.entities, [&](const Entity& entity) {
        const Entity* other = b.find(entity.id);
        return other != nullptr && !entity.node.empty() && other->node == entity.node &&
               other->name == entity.name;
    });
}

/// Like: unicam with /dev/video0.
std::string summaryOf(const Dump& dump) {
    const Graph& graph = dump.graph;
    const auto video = std::ranges::find(graph.entities, EntityKind::Video, &Entity::kind);
    const Entity& shown = video != graph.entities.end() ? *video : graph.entities.front();
    return fmt::format("{} with {}", graph.info.driver.empty() ? "one" : excerpt(graph.info.driver),
                       excerpt(shown.node.empty() ? describe(shown) : shown.node));
}

/// A board's other devices are mostly codecs and ISPs that read memory.
bool hasCamera(const Dump& dump) {
    const LinkIndex links(dump.graph);
    return std::ranges::any_of(dump.graph.entities, [&](const Entity& entity) {
        return entity.kind == EntityKind::Subdevice && isFrameSource(links, entity);
    });
}

void warnOfSkipped(Dump& chosen, const Dump& other) {
    addDumpWarning(chosen,
                   {other.line, fmt::format("skipped another device, {}; to see it, name one of its nodes",
                                            summaryOf(other))});
}

} // namespace

void addDumpWarning(Dump& dump, DumpWarning warning) {
    const auto place = std::ranges::upper_bound(dump.warnings, warning.line, {}, &DumpWarning::line);
    dump.warnings.insert(place, std::move(warning));
}

const Dump& dumpWith(const std::vector<Dump>& dumps, std::string_view entity) {
    if (dumps.size() == 1)
        return dumps.front();
    std::vector<const Dump*> found;
    std::vector<std::string> all;
    std::vector<std::string> having;
    for (const Dump& dump : dumps) {
        all.push_back(fmt::format("{} on line {}", summaryOf(dump), dump.line));
        if (!matchEntities(dump.graph, entity).empty()) {
            found.push_back(&dump);
            having.push_back(all.back());
        }
    }
    if (found.empty())
        fail(EINVAL, "none of the devices has an entity \"{}\"; they are {}", excerpt(entity),
             fmt::join(all, ", "));
    if (found.size() > 1)
        fail(EINVAL, "several devices have an entity \"{}\", so give its path in /dev; they are {}",
             excerpt(entity), fmt::join(having, ", "));
    return *found.front();
}

std::vector<Dump> parseDumps(std::string_view text, std::string_view entity) {
    if (text.size() > kMaxDumpBytes)
        failDumpSize("the text");
    const Paste paste = cleanPaste(text);
    const PastedCommands commands(paste);
    std::vector<Dump> dumps;
    std::size_t previousLine = 0;
    for (DumpListing& listing : readDumpListings(paste)) {
        Dump dump = assembleDump(std::move(listing));
        // A header that was skipped had a command of its own.
        for (const DumpWarning& warning : dump.warnings)
            if (warning.line < dump.line)
                previousLine = std::max(previousLine, warning.line);
        dump.graph.info.node = commands.mediaNodeBetween(std::exchange(previousLine, dump.line), dump.line);
        const auto earlier = std::ranges::find_if(
            dumps, [&](const Dump& each) { return showSameDevice(each.graph, dump.graph); });
        if (earlier == dumps.end()) {
            dumps.push_back(std::move(dump));
            continue;
        }
        // People show a device before and after a change, and repeat parts of it in their replies.
        if (earlier->partial || !dump.partial)
            std::swap(*earlier, dump);
        for (const DumpWarning& warning : dump.warnings)
            if (warning.text == kRepeatedDump)
                addDumpWarning(*earlier, warning);
        addDumpWarning(*earlier, {dump.line, std::string(kRepeatedDump)});
    }
    commands.addNodeFormats(dumps, entity);
    return dumps;
}

std::vector<Dump> camerasAmong(std::vector<Dump> dumps) {
    const auto others = std::stable_partition(dumps.begin(), dumps.end(), hasCamera);
    std::stable_partition(dumps.begin(), others, [](const Dump& dump) { return !dump.partial; });
    const auto skipped = std::max(others, dumps.begin() + 1);
    std::for_each(skipped, dumps.end(), [&](const Dump& other) { warnOfSkipped(dumps.front(), other); });
    dumps.erase(skipped, dumps.end());
    return dumps;
}

Dump parseDump(std::string_view text, std::string_view entity) {
    std::vector<Dump> dumps = parseDumps(text, entity);
    if (!entity.empty())
        return dumpWith(dumps, entity);

    dumps = camerasAmong(std::move(dumps));
    std::for_each(dumps.begin() + 1, dumps.end(),
                  [&](const Dump& other) { warnOfSkipped(dumps.front(), other); });
    return std::move(dumps.front());
}

std::string readDumpFile(const std::string& path) {
    const std::string name = path == "-" ? "standard input" : printable(path);
    const UniqueFd file = path == "-" ? UniqueFd::duplicate(STDIN_FILENO)
                                      : UniqueFd(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY));
    if (!file) {
        const int code = errno;
        failSystem(code, "can't open " + name);
    }

    std::string bytes;
    std::array<char, 16384> block{};
    for (;;) {
        const ssize_t count = ::read(file.get(), block.data(), block.size());
        const int code = errno;
        if (count == 0)
            return bytes;
        if (count < 0 && code != EINTR)
            failSystem(code, "can't read " + name);
        if (count > 0)
            bytes.append(block.data(), static_cast<std::size_t>(count));
        if (bytes.size() > kMaxDumpBytes)
            failDumpSize(name);
    }
}

} // namespace mg
