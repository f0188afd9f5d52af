// The controls of one open node, by name.
#pragma once

#include "common/graph/graph.h"
#include "daemon/core/controls/control_batch.h"

#include <map>

namespace mg {

struct ListedControl {
    ControlInfo info;
    std::optional<ControlValue> value;
};

class ControlHandler {
public:
    ControlHandler(Node& node, const Entity& entity)
        : node_(node), entityName_(entity.name), entity_(entity.id),
          isVideoNode_(entity.kind == EntityKind::Video) {}

    Node& node() const { return node_; }
    EntityId entity() const { return entity_; }
    bool isVideoNode() const { return isVideoNode_; }
    const std::string& entityName() const { return entityName_; }

    /// By v4l2-ctl's name, the driver's label, or the id. Throws EINVAL with the nearest name. What
    /// these return stays valid for as long as the handler.
    const ControlInfo& find(std::string_view name);
    const ControlInfo& find(ControlId id);

    std::vector<ListedControl> list();
    /// With no names, all that can be read.
    std::vector<NamedControl> get(std::span<const std::string> names, Request* request);
    /// All or none. Returns what the driver chose, under the names that were given.
    std::vector<NamedControl> set(std::span<const NamedControl> controls);

    /// A batch in the order of `controls`, for a request.
    ControlBatch encode(std::span<const NamedControl> controls);

private:
    void reload();
    /// `batch` is what encode() made of `controls`.
    void write(ControlBatch& batch, std::span<const NamedControl> controls);
    void restore(std::vector<NamedControl> earlier);
    std::optional<ControlValue> readIfAble(const ControlInfo& info, Request* request);
    std::vector<ListedControl> readAll(Request* request);

    Node& node_;
    std::string entityName_;
    EntityId entity_;
    bool isVideoNode_;
    bool loaded_ = false;
    std::map<ControlId, ControlInfo> infos_;
    std::map<std::string, ControlId> byName_;
};

/// The values of a batch from ControlHandler::encode(), under the names that it was given.
std::vector<NamedControl> withValuesOf(const ControlBatch& batch, std::span<const NamedControl> controls);

} // namespace mg
