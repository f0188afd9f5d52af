#include "daemon/backend/kernel/device_id.h"

#include "common/base/error.h"
#include "common/base/printable.h"
#include "common/text/ascii.h"
#include "daemon/backend/kernel/udev.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>

namespace mg::kernel {
namespace {

std::string_view after(std::string_view text, char separator) {
    const auto position = text.find(separator);
    return position == std::string_view::npos ? std::string_view() : text.substr(position + 1);
}

/// Empty for a bus that path_id passes over. Bus numbers are left out, as they depend on probe order.
std::string pathComponent(udev_device* device) {
    const auto bus = orEmpty(udev_device_get_subsystem(device));
    const auto name = orEmpty(udev_device_get_sysname(device));
    if (bus == "pci" || bus == "platform" || bus == "amba" || bus == "acpi" || bus == "xen")
        return fmt::format("{}-{}", bus, name);
    if (bus == "usb" && !after(name, '-').empty())
        return fmt::format("usb-0:{}", after(name, '-'));
    if (bus == "spi")
        return fmt::format("cs-{}", orEmpty(udev_device_get_sysnum(device)));
    return {};
}

std::string joined(const std::string& left, const std::string& right) {
    return left.empty() || right.empty() ? left + right : left + '-' + right;
}

std::string unlistedComponent(udev_device* parent) {
    if (parent == nullptr || !pathComponent(parent).empty())
        return {};
    const auto bus = orEmpty(udev_device_get_subsystem(parent));
    const auto name = orEmpty(udev_device_get_sysname(parent));
    // Its name is a count of the devices probed so far, and its transport has a path of its own.
    if (bus == "virtio")
        return {};
    if (bus == "i2c" && !after(name, '-').empty())
        return fmt::format("i2c-{}", after(name, '-'));
    return std::string(name);
}

std::string fitForId(std::string text) {
    std::ranges::replace_if(
        text, [](unsigned char byte) { return byte <= ' ' || byte > '~' || byte == '/'; }, '_');
    return text;
}

template <typename Test>
unsigned countEarlierSiblings(const std::string& syspath, std::uint64_t registration, const Test& counts) {
    unsigned index = 0;
    std::error_code failure;
    const auto parent = std::filesystem::path(syspath).parent_path();
    for (const auto& entry : std::filesystem::directory_iterator(parent, failure)) {
        if (!counts(entry.path()))
            continue;
        if (const auto other = registrationNumber(entry.path()); other && *other < registration)
            ++index;
    }
    failIfExhausted(failure.value(), "can't read sysfs");
    return index;
}

} // namespace

std::optional<std::uint64_t> registrationNumber(const std::string& syspath) {
    // sysfs numbers its inodes in order of creation. Unlike the directory, `dev` is removed before the
    // kernel announces the removal.
    struct stat status {};
    if (::stat((syspath + "/dev").c_str(), &status) < 0)
        return std::nullopt;
    return status.st_ino;
}

std::optional<Appearance> appearanceOf(udev_device* device) {
    const std::string syspath(orEmpty(udev_device_get_syspath(device)));
    const std::string node(orEmpty(udev_device_get_devnode(device)));
    const auto registration = registrationNumber(syspath);
    // A container sees all of the host's devices in sysfs, and has nodes only for its own.
    if (!registration || (::access(node.c_str(), F_OK) < 0 && errno == ENOENT))
        return std::nullopt;
    return Appearance{syspath, *registration};
}

std::string pathFromSysfs(udev_device* device) {
    std::string path;
    std::string_view namedBus;
    for (auto* at = udev_device_get_parent(device); at != nullptr; at = udev_device_get_parent(at)) {
        // Of a chain of hubs or bridges, only the nearest device is named.
        const auto bus = orEmpty(udev_device_get_subsystem(at));
        if (bus == namedBus)
            continue;
        const auto component = pathComponent(at);
        namedBus = component.empty() ? std::string_view() : bus;
        path = joined(component, path);
    }
    return path;
}

std::string attachmentOf(udev_device* device) {
    std::string path(orEmpty(udev_device_get_property_value(device, "ID_PATH")));
    if (path.empty())
        path = pathFromSysfs(device);
    path = joined(path, unlistedComponent(udev_device_get_parent(device)));
    return path.empty() ? "media" : fitForId(path);
}

unsigned indexAmongSiblings(const std::string& syspath, std::uint64_t registration) {
    return countEarlierSiblings(syspath, registration, [](const std::filesystem::path& other) {
        return other.filename().string().starts_with("media");
    });
}

std::string nodeName(const std::string& syspath) {
    std::ifstream attribute(syspath + "/name");
    if (!attribute)
        failIfExhausted(errno, "can't read sysfs");
    std::string name;
    std::getline(attribute, name);
    return validUtf8(name);
}

std::string roleOfNode(const std::string& syspath) {
    const std::string name = nodeName(syspath);
    const auto isPlain = [](char letter) {
        return ascii::isLetter(letter) || letter == '-' || letter == '_';
    };
    return !name.empty() && std::ranges::all_of(name, isPlain) ? name : "video";
}

unsigned indexAmongNodes(const Appearance& node) {
    const std::string role = roleOfNode(node.syspath);
    return countEarlierSiblings(node.syspath, node.registration, [&](const std::filesystem::path& other) {
        return other.filename().string().starts_with("video") && roleOfNode(other) == role;
    });
}

std::string placeOfOrphan(const std::string& busInfo, const std::string& syspath) {
    const std::string_view name = after(busInfo, ':');
    return name.empty() ? std::filesystem::path(syspath).filename().string() : fitForId(std::string(name));
}

std::string deviceId(const std::string& attachment, unsigned index) {
    return index == 0 ? attachment : fmt::format("{}-index{}", attachment, index);
}

} // namespace mg::kernel
