#include "daemon/backend/kernel/node_probe.h"

#include "daemon/backend/kernel/device_file.h"
#include "daemon/backend/kernel/subdev_abi.h"
#include "daemon/backend/kernel/udev.h"

#include <algorithm>
#include <cerrno>

namespace mg::kernel {
namespace {

std::uint32_t videoCapabilities(const DeviceFile& file) {
    return identifyVideoNode(file).capabilities;
}

std::optional<std::uint32_t> probeWith(std::uint32_t (*ask)(const DeviceFile&), const std::string& path) {
    try {
        return ask(DeviceFile(path));
    } catch (const Error& error) {
        failIfExhausted(error.code(), "can't open " + path);
        return std::nullopt;
    }
}

std::string driverLinkOf(udev_device* node) {
    errno = 0;
    udev_device* parent = udev_device_get_parent(node);
    if (parent != nullptr && udev_device_get_driver(parent) != nullptr)
        return fmt::format("{}/driver", udev_device_get_syspath(parent));
    failIfExhausted(errno, "can't look up a device node");
    return {};
}

} // namespace

VideoIdentity identifyVideoNode(const DeviceFile& file) {
    v4l2_capability answer{};
    file.call(VIDIOC_QUERYCAP, &answer, "read the capabilities of");
    return {textOf(answer.driver), textOf(answer.card), textOf(answer.bus_info), answer.version,
            (answer.capabilities & V4L2_CAP_DEVICE_CAPS) != 0 ? answer.device_caps : answer.capabilities};
}

NodeFacts locateNode(dev_t number) {
    const auto context = newUdev();
    const UdevPtr<udev_device> device(udev_device_new_from_devnum(context.get(), 'c', number));
    if (!device) {
        failIfExhausted(errno, "can't look up a device node");
        return {.pending = true};
    }
    errno = 0;
    const char* path = udev_device_get_devnode(device.get());
    if (path == nullptr) {
        failIfExhausted(errno, "can't look up a device node");
        return {.pending = true};
    }
    // Without udevd, nobody is going to create a node that is missing: a container was not given it.
    const bool awaited = udevdRuns() && (!udevIsDoneWith(device.get()) || ::access(path, F_OK) < 0);
    return {.path = validUtf8(path), .pending = awaited, .driverLink = driverLinkOf(device.get())};
}

bool NodeFacts::unbinding() const {
    return !driverLink.empty() && ::access(driverLink.c_str(), F_OK) < 0 && errno == ENOENT;
}

std::optional<std::uint32_t> probeVideoNode(const std::string& path) {
    return probeWith(videoCapabilities, path);
}

std::optional<std::uint32_t> probeSubdevice(const std::string& path) {
    return probeWith(subdeviceCapabilities, path);
}

std::uint32_t subdeviceCapabilities(const DeviceFile& file) {
    // Kernels before 5.8 don't have the call.
    abi::Capability answer{};
    return file.query(abi::kQueryCapability, &answer, "read the capabilities of") ? answer.flags : 0;
}

std::optional<QueueInfo> queueOf(std::uint32_t capabilities, const std::vector<Pad>& pads) {
    const auto has = [capabilities](std::uint32_t any) { return (capabilities & any) != 0; };
    if (has(V4L2_CAP_TOUCH))
        return std::nullopt;

    constexpr std::uint32_t bothWays = V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE;
    const bool captures = has(bothWays | V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE);
    const bool outputs = has(bothWays | V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_VIDEO_OUTPUT_MPLANE);
    const bool canCapture = captures || has(V4L2_CAP_META_CAPTURE);
    const bool canOutput = outputs || has(V4L2_CAP_META_OUTPUT);
    if (!canCapture && !canOutput)
        return std::nullopt;

    // An entity that feeds the graph is where memory is read.
    const bool feeds = std::ranges::count(pads, PadDirection::Source, &Pad::direction) > 0;
    const bool output = canOutput && (!canCapture || feeds);

    QueueInfo queue{.memoryToMemory = captures && outputs, .mediaCentric = has(V4L2_CAP_IO_MC)};
    // A receiver's node that takes either video or metadata counts as video.
    if (output ? outputs : captures) {
        queue.kind = output ? QueueKind::Output : QueueKind::Capture;
        queue.multiplanar = has(V4L2_CAP_VIDEO_M2M_MPLANE |
                                (output ? V4L2_CAP_VIDEO_OUTPUT_MPLANE : V4L2_CAP_VIDEO_CAPTURE_MPLANE));
    } else {
        queue.kind = output ? QueueKind::MetaOutput : QueueKind::MetaCapture;
    }
    return queue;
}

std::optional<QueueInfo> bareQueueOf(const VideoIdentity& identity) {
    // It claims both directions without being memory-to-memory, or with exclusive_caps one at a time.
    return identity.isLoopback() ? QueueInfo{} : queueOf(identity.capabilities, {});
}

} // namespace mg::kernel
