// Names a device after where it is attached, so that the name survives replug and reboot.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

struct udev_device;

namespace mg::kernel {

/// Tells one appearance of the device at `syspath` from the next, and is greater for a device that was
/// registered later. Empty once it has gone.
std::optional<std::uint64_t> registrationNumber(const std::string& syspath);

/// One appearance of a device node.
struct Appearance {
    std::string syspath;
    std::uint64_t registration = 0;

    bool lasts() const { return registrationNumber(syspath) == registration; }
    bool operator==(const Appearance&) const = default;
};

/// Empty if the device has gone, or its node is not in our /dev.
std::optional<Appearance> appearanceOf(udev_device* device);

/// What udev's path_id makes of the device's ancestors, for the buses that media devices are on.
std::string pathFromSysfs(udev_device* device);

/// ID_PATH, and then the parent's name if it is on a bus that ID_PATH leaves out.
std::string attachmentOf(udev_device* device);

/// How many media devices the same parent registered before this one. Minors can't tell: they are reused.
unsigned indexAmongSiblings(const std::string& syspath, std::uint64_t registration);

/// What the driver calls a video node.
std::string nodeName(const std::string& syspath);

/// Tells a video node from the others of its parent, which separate modules may register in any order. It
/// is the node's name if that is a plain word, and else "video": names with digits count the cards found.
std::string roleOfNode(const std::string& syspath);

/// How many video nodes of that role the same parent registered before this one.
unsigned indexAmongNodes(const Appearance& node);

/// For a video node with no parent: its bus info without the bus, or failing that its name in /dev.
std::string placeOfOrphan(const std::string& busInfo, const std::string& syspath);

std::string deviceId(const std::string& attachment, unsigned index);

} // namespace mg::kernel
