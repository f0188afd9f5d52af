#include "common/graph/names.h"

#include "common/base/error.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <numeric>

namespace mg {
namespace {

/// A name around its I2C address: "adv748x", " 4-", "0070", " hdmi".
struct I2cName {
    std::string_view before;
    std::string_view address;
    std::string_view after;
    bool operator==(const I2cName&) const = default;
};

std::optional<I2cName> splitI2cName(std::string_view name) {
    constexpr std::size_t kAddressDigits = 4;
    for (std::size_t dash = name.find('-', 1); dash != std::string_view::npos;
         dash = name.find('-', dash + 1)) {
        const std::size_t gap = name.find_last_not_of("0123456789", dash - 1);
        const std::size_t end = std::min(name.find_first_not_of("0123456789abcdef", dash + 1), name.size());
        if (gap == std::string_view::npos || gap + 1 == dash || (name[gap] != ' ' && name[gap] != '.'))
            continue;
        if (end - dash - 1 == kAddressDigits)
            return I2cName{name.substr(0, gap), name.substr(dash + 1, kAddressDigits), name.substr(end)};
    }
    return std::nullopt;
}

std::optional<EntityId> decimalEntityId(std::string_view name) {
    std::uint32_t number = 0;
    const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), number);
    if (error != std::errc() || end != name.data() + name.size())
        return std::nullopt;
    return EntityId{number};
}

std::string foldedName(std::string_view name) {
    std::string folded(name);
    for (char& letter : folded)
        if (letter >= 'A' && letter <= 'Z')
            letter = static_cast<char>(letter - 'A' + 'a');
    return folded;
}

std::size_t editDistance(std::string_view from, std::string_view to) {
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        std::size_t diagonal = row[0]++;
        for (std::size_t column = 1; column < row.size(); ++column) {
            const std::size_t replaced = diagonal + (letter == to[column - 1] ? 0 : 1);
            diagonal = row[column];
            row[column] = std::min({replaced, row[column] + 1, row[column - 1] + 1});
        }
    }
    return row.back();
}

} // namespace

std::vector<const Entity*> matchEntities(const Graph& graph, std::string_view name) {
    // An id comes first, so that every entity has a string that names it alone.
    if (const std::optional<EntityId> id = decimalEntityId(name); id && graph.find(*id) != nullptr)
        return {graph.find(*id)};

    std::vector<const Entity*> matches;
    for (const Entity& entity : graph.entities)
        if (entity.name == name || (!name.empty() && entity.node == name))
            matches.push_back(&entity);
    if (!matches.empty())
        return matches;

    const std::optional<I2cName> wanted = splitI2cName(name);
    for (const Entity& entity : graph.entities) {
        const std::optional<I2cName> parts = splitI2cName(entity.name);
        if (parts && (parts == wanted || name == parts->before ||
                      name == fmt::format("{}{}", parts->before, parts->after)))
            matches.push_back(&entity);
    }
    return matches;
}

const Entity& resolveEntity(const Graph& graph, std::string_view name) {
    const std::vector<const Entity*> matches = matchEntities(graph, name);
    if (matches.size() == 1)
        return *matches.front();

    std::vector<std::string> names;
    if (!matches.empty()) {
        for (const Entity* entity : matches)
            names.push_back(fmt::format("{} (id {}{}{})", describe(*entity),
                                        static_cast<std::uint32_t>(entity->id),
                                        entity->node.empty() ? "" : ", ", entity->node));
        fail(EINVAL, "\"{}\" is ambiguous; it could be {}", name, fmt::join(names, " or "));
    }

    for (const Entity& entity : graph.entities) {
        if (name.starts_with('/') && !entity.node.empty())
            names.push_back(entity.node);
        else if (!name.starts_with('/'))
            names.push_back(entity.name);
        if (const std::optional<I2cName> parts = splitI2cName(entity.name))
            names.emplace_back(parts->before);
    }
    if (const std::optional<std::string> nearest = nearestName(name, names))
        fail(EINVAL, R"(there is no entity "{}"; did you mean "{}"?)", name, *nearest);
    fail(EINVAL, "there is no entity \"{}\"", name);
}

const Entity& resolveEitherQueue(const Graph& graph, std::string_view name) {
    const std::vector<const Entity*> matches = matchEntities(graph, name);
    if (matches.size() == 2 && matches[0]->node == matches[1]->node)
        for (const Entity* each : matches)
            if (each->memoryToMemory() && !isOutput(each->queue.value_or(QueueInfo()).kind))
                return *each;
    return resolveEntity(graph, name);
}

std::string uniqueName(const Graph& graph, const Entity& entity) {
    const std::vector<const Entity*> matches = matchEntities(graph, entity.name);
    if (matches.size() == 1 && matches.front()->id == entity.id)
        return entity.name;
    return std::to_string(static_cast<std::uint32_t>(entity.id));
}

std::optional<std::string> nearestName(std::string_view name, std::span<const std::string> candidates) {
    // Bounds the work that a client's string can cause. No name of the kernel's comes close.
    constexpr std::size_t kLongestName = 128;
    if (name.empty() || name.size() > kLongestName)
        return std::nullopt;

    const std::string wanted = foldedName(name);
    const std::string* best = nullptr;
    std::size_t bestDistance = 0;
    for (const std::string& candidate : candidates) {
        if (candidate.size() > kLongestName)
            continue;
        const std::string folded = foldedName(candidate);
        const std::size_t distance = editDistance(wanted, folded);
        const bool near = distance <= std::max<std::size_t>(wanted.size() > 3 ? 2 : 1, wanted.size() / 3) ||
                          (wanted.size() >= 3 && folded.find(wanted) != std::string::npos);
        if (near && (best == nullptr || distance < bestDistance)) {
            best = &candidate;
            bestDistance = distance;
        }
    }
    return best != nullptr ? std::optional(*best) : std::nullopt;
}

} // namespace mg
