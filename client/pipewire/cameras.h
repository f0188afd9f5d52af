// Which of the daemon's nodes are offered to PipeWire.
#pragma once

#include <mediagraph/connection.h>

namespace mg::pipewire {

struct OfferedCamera {
    /// Of its device.
    std::string path;
    std::string id;
    std::string node;
    /// PipeWire's node.name and node.description.
    std::string name;
    std::string description;
    bool operator==(const OfferedCamera&) const = default;
};

/// One node for each sensor whose picture can be shown as it comes. A raw sensor, and an ISP that needs
/// parameters, are left to libcamera.
std::vector<OfferedCamera> camerasOf(const mediagraph::DeviceEntry& entry);

} // namespace mg::pipewire
