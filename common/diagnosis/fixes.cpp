#include "common/diagnosis/fixes.h"

#include "common/base/printable.h"
#include "common/graph/routing.h"
#include "common/text/ascii.h"
#include "common/text/format_names.h"
#include "common/text/syntax.h"

#include <fmt/format.h>
#include <set>

namespace mg {

std::string shellQuoted(std::string_view text) {
    const auto plain = [](char letter) {
        return ascii::isWordCharacter(letter) ||
               std::string_view("-./:,+@").find(letter) != std::string_view::npos;
    };
    if (!text.empty() && std::ranges::all_of(text, plain))
        return std::string(text);
    std::string quoted = "'";
    for (const char letter : text)
        quoted += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
    return quoted + "'";
}

Fixes::Fixes(const Graph& graph) : graph_(graph) {}

std::string Fixes::name(EntityId id) const {
    if (nameCounts_.empty())
        for (const Entity& entity : graph_.entities)
            ++nameCounts_[entity.name];
    const std::string& name = graph_.entity(id).name;
    const bool usable = !name.empty() && nameCounts_[name] == 1 && !ascii::isNumber(name) &&
                        name.find('"') == std::string::npos && name.front() != '-' && printable(name) == name;
    return usable ? name : std::to_string(static_cast<std::uint32_t>(id));
}

std::string Fixes::command(std::string_view verb, std::initializer_list<std::string> arguments) const {
    const std::string& device = graph_.info.id.empty() ? graph_.info.driver : graph_.info.id;
    std::string line =
        fmt::format("mediagraphctl {} {}", verb, device.empty() ? "DEVICE" : shellQuoted(device));
    for (const std::string& argument : arguments)
        line += " " + shellQuoted(argument);
    return line;
}

std::string Fixes::links(std::span<const Link> disable, std::span<const Link> enable) const {
    std::vector<std::string> changes;
    for (const bool enabled : {false, true})
        for (const Link& link : enabled ? enable : disable)
            changes.push_back(toSyntax(LinkChange{name(link.source.entity), link.source.index,
                                                  name(link.sink.entity), link.sink.index, enabled}));
    return command("link", {fmt::format("{}", fmt::join(changes, ", "))});
}

std::string Fixes::routes(std::span<const NewRoute> added) const {
    std::set<EntityId> seen;
    std::vector<std::string> tables;
    for (const NewRoute& each : added)
        if (seen.insert(each.entity).second)
            tables.push_back(
                toSyntax(RouteChange{name(each.entity), withRoutes(graph_.entity(each.entity), added)}));
    return command("route", {fmt::format("{}", fmt::join(tables, ", "))});
}

std::string Fixes::padFormat(PadRef pad, std::uint32_t stream, const PadFormat& format) const {
    PadChange change{.entity = name(pad.entity), .pad = pad.index, .stream = stream, .size = format.size};
    if (format.code != BusCode{})
        change.code = format.code;
    if (format.field != Field::Any)
        change.field = format.field;
    return command("format", {toSyntax(change)});
}

std::string Fixes::nodeFormat(EntityId node, Size size, std::optional<PixelFormat> pixelFormat) const {
    std::string line = command("format", {"--node", name(node), "--size", toSyntax(size)});
    if (pixelFormat)
        line += " --pixelformat " + shellQuoted(pixelFormatName(*pixelFormat));
    return line;
}

std::string Fixes::timings(EntityId entity) const {
    return command("timings", {name(entity), "--apply"});
}

std::string Fixes::configure(EntityId node) const {
    return command("configure", {name(node)});
}

} // namespace mg
