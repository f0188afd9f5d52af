// One camera as a node of PipeWire's. The camera runs from when a link has chosen a format until the node is
// suspended. Each has a thread of its own, so that a slow start holds up no other camera.
#pragma once

#include "client/pipewire/cameras.h"
#include "client/pipewire/feed.h"
#include "client/pipewire/linked_apps.h"

#include <pipewire/thread-loop.h>

#include <atomic>
#include <functional>

namespace mg::pipewire {

class Source {
public:
    /// `onDone` is called in its thread, when it breaks or its camera stops. Throws std::system_error if
    /// PipeWire isn't running.
    Source(mediagraph::Bus bus, OfferedCamera camera, std::function<void()> onDone);
    Source(const Source&) = delete;
    ~Source();

    const OfferedCamera& camera() const { return camera_; }
    /// A stream of PipeWire's never recovers from an error, so another source must take its place.
    bool isBroken() const { return broken_; }
    /// Its session outlasts a restart of the daemon. If that ends, the source breaks.
    bool isInUse() const { return inUse_; }

private:
    template <auto Member, typename... Args>
    static void guarded(void* self, Args... args) noexcept;

    void publishControls();
    void onStateChanged(pw_stream_state before, pw_stream_state now, const char* error);
    void onParamChanged(std::uint32_t id, const spa_pod* param);
    void onAddBuffer(pw_buffer* buffer);
    void onRemoveBuffer(pw_buffer* buffer);
    void onReadable(int fd, std::uint32_t events);
    void onTimer(std::uint64_t expirations);
    void start(const mediagraph::Format& format);
    void stop();
    /// No frame or timer wakes it any more.
    void disarm();
    void giveUp();
    void setControls(const spa_pod* props);

    OfferedCamera camera_;
    std::function<void()> onDone_;
    mediagraph::Connection connection_;
    mediagraph::Device device_;
    std::vector<mediagraph::PipelineControl> controls_;
    Pods formats_;
    std::optional<Feed> feed_;
    /// What the feed was started for.
    mediagraph::Format format_;
    bool streaming_ = false;
    std::atomic<bool> broken_ = false;
    std::atomic<bool> inUse_ = false;
    /// What the linked apps are told at its end.
    std::pair<int, std::string> failure_{ENODEV, "the camera has gone"};

    pw_stream_events events_{};
    spa_hook hook_{};
    /// The loop owns them.
    spa_source* watch_ = nullptr;
    spa_source* timer_ = nullptr;
    std::unique_ptr<pw_thread_loop, void (*)(pw_thread_loop*)> loop_;
    std::unique_ptr<pw_context, void (*)(pw_context*)> context_;
    std::optional<LinkedApps> apps_;
    std::unique_ptr<pw_stream, void (*)(pw_stream*)> stream_;
};

} // namespace mg::pipewire
