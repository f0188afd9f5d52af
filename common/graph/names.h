// Finds entities by the names that people give them.
#pragma once

#include "common/graph/graph.h"

#include <span>
#include <string_view>

namespace mg {

/// By exact name, decimal id or device node, and failing those by a name that lacks its I2C address or
/// has another bus number. Throws EINVAL with the candidates if several fit, and with the nearest name
/// if none does.
const Entity& resolveEntity(const Graph& graph, std::string_view name);
/// Likewise, but the device node of a memory-to-memory device, which has two queues, gives the capture queue.
const Entity& resolveEitherQueue(const Graph& graph, std::string_view name);

/// Every entity that resolveEntity() would weigh: none, the one, or the ambiguous candidates.
std::vector<const Entity*> matchEntities(const Graph& graph, std::string_view name);

/// The shortest string that resolves to `entity` alone: its name, or its id where names repeat.
std::string uniqueName(const Graph& graph, const Entity& entity);

/// The candidate that `name` most likely misspells, if any is near.
std::optional<std::string> nearestName(std::string_view name, std::span<const std::string> candidates);

} // namespace mg
