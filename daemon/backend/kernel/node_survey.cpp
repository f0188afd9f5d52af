#include "daemon/backend/kernel/node_survey.h"

#include "daemon/backend/kernel/node_probe.h"
#include "daemon/backend/kernel/topology.h"
#include "daemon/backend/kernel/udev.h"

#include <linux/videodev2.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <filesystem>
#include <set>

namespace mg::kernel {
namespace {

struct MediaClaims {
    std::set<dev_t> nodes;
    /// The media devices whose graphs can't be read, by syspath.
    std::vector<std::string> unreadable;
};

MediaClaims readMediaClaims() {
    MediaClaims claims;
    const auto context = newUdev();
    for (const UdevPtr<udev_device>& media : listDevices(context.get(), "media")) {
        try {
            const DeviceFile file{std::string(orEmpty(udev_device_get_devnode(media.get())))};
            for (const media_v2_interface& interface : readTopology(file).interfaces)
                claims.nodes.insert(makedev(interface.devnode.major, interface.devnode.minor));
        } catch (const Error& error) {
            failIfExhausted(error.code(), "can't read a media graph");
            claims.unreadable.emplace_back(orEmpty(udev_device_get_syspath(media.get())));
        }
    }
    return claims;
}

/// Returns whether the node is, or may be, part of a media device.
bool applyClaims(const MediaClaims& claims, SurveyedNode& node) {
    if (claims.nodes.contains(node.number)) {
        node.verdict = NodeVerdict::NotServed;
        return true;
    }
    const auto isNear = [&](const std::string& media) {
        return sharesParent(node.appearance.syspath, media);
    };
    if (std::ranges::none_of(claims.unreadable, isNear))
        return false;
    node.verdict = NodeVerdict::Undecided;
    return true;
}

void askDriver(SurveyedNode& node) {
    node.verdict = NodeVerdict::Bare;
    try {
        const VideoIdentity identity = identifyVideoNode(DeviceFile(node.path));
        node.busInfo = identity.busInfo;
        // Such a node is of no use without its graph, which may wait for a sensor for ever.
        if ((identity.capabilities & V4L2_CAP_IO_MC) != 0 || !bareQueueOf(identity))
            node.verdict = NodeVerdict::NotServed;
    } catch (const Error& error) {
        // It is listed all the same, with the reason why it can't be opened.
        failIfExhausted(error.code(), "can't open " + node.path);
    }
}

} // namespace

std::vector<SurveyedNode> surveyNodes(std::vector<SurveyedNode> nodes) {
    const MediaClaims claims = readMediaClaims();
    bool opened = false;
    for (SurveyedNode& node : nodes) {
        if (!applyClaims(claims, node) && node.overdue) {
            askDriver(node);
            opened = true;
        }
    }
    if (!opened)
        return nodes;
    // The kernel announces a node before it enters it in the graph, but lets nobody open it until then.
    const MediaClaims laterClaims = readMediaClaims();
    for (SurveyedNode& node : nodes) {
        if (node.verdict == NodeVerdict::Bare)
            applyClaims(laterClaims, node);
    }
    return nodes;
}

bool mayGetMediaDevice(udev_device* node) {
    namespace fs = std::filesystem;
    udev_device* parent = udev_device_get_parent(node);
    if (parent == nullptr)
        return false;
    std::error_code failure;
    const fs::path module =
        fs::read_symlink(fs::path(orEmpty(udev_device_get_syspath(parent))) / "driver/module", failure);
    // A module's users are listed only if it is not built into the kernel.
    const fs::path users = "/sys/module/mc/holders";
    return failure || !fs::exists(users, failure) || fs::exists(users / module.filename(), failure);
}

bool sharesParent(const std::string& nodeSyspath, const std::string& mediaSyspath) {
    const std::string parent = std::filesystem::path(mediaSyspath).parent_path();
    return parent != "/sys/devices" && nodeSyspath.starts_with(parent + '/');
}

} // namespace mg::kernel
