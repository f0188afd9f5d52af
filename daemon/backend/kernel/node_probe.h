// What the topology leaves out about a device node: its path, whether it is ready, and what it can do.
#pragma once

#include "common/graph/graph.h"

#include <sys/types.h>

namespace mg::kernel {

class DeviceFile;

struct NodeFacts {
    std::string path;
    bool pending = false;
    /// The node's V4L2_CAP_* or V4L2_SUBDEV_CAP_*. Empty unless it could be opened and asked.
    std::optional<std::uint32_t> capabilities;
    /// The link in sysfs from the node's parent to its driver, if it has one.
    std::string driverLink;

    /// The kernel takes the link away before it tells the driver to remove anything.
    bool unbinding() const;
    bool operator==(const NodeFacts&) const = default;
};

/// What VIDIOC_QUERYCAP says.
struct VideoIdentity {
    std::string driver;
    std::string card;
    std::string busInfo;
    std::uint32_t version = 0;
    /// Of this node alone.
    std::uint32_t capabilities = 0;

    bool isLoopback() const { return driver == "v4l2 loopback"; }
};

VideoIdentity identifyVideoNode(const DeviceFile& file);

/// Opens nothing.
NodeFacts locateNode(dev_t number);

/// Opens the node briefly. Empty if it can't.
std::optional<std::uint32_t> probeVideoNode(const std::string& path);
std::optional<std::uint32_t> probeSubdevice(const std::string& path);

std::uint32_t subdeviceCapabilities(const DeviceFile& file);

/// The queue that an I/O entity with these pads stands for, if it is of a kind that we can drive.
std::optional<QueueInfo> queueOf(std::uint32_t capabilities, const std::vector<Pad>& pads);
/// The same for a node with no graph. Of the two queues of a memory-to-memory node, it is the capture queue.
std::optional<QueueInfo> bareQueueOf(const VideoIdentity& identity);

} // namespace mg::kernel
