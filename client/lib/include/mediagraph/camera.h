// Opens a camera and gives its frames:
//
//     mediagraph::Camera camera({.width = 1280, .height = 720});
//     while (auto frame = camera.nextFrame())
//         show(camera.format(), frame->data());
#pragma once

#include <mediagraph/connection.h>

namespace mediagraph {

namespace detail {
class CameraState;
} // namespace detail

struct CameraOptions {
    /// As Connection::device() takes it. If left out, the first device that has a camera, or that node.
    std::string device{};
    /// If left out, the first of Device::cameraNodes() that can meet the rest.
    std::string node{};
    /// As in Wish. If none is given, the pipeline is left as it is, unless it can't stream like that.
    std::string source{};
    std::uint32_t width = 0;
    std::uint32_t height = 0;
    std::string pixelFormat{};
    double fps = 0;

    /// How many a new stream gets, and how many frames this camera may hold.
    std::uint32_t buffers = 8;
    /// Joins a running stream whose format fits, or starts one that others can join.
    bool shared = true;
    /// A shared camera rides through pauses and restarts of the daemon by itself. After an unplug, a stop of
    /// the daemon, or the end of a joined stream, nextFrame() waits for the camera to come back in the same
    /// format. Otherwise it throws SessionEnded.
    bool reopen = false;
    /// As in SessionOptions.
    std::string name{};
    std::int32_t priority = 0;
    std::chrono::seconds wait{0};
    Dict extra{};
};

class MEDIAGRAPH_API Camera {
public:
    /// It is streaming on return.
    explicit Camera(const CameraOptions& options = {}, Bus bus = Bus::System);
    Camera(const Connection& connection, const CameraOptions& options);
    Camera(Camera&& other) noexcept;
    Camera& operator=(Camera&& other) noexcept;
    ~Camera();

    /// Empty if the time runs out. Throws as Session::nextFrame() does.
    std::optional<Frame> nextFrame(Timeout timeout = kForever);
    /// Readable when nextFrame() may have something: Connection::fd().
    int fd() const;

    /// What the driver chose.
    const Format& format() const;
    const std::string& node() const;
    const Device& device() const;
    const Connection& connection() const;
    /// Whether it has joined a stream that was running.
    bool isViewer() const;
    /// How many times it has been opened again.
    std::uint32_t reopenings() const;
    /// For controls. Reopening puts a new session in its place.
    Session& session();

private:
    friend class PendingCamera;
    MEDIAGRAPH_PRIVATE explicit Camera(std::unique_ptr<detail::CameraState> state);

    std::unique_ptr<detail::CameraState> state_;
};

/// The start of a camera, for a program with an event loop. Destroying it gives the start up.
class MEDIAGRAPH_API PendingCamera {
public:
    /// Returns at once.
    PendingCamera(const Connection& connection, const CameraOptions& options);
    PendingCamera(PendingCamera&& other) noexcept;
    PendingCamera& operator=(PendingCamera&& other) noexcept;
    ~PendingCamera();

    /// Readable when take() may have something: Connection::fd().
    int fd() const;
    /// Empty while it is under way. Throws what Camera's constructor would. A camera that is not `shared` is
    /// started within this call, whatever the timeout.
    std::optional<Camera> take(Timeout timeout = Timeout::zero());

private:
    struct State;
    std::unique_ptr<State> state_;
};

} // namespace mediagraph
