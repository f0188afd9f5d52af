// v4l2-ctl's --info, --log-status and --list-devices.
#include "client/ctl/device/values.h"
#include "client/ctl/v4l2_ctl/listings.h"
#include "client/ctl/v4l2_ctl/plan.h"
#include "common/wire/reply.h"

#include <linux/videodev2.h>
#include <sys/klog.h>

#include <set>

namespace mg::ctl::v4l2 {
namespace {

constexpr auto kCapabilityNames =
    std::to_array<NamedValue>({{"Video Capture", V4L2_CAP_VIDEO_CAPTURE},
                               {"Video Capture Multiplanar", V4L2_CAP_VIDEO_CAPTURE_MPLANE},
                               {"Video Output", V4L2_CAP_VIDEO_OUTPUT},
                               {"Video Output Multiplanar", V4L2_CAP_VIDEO_OUTPUT_MPLANE},
                               {"Video Memory-to-Memory", V4L2_CAP_VIDEO_M2M},
                               {"Video Memory-to-Memory Multiplanar", V4L2_CAP_VIDEO_M2M_MPLANE},
                               {"Video Overlay", V4L2_CAP_VIDEO_OVERLAY},
                               {"Video Output Overlay", V4L2_CAP_VIDEO_OUTPUT_OVERLAY},
                               {"VBI Capture", V4L2_CAP_VBI_CAPTURE},
                               {"VBI Output", V4L2_CAP_VBI_OUTPUT},
                               {"Sliced VBI Capture", V4L2_CAP_SLICED_VBI_CAPTURE},
                               {"Sliced VBI Output", V4L2_CAP_SLICED_VBI_OUTPUT},
                               {"RDS Capture", V4L2_CAP_RDS_CAPTURE},
                               {"RDS Output", V4L2_CAP_RDS_OUTPUT},
                               {"SDR Capture", V4L2_CAP_SDR_CAPTURE},
                               {"SDR Output", V4L2_CAP_SDR_OUTPUT},
                               {"Metadata Capture", V4L2_CAP_META_CAPTURE},
                               {"Metadata Output", V4L2_CAP_META_OUTPUT},
                               {"Tuner", V4L2_CAP_TUNER},
                               {"Touch Device", V4L2_CAP_TOUCH},
                               {"HW Frequency Seek", V4L2_CAP_HW_FREQ_SEEK},
                               {"Modulator", V4L2_CAP_MODULATOR},
                               {"Audio", V4L2_CAP_AUDIO},
                               {"Radio", V4L2_CAP_RADIO},
                               {"Read/Write", V4L2_CAP_READWRITE},
                               {"Streaming", V4L2_CAP_STREAMING},
                               {"Extended Pix Format", V4L2_CAP_EXT_PIX_FORMAT},
                               {"Device Capabilities", V4L2_CAP_DEVICE_CAPS}});

std::string infoLine(const char* label, std::string_view value) {
    return fmt::format("\t{:<17}: {}\n", label, shown(value));
}

std::string dottedVersion(std::uint32_t version) {
    return fmt::format("{}.{}.{}", version >> 16U, (version >> 8U) & 0xffU, version & 0xffU);
}

std::string capabilityLines(const char* label, std::uint32_t bits) {
    std::string text = infoLine(label, fmt::format("{:#010x}", bits));
    for (const NamedValue& each : kCapabilityNames)
        if ((bits & each.value) != 0)
            text += fmt::format("\t\t{}\n", each.name);
    return text;
}

reply::Capabilities capabilitiesOf(const Target& target, const Entity& entity) {
    return reply::unpack<reply::Capabilities>(
        fromLibrary(target.device.getCapabilities(uniqueName(target.graph, entity))));
}

void printInfo(const Node& node) {
    const DeviceInfo& media = node.target.graph.info;
    std::string text = "Driver Info:\n";
    if (node.entity().kind == EntityKind::Video) {
        const reply::Capabilities own = capabilitiesOf(node.target, node.entity());
        text += infoLine("Driver name", own.driver) + infoLine("Card type", own.card) +
                infoLine("Bus info", own.busInfo) + infoLine("Driver version", dottedVersion(own.version)) +
                capabilityLines("Capabilities", own.capabilities) +
                capabilityLines("Device Caps", own.deviceCaps);
    } else {
        text += infoLine("Driver version", dottedVersion(media.apiVersion));
    }
    if (!media.node.empty() || media.isVirtual)
        text += "Media Driver Info:\n" + infoLine("Driver name", media.driver) +
                infoLine("Model", media.model) + infoLine("Serial", media.serial) +
                infoLine("Bus info", media.busInfo) +
                infoLine("Media version", dottedVersion(media.apiVersion)) +
                infoLine("Hardware revision", fmt::format("{0:#010x} ({0})", media.hardwareRevision)) +
                infoLine("Driver version", dottedVersion(media.driverVersion)) + entityListing(node.entity());
    node.context.print(text);
}

/// From the driver's last "START STATUS" on. Empty for a user who may not read the kernel's log.
std::string lastStatusInKernelLog() {
    constexpr int kReadAll = 3;
    constexpr int kMostBytes = 1 << 16;
    std::string log(kMostBytes, '\0');
    log.resize(static_cast<std::size_t>(std::max(::klogctl(kReadAll, log.data(), kMostBytes), 0)));
    const std::size_t mark = log.rfind("START STATUS");
    if (mark == std::string::npos)
        return {};
    std::string text;
    // Each line begins with its level: "<6>".
    for (const std::string& line : split(std::string_view(log).substr(log.rfind('\n', mark) + 1), '\n'))
        if (!line.empty())
            text += "   " + shown(line.substr(line.find('>') + 1)) + "\n";
    return text;
}

void printStatusLog(const Node& node) {
    node.device().logStatus(node.name());
    const std::string status = node.context.isRemote() ? "" : lastStatusInKernelLog();
    node.print("\nStatus Log:\n\n{}", status);
    if (status.empty())
        tell("The status is in the kernel's log, which can't be read from here: see 'journalctl -k'.",
             Style::Warning);
}

/// Video nodes before media nodes, and video2 before video10.
struct NodeOrder {
    bool operator()(const std::string& a, const std::string& b) const {
        const auto rank = [](const std::string& node) {
            return std::tuple(node.find("/media") != std::string::npos, node.size(), node);
        };
        return rank(a) < rank(b);
    }
};

void listNodesOf(Context& context, const std::string& busInfo) {
    const Graph graph = readTarget(context.connection().device(busInfo)).graph;
    std::string text = graph.info.node.empty() ? "" : shown(graph.info.node) + "\n";
    std::set<std::string> listed;
    for (const Entity& entity : graph.entities)
        if (!entity.node.empty() && listed.insert(entity.node).second)
            text += shown(entity.node) + "\n";
    context.print(text);
}

} // namespace

void planInfo(Plan& plan) {
    plan.addToAll("info", Phase::Info, "VIDIOC_QUERYCAP", printInfo);
    plan.add("log-status", Phase::Get, "VIDIOC_LOG_STATUS", printStatusLog);
}

void listDevices(Context& context, const std::optional<std::string>& busInfo) {
    if (busInfo)
        return listNodesOf(context, *busInfo);
    // By bus info, each node with its card's name.
    std::map<std::string, std::map<std::string, std::string, NodeOrder>> cards;
    for (const mediagraph::DeviceEntry& entry : context.connection().listDevices()) {
        if (entry.device.info().state == "failed")
            continue;
        const Target target = readTarget(entry.device);
        for (const Entity& entity : target.graph.entities) {
            if (!entity.queue || entity.node.empty())
                continue;
            const reply::Capabilities own = capabilitiesOf(target, entity);
            cards[own.busInfo][entity.node] = own.card;
        }
        if (const DeviceInfo& media = target.graph.info; !media.node.empty())
            cards[media.busInfo.empty() ? "platform:" + media.driver : media.busInfo][media.node] =
                media.model.empty() ? media.driver : media.model;
    }
    std::string text;
    for (const auto& [bus, nodes] : cards) {
        text += fmt::format("{} ({}):\n", shown(nodes.begin()->second), shown(bus));
        for (const auto& node : nodes)
            text += fmt::format("\t{}\n", shown(node.first));
        text += "\n";
    }
    context.print(text);
}

} // namespace mg::ctl::v4l2
