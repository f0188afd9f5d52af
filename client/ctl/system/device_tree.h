// What the device tree says of the link between a sensor and its receiver. No ioctl tells the number of
// lanes.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace mg::ctl {

struct Endpoint {
    /// Zero if it has no data-lanes.
    std::size_t lanes = 0;
    /// In Hz.
    std::vector<std::uint64_t> frequencies;
};

struct SerialLink {
    Endpoint source;
    Endpoint sink;
};

/// Of the device behind a subdevice node. There are none without a device tree, or on a parallel bus.
std::vector<SerialLink> serialLinksOf(const std::string& node, const std::filesystem::path& sysfs = "/sys");

/// One sentence each. `frequency` is the one in use, or 0.
std::vector<std::string> faultsOf(const SerialLink& link, std::uint64_t frequency);

} // namespace mg::ctl
