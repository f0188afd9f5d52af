#include "client/v4l2/shared_camera.h"

#include <mediagraph/error.h>
#include <mediagraph/replies.h>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

namespace mg::v4l2 {

SharedCamera::Connected::Connected(const std::string& name)
    : connection(mediagraph::busFromEnvironment()), device(connection.device(name)) {}

std::optional<SharedCamera> SharedCamera::find(const std::string& path) {
    SharedCamera camera;
    try {
        camera.connected_ = std::make_unique<Connected>(path);
    } catch (const mediagraph::Error& error) {
        if (error.code() != ENODEV)
            throw;
        return std::nullopt;
    }
    const mediagraph::Device& device = camera.device();
    camera.info_ = device.info();
    // Nothing tells at open() whether the program is to be its writer.
    if (camera.info_.driver == "v4l2 loopback")
        return std::nullopt;
    const std::vector<std::string> cameras = device.cameraNodes();
    for (const mediagraph::reply::Entity& entity :
         mediagraph::reply::Topology(device.getTopology()).entities()) {
        const std::string id = std::to_string(entity.id());
        if (entity.node() != path ||
            std::ranges::count(cameras, entity.name()) + std::ranges::count(cameras, id) == 0)
            continue;
        camera.node_ = id;
        camera.deviceFile_.reset(::open(path.c_str(), O_PATH | O_CLOEXEC));
        camera.name_ = cameras.size() == 1 ? camera.info_.model : entity.name();
        // Firefox tells cameras apart by it, in its 31 characters.
        if (cameras.size() > 1)
            camera.info_.busInfo =
                fmt::format("{:.22}:{}", camera.info_.busInfo, path.substr(path.rfind('/') + 1));
        return camera;
    }
    return std::nullopt;
}

bool SharedCamera::isUnplugged() const {
    struct stat status {};
    return ::fstat(deviceFile_.get(), &status) == 0 && status.st_nlink == 0;
}

const mediagraph::Device& SharedCamera::device() {
    if (!connected_)
        connected_ = std::make_unique<Connected>(info_.id);
    return connected_->device;
}

void SharedCamera::start(const mediagraph::Format& format) {
    mediagraph::CameraOptions options{.device = info_.id,
                                      .node = node_,
                                      .width = format.width,
                                      .height = format.height,
                                      .pixelFormat = format.pixelFormat,
                                      .fps = format.fps};
    device();
    connected_->stream.emplace(connected_->connection, options);
}

void SharedCamera::stop() {
    if (connected_)
        connected_->stream.reset();
}

mediagraph::ConvertingCamera* SharedCamera::stream() {
    return connected_ && connected_->stream ? &*connected_->stream : nullptr;
}

mediagraph::Controls SharedCamera::setControls(const std::string& entity,
                                               const mediagraph::Controls& values) {
    if (mediagraph::ConvertingCamera* running = stream())
        return running->camera().session().setControls(entity, values);
    return device().setControls(entity, values);
}

void SharedCamera::afterFork() noexcept {
    // Destroying it would reach into what it shares with the parent.
    if (const Connected* parents = connected_.release())
        parents->connection.abandonAfterFork();
}

} // namespace mg::v4l2
