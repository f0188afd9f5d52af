#include "daemon/backend/kernel/kernel_device.h"

#include "daemon/backend/kernel/file_lock.h"
#include "daemon/backend/kernel/graph_reader.h"
#include "daemon/backend/kernel/kernel_request.h"
#include "daemon/backend/kernel/kernel_subdevice.h"
#include "daemon/backend/kernel/kernel_video_node.h"

#include <cerrno>

namespace mg::kernel {
namespace {

media_pad_desc padDescription(PadRef pad) {
    media_pad_desc description{};
    description.entity = static_cast<std::uint32_t>(pad.entity);
    description.index = pad.index;
    return description;
}

class KernelDevice final : public MediaDevice {
public:
    KernelDevice(EventLoop& loop, const std::string& id, const std::string& node)
        : loop_(loop), media_(node), facts_(locateNode(media_.number())) {
        media_device_info raw{};
        media_.call(MEDIA_IOC_DEVICE_INFO, &raw, "identify");
        info_ = {.id = id,
                 .driver = textOf(raw.driver),
                 .model = textOf(raw.model),
                 .serial = textOf(raw.serial),
                 .busInfo = textOf(raw.bus_info),
                 .node = node,
                 .hardwareRevision = raw.hw_revision,
                 .driverVersion = raw.driver_version,
                 .apiVersion = raw.media_version,
                 .supportsRequests = probeRequests()};
        // An empty driver is how a graph says that it has never been read.
        if (info_.driver.empty())
            info_.driver = "unknown";
    }

    bool refresh(Graph& graph) override { return reader_.refresh(media_, info_, graph); }

    bool present() override { return !media_.gone() && !facts_.unbinding(); }

    void setupLink(const Link& link, bool enable) override {
        media_link_desc description{};
        description.source = padDescription(link.source);
        description.sink = padDescription(link.sink);
        description.flags = (enable ? MEDIA_LNK_FL_ENABLED : 0) |
                            (link.immutable ? MEDIA_LNK_FL_IMMUTABLE : 0) |
                            (link.dynamic ? MEDIA_LNK_FL_DYNAMIC : 0);
        media_.call(MEDIA_IOC_SETUP_LINK, &description, enable ? "enable a link of" : "disable a link of");
    }

    std::unique_ptr<Subdevice> openSubdevice(const Entity& entity) override {
        if (entity.kind != EntityKind::Subdevice)
            fail(EINVAL, "{} is not a subdevice", describe(entity));
        // The kernel oopses if a subdevice is opened between the removal of its entity and that of its
        // node. Video nodes often go first, so the end of their stream would come here at that very time.
        if (facts_.unbinding() || reader_.isUnbinding(entity.node))
            fail(ENODEV, "can't open {}: the device has been unplugged", describe(entity));
        return makeSubdevice(loop_, openNode(entity));
    }

    std::unique_ptr<VideoNode> openVideoNode(const Entity& entity) override {
        if (entity.kind != EntityKind::Video)
            fail(EINVAL, "{} is not a video node", describe(entity));
        return makeVideoNode(loop_, openNode(entity));
    }

    std::unique_ptr<VideoNode> adoptVideoNode(UniqueFd inherited) override {
        return makeVideoNode(loop_, DeviceFile(std::move(inherited)));
    }

    std::unique_ptr<Request> allocateRequest() override {
        int fd = -1;
        media_.call(MEDIA_IOC_REQUEST_ALLOC, &fd, "allocate a request on");
        UniqueFd owned(fd);
        return std::make_unique<KernelRequest>(loop_, media_, std::move(owned));
    }

    void lock() override {
        media_.requirePresent();
        lockFile(media_);
    }

    void unlock() noexcept override { unlockFile(media_.fd()); }
    int lockFd() const override { return media_.fd(); }
    void unlockInherited(int fd) noexcept override { unlockFile(fd); }

private:
    bool probeRequests() const {
        int fd = -1;
        if (!media_.query(MEDIA_IOC_REQUEST_ALLOC, &fd, "allocate a request on"))
            return false;
        const UniqueFd discarded(fd);
        return true;
    }

    DeviceFile openNode(const Entity& entity) const {
        media_.requirePresent();
        if (entity.node.empty())
            fail(entity.nodePending ? EAGAIN : ENOTTY, "{} has no device node{}", describe(entity),
                 entity.nodePending ? " yet" : "");
        // Once the device has gone, the node's name may be another device's.
        try {
            DeviceFile file(entity.node);
            media_.requirePresent();
            return file;
        } catch (const Error& error) {
            media_.requirePresent();
            // Many drivers remove their video nodes before the media node.
            if (error.code() == ENOENT && !reader_.isRegistered(entity.node))
                fail(ENODEV, "can't open {}: the device has been unplugged", entity.node);
            throw;
        }
    }

    EventLoop& loop_;
    DeviceFile media_;
    NodeFacts facts_;
    DeviceInfo info_;
    GraphReader reader_;
};

} // namespace

std::unique_ptr<MediaDevice> openKernelDevice(EventLoop& loop, const std::string& id,
                                              const std::string& node) {
    return std::make_unique<KernelDevice>(loop, id, node);
}

} // namespace mg::kernel
