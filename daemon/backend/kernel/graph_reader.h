// Turns the kernel's tables into a Graph, and keeps enough of them to bring it up to date cheaply.
#pragma once

#include "daemon/backend/kernel/node_probe.h"
#include "daemon/backend/kernel/topology.h"

#include <map>

namespace mg::kernel {

class GraphReader {
public:
    /// As MediaDevice::refresh().
    bool refresh(const DeviceFile& media, const DeviceInfo& info, Graph& graph);

    /// Whether the kernel still has a device for a node that the last refresh found.
    bool isRegistered(const std::string& node) const;
    /// NodeFacts::unbinding(), for such a node.
    bool isUnbinding(const std::string& node) const;

private:
    struct Interface {
        std::uint32_t type = 0;
        dev_t number = 0;
        /// Whether the graph needs the node's capabilities. Opening a node can power its hardware.
        bool needsProbe = false;
        NodeFacts facts;

        bool settled() const;
        /// Returns whether it learned anything.
        bool lookAgain();
    };

    bool settleInterfaces();
    void readInterfaces();
    void readPads(Graph& graph, std::map<std::uint32_t, PadRef>& padsById) const;
    void readLinks(Graph& graph, const std::map<std::uint32_t, PadRef>& padsById);
    static void attachNode(Entity& entity, const Interface& interface);
    void copyLinkFlags(Graph& graph) const;

    /// Whether the members below describe the graph that the caller has.
    bool current_ = false;
    Topology topology_;
    /// By the kernel's id, which it never uses twice.
    std::map<std::uint32_t, Interface> interfaces_;
    /// For each link of the graph, its place in `topology_.links`.
    std::vector<std::size_t> linkPlaces_;
};

} // namespace mg::kernel
