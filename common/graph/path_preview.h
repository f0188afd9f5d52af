// A graph as it would be with one path switched on.
#pragma once

#include "common/graph/paths.h"

namespace mg {

/// It copies the graph once, so that each preview takes time in proportion to its path.
class PathPreview {
public:
    explicit PathPreview(const LinkIndex& original);
    PathPreview(const PathPreview&) = delete;
    PathPreview& operator=(const PathPreview&) = delete;

    /// With the path's links and routes on, and the links that compete with them off. Valid until the next
    /// call, which starts from the original again.
    const LinkIndex& with(const Path& path);

private:
    void restore();
    void switchLink(const Link& link, bool enabled);

    const LinkIndex& original_;
    Graph graph_;
    LinkIndex links_;
    /// Positions in the graph's links.
    std::vector<std::size_t> switched_;
    std::vector<EntityId> rerouted_;
};

} // namespace mg
