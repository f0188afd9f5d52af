#include "common/graph/graph.h"

#include "common/base/error.h"

#include <algorithm>
#include <cerrno>
#include <utility>

namespace mg {

const Entity* Graph::find(EntityId id) const {
    const auto found = std::lower_bound(entities.begin(), entities.end(), id,
                                        [](const Entity& each, EntityId wanted) { return each.id < wanted; });
    return found != entities.end() && found->id == id ? &*found : nullptr;
}

const Link* Graph::findLink(PadRef source, PadRef sink) const {
    const auto found = std::find_if(links.begin(), links.end(), [&](const Link& link) {
        return link.source == source && link.sink == sink;
    });
    return found != links.end() ? &*found : nullptr;
}

Link* Graph::findLink(PadRef source, PadRef sink) {
    return const_cast<Link*>(std::as_const(*this).findLink(source, sink));
}

const Entity& Graph::entity(EntityId id) const {
    const Entity* found = find(id);
    if (found == nullptr)
        fail(EINVAL, "there is no entity {}", static_cast<std::uint32_t>(id));
    return *found;
}

Entity& Graph::entity(EntityId id) {
    return const_cast<Entity&>(std::as_const(*this).entity(id));
}

const Pad& Graph::pad(PadRef ref) const {
    const Entity& owner = entity(ref.entity);
    if (owner.pads.empty())
        fail(EINVAL, "{} has no pads", describe(owner));
    if (ref.index >= owner.pads.size())
        fail(EINVAL, "{} has no pad {}; its last pad is {}", describe(owner), ref.index,
             owner.pads.size() - 1);
    return owner.pads[ref.index];
}

Pad& Graph::pad(PadRef ref) {
    return const_cast<Pad&>(std::as_const(*this).pad(ref));
}

std::string describe(const Entity& entity) {
    return fmt::format("\"{}\"", entity.name);
}

std::string describe(const Graph& graph, PadRef pad) {
    const Entity& entity = graph.entity(pad.entity);
    return entity.pads.empty() ? describe(entity) : fmt::format("{}:{}", describe(entity), pad.index);
}

std::string describe(const Graph& graph, PadStreamRef stream) {
    return describe(graph, stream.pad()) + (stream.stream != 0 ? fmt::format("/{}", stream.stream) : "");
}

std::string describe(const Graph& graph, const Link& link) {
    return fmt::format("{} -> {}", describe(graph, link.source), describe(graph, link.sink));
}

} // namespace mg
