#include "client/ctl/system/device_tree.h"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>

namespace mg::ctl {
namespace {

/// A property's big-endian numbers, of `bytes` each. None if it is missing.
std::vector<std::uint64_t> cellsOf(const std::filesystem::path& property, std::size_t bytes) {
    std::vector<std::uint64_t> cells;
    std::ifstream file(property, std::ios::binary);
    std::string cell(bytes, '\0');
    while (file.read(cell.data(), std::ssize(cell))) {
        std::uint64_t& number = cells.emplace_back(0);
        for (const char byte : cell)
            number = number << 8U | static_cast<unsigned char>(byte);
    }
    return cells;
}

/// The tree's nodes that have `property`.
std::vector<std::filesystem::path> treeNodesWith(const std::filesystem::path& root, const char* property) {
    std::vector<std::filesystem::path> nodes;
    std::error_code missing;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(root, missing))
        if (entry.path().filename() == property)
            nodes.push_back(entry.path().parent_path());
    return nodes;
}

Endpoint endpointAt(const std::filesystem::path& node) {
    return {cellsOf(node / "data-lanes", 4).size(), cellsOf(node / "link-frequencies", 8)};
}

} // namespace

std::vector<SerialLink> serialLinksOf(const std::string& node, const std::filesystem::path& sysfs) {
    std::vector<SerialLink> links;
    const std::filesystem::path own =
        sysfs / "class/video4linux" / std::filesystem::path(node).filename() / "device/of_node";
    for (const std::filesystem::path& source : treeNodesWith(own, "data-lanes")) {
        SerialLink& link = links.emplace_back(SerialLink{endpointAt(source)});
        const std::vector<std::uint64_t> remote = cellsOf(source / "remote-endpoint", 4);
        for (const std::filesystem::path& sink :
             treeNodesWith(sysfs / "firmware/devicetree/base", "remote-endpoint"))
            if (!remote.empty() && cellsOf(sink / "phandle", 4) == remote)
                link.sink = endpointAt(sink);
    }
    return links;
}

std::vector<std::string> faultsOf(const SerialLink& link, std::uint64_t frequency) {
    std::vector<std::string> faults;
    if (link.sink.lanes != 0 && link.sink.lanes != link.source.lanes)
        faults.push_back(fmt::format("in the device tree, its data-lanes are {} and the receiver's are {}",
                                     link.source.lanes, link.sink.lanes));
    for (const Endpoint* end : {&link.source, &link.sink})
        if (frequency != 0 && !end->frequencies.empty() &&
            std::ranges::count(end->frequencies, frequency) == 0)
            faults.push_back(fmt::format(
                "its link runs at {} Hz, and {} link-frequencies in the device tree are {}", frequency,
                end == &link.source ? "its" : "the receiver's", fmt::join(end->frequencies, ", ")));
    return faults;
}

} // namespace mg::ctl
