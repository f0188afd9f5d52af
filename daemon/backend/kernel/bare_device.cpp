#include "daemon/backend/kernel/bare_device.h"

#include "daemon/backend/kernel/file_lock.h"
#include "daemon/backend/kernel/kernel_video_node.h"
#include "daemon/backend/kernel/loopback_node.h"
#include "daemon/backend/kernel/node_probe.h"
#include "daemon/backend/kernel/video_formats.h"

#include <linux/media.h>

#include <algorithm>
#include <cerrno>

namespace mg::kernel {
namespace {

void addQueueEntity(Graph& graph, std::string name, const QueueInfo& queue) {
    const EntityId id{static_cast<std::uint32_t>(graph.entities.size() + 1)};
    graph.entities.push_back({.id = id,
                              .name = std::move(name),
                              .kind = EntityKind::Video,
                              .function = MEDIA_ENT_F_IO_V4L,
                              .node = graph.info.node,
                              .pads = {{isOutput(queue.kind) ? PadDirection::Source : PadDirection::Sink}},
                              .queue = queue});
    graph.interfaceLinks.push_back({MEDIA_INTF_T_V4L_VIDEO, graph.info.node, id});
}

std::uint32_t processingFunction(const DeviceFile& file, const QueueInfo& output, const QueueInfo& capture) {
    const auto isCoded = [&](const QueueInfo& queue) {
        return std::ranges::any_of(readFormatList(file, queue, std::nullopt), &FormatOffer::compressed);
    };
    if (isCoded(output))
        return MEDIA_ENT_F_PROC_VIDEO_DECODER;
    return isCoded(capture) ? MEDIA_ENT_F_PROC_VIDEO_ENCODER : MEDIA_ENT_F_PROC_VIDEO_SCALER;
}

/// The three entities that the kernel gives a memory-to-memory node in a media device, with their names.
void addBothQueues(Graph& graph, const DeviceFile& file, const std::string& name, const QueueInfo& capture) {
    QueueInfo output = capture;
    output.kind = QueueKind::Output;
    addQueueEntity(graph, name + "-source", output);
    const EntityId unit{2};
    graph.entities.push_back({.id = unit,
                              .name = name + "-proc",
                              .function = processingFunction(file, output, capture),
                              .pads = {{PadDirection::Sink}, {PadDirection::Source}}});
    addQueueEntity(graph, name + "-sink", capture);
    graph.links = {{{graph.entities.front().id, 0}, {unit, 0}, true, true},
                   {{unit, 1}, {graph.entities.back().id, 0}, true, true}};
}

/// It keeps nothing open while it is idle: an open video node can power a card, and pins a loopback's format.
class BareDevice final : public MediaDevice {
public:
    BareDevice(EventLoop& loop, Appearance appearance, const std::string& id, const std::string& node)
        : loop_(loop), appearance_(std::move(appearance)), graph_{.info = {.id = id, .node = node}} {
        const DeviceFile file = open();
        const VideoIdentity identity = identifyVideoNode(file);
        graph_.info.driver = identity.driver.empty() ? "unknown" : identity.driver;
        graph_.info.model = identity.card;
        graph_.info.busInfo = identity.busInfo;
        graph_.info.driverVersion = graph_.info.apiVersion = identity.version;
        isLoopback_ = identity.isLoopback();

        const std::optional<QueueInfo> queue = bareQueueOf(identity);
        if (!queue)
            fail(EOPNOTSUPP, "{} has no video or metadata queue", node);
        std::string name = nodeName(appearance_.syspath);
        if (name.empty())
            name = "video";
        if (queue->memoryToMemory)
            addBothQueues(graph_, file, name, *queue);
        else
            addQueueEntity(graph_, name, *queue);
    }

    bool refresh(Graph& graph) override {
        requirePresent();
        if (!graph.info.driver.empty())
            return false;
        graph = graph_;
        return true;
    }

    bool present() override { return appearance_.lasts(); }

    void setupLink(const Link& /*link*/, bool enable) override {
        requirePresent();
        if (!enable)
            fail(EINVAL, "the links of {} are immutable", graph_.info.node);
    }

    std::unique_ptr<Subdevice> openSubdevice(const Entity& entity) override {
        fail(EINVAL, "{} is not a subdevice", describe(entity));
    }

    std::unique_ptr<VideoNode> openVideoNode(const Entity& entity) override {
        if (entity.kind != EntityKind::Video)
            fail(EINVAL, "{} is not a video node", describe(entity));
        return (isLoopback_ ? makeLoopbackNode : makeVideoNode)(loop_, open());
    }

    std::unique_ptr<VideoNode> adoptVideoNode(UniqueFd inherited) override {
        return makeVideoNode(loop_, DeviceFile(std::move(inherited)));
    }

    std::unique_ptr<Request> allocateRequest() override {
        requirePresent();
        fail(ENOTTY, "{} has no media device, which requests need", graph_.info.node);
    }

    void lock() override {
        requirePresent();
        // Its users share nothing, and each open takes one of the codec's few contexts.
        if (graph_.entities.front().memoryToMemory())
            return;
        DeviceFile file = open();
        lockFile(file);
        locked_ = std::move(file);
    }

    // Closing is not enough, since the fd store may have a copy.
    void unlock() noexcept override {
        unlockFile(lockFd());
        locked_.reset();
    }
    int lockFd() const override { return locked_ ? locked_->fd() : -1; }
    void unlockInherited(int fd) noexcept override { unlockFile(fd); }

private:
    void requirePresent() const {
        if (!appearance_.lasts())
            fail(ENODEV, "can't use {}: the device has been unplugged", graph_.info.node);
    }

    /// Once the device has gone, the node's name may be another device's.
    DeviceFile open() const {
        requirePresent();
        try {
            DeviceFile file(graph_.info.node);
            requirePresent();
            return file;
        } catch (const Error&) {
            requirePresent();
            throw;
        }
    }

    EventLoop& loop_;
    Appearance appearance_;
    Graph graph_;
    bool isLoopback_ = false;
    std::optional<DeviceFile> locked_;
};

} // namespace

std::unique_ptr<MediaDevice> openBareDevice(EventLoop& loop, const Appearance& appearance,
                                            const std::string& id, const std::string& node) {
    return std::make_unique<BareDevice>(loop, appearance, id, node);
}

} // namespace mg::kernel
