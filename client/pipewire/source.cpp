#include "client/pipewire/source.h"

#include "client/pipewire/formats.h"
#include "client/pipewire/props.h"
#include "common/base/log.h"
#include "common/base/printable.h"

#include <mediagraph/error.h>

#include <pipewire/pipewire.h>

namespace mg::pipewire {
namespace {

/// Well within what the daemon allows a session's name.
constexpr std::size_t kLongestAppName = 64;
/// Nothing tells when an app lets go of a buffer. If it has held them all, no frame comes to make us look.
constexpr timespec kReclaimPeriod{.tv_sec = 0, .tv_nsec = 100'000'000};

template <typename T>
T* made(T* object) {
    if (object == nullptr)
        throw std::system_error(errno, std::generic_category(), "can't set up PipeWire");
    return object;
}

mediagraph::Connection connectToRunningDaemon(mediagraph::Bus bus) {
    mediagraph::Connection connection(bus);
    connection.setAutoStart(false);
    return connection;
}

pw_properties* nodeProperties(const OfferedCamera& camera) {
    return pw_properties_new(
        PW_KEY_MEDIA_CLASS, "Video/Source", PW_KEY_MEDIA_TYPE, "Video", PW_KEY_MEDIA_ROLE, "Camera",
        PW_KEY_NODE_NAME, camera.name.c_str(), PW_KEY_NODE_DESCRIPTION, camera.description.c_str(),
        PW_KEY_NODE_NICK, camera.description.c_str(), PW_KEY_OBJECT_PATH, camera.name.c_str(),
        PW_KEY_DEVICE_API, "mediagraph", "api.mediagraph.device", camera.id.c_str(), "api.mediagraph.node",
        camera.node.c_str(),
        // Above libcamera's cameras, as those of V4L2 are.
        PW_KEY_PRIORITY_SESSION, "1000",
        // The first is for an app that has run, and the second for one that left before it did.
        PW_KEY_NODE_SUSPEND_ON_IDLE, "true", "session.suspend-timeout-seconds", "1", nullptr);
}

} // namespace

template <auto Member, typename... Args>
void Source::guarded(void* self, Args... args) noexcept {
    auto& source = *static_cast<Source*>(self);
    try {
        (source.*Member)(args...);
    } catch (const std::exception& error) {
        const auto* known = dynamic_cast<const mediagraph::Error*>(&error);
        log(LogLevel::Warning, {.device = source.camera_.id}, error.what());
        source.disarm();
        if (!source.broken_)
            source.failure_ = {known != nullptr ? known->code() : EIO, error.what()};
        source.giveUp();
    }
}

Source::Source(mediagraph::Bus bus, OfferedCamera camera, std::function<void()> onDone)
    : camera_(std::move(camera)), onDone_(std::move(onDone)), connection_(connectToRunningDaemon(bus)),
      device_(connection_.device(camera_.id)),
      loop_(made(pw_thread_loop_new("camera", nullptr)), pw_thread_loop_destroy),
      context_(made(pw_context_new(pw_thread_loop_get_loop(loop_.get()), nullptr, 0)), pw_context_destroy),
      stream_(nullptr, pw_stream_destroy) {
    addFormats(formats_, mediagraph::listConvertedFormats(device_, camera_.node),
               device_.getFormat(camera_.node));

    // The context owns it.
    pw_core* core = pw_context_connect(context_.get(), nullptr, 0);
    if (core == nullptr)
        throw std::system_error(errno, std::generic_category(), "can't connect to PipeWire");
    apps_.emplace(core);
    stream_.reset(made(pw_stream_new(core, camera_.description.c_str(), nodeProperties(camera_))));
    events_.version = PW_VERSION_STREAM_EVENTS;
    events_.state_changed = guarded<&Source::onStateChanged>;
    events_.param_changed = guarded<&Source::onParamChanged>;
    events_.add_buffer = guarded<&Source::onAddBuffer>;
    events_.remove_buffer = guarded<&Source::onRemoveBuffer>;
    const auto flags = static_cast<pw_stream_flags>(PW_STREAM_FLAG_DRIVER | PW_STREAM_FLAG_ALLOC_BUFFERS);
    if (const int result = pw_stream_connect(stream_.get(), PW_DIRECTION_OUTPUT, PW_ID_ANY, flags,
                                             formats_.data(), formats_.size());
        result < 0)
        throw std::system_error(-result, std::generic_category(), "can't make a node in PipeWire");
    publishControls();
    pw_loop* loop = pw_thread_loop_get_loop(loop_.get());
    watch_ = made(pw_loop_add_io(loop, connection_.fd(), 0, false, guarded<&Source::onReadable>, this));
    timer_ = made(pw_loop_add_timer(loop, guarded<&Source::onTimer>, this));
    pw_stream_add_listener(stream_.get(), &hook_, &events_, this);
    if (const int result = pw_thread_loop_start(loop_.get()); result < 0)
        throw std::system_error(-result, std::generic_category(), "can't start a thread");
}

Source::~Source() {
    pw_thread_loop_stop(loop_.get());
    spa_hook_remove(&hook_);
    disarm();
    apps_->fail(pw_thread_loop_get_loop(loop_.get()), pw_stream_get_node_id(stream_.get()), failure_.first,
                failure_.second.c_str());
}

void Source::giveUp() {
    if (!broken_.exchange(true))
        onDone_();
}

void Source::publishControls() {
    try {
        controls_ = device_.listPipelineControls(camera_.node);
    } catch (const mediagraph::Error& error) {
        if (error.code() != EACCES)
            throw;
    }
    Pods parameters;
    addProps(parameters, controls_);
    pw_stream_update_params(stream_.get(), parameters.data(), parameters.size());
}

void Source::onStateChanged(pw_stream_state /*before*/, pw_stream_state now, const char* /*error*/) {
    streaming_ = now == PW_STREAM_STATE_STREAMING;
    // Until a stream's first trigger, queueing a buffer starts a cycle too. Ours would then give that buffer
    // back before the app has marked it busy, and an app that gets one buffer twice can stall for good.
    if (streaming_)
        pw_stream_trigger_process(stream_.get());
    if (now == PW_STREAM_STATE_ERROR || now == PW_STREAM_STATE_UNCONNECTED)
        giveUp();
}

void Source::onParamChanged(std::uint32_t id, const spa_pod* param) {
    if (id == SPA_PARAM_Format) {
        if (param != nullptr)
            start(parseFormat(param));
        else
            stop();
    } else if (id == SPA_PARAM_Props && param != nullptr) {
        setControls(param);
    }
}

void Source::start(const mediagraph::Format& format) {
    const auto essentials = [](const mediagraph::Format& of) {
        return std::tie(of.width, of.height, of.pixelFormat, of.fps);
    };
    // Leaving the stream would move it to new buffers once more, for the other users.
    if (feed_ && essentials(format) == essentials(format_)) {
        feed_->exportBuffers();
    } else {
        const std::string app =
            validUtf8(apps_->nameBehind(pw_stream_get_node_id(stream_.get())).substr(0, kLongestAppName));
        feed_.emplace(connection_,
                      mediagraph::CameraOptions{.device = camera_.id,
                                                .node = camera_.node,
                                                .width = format.width,
                                                .height = format.height,
                                                .pixelFormat = format.pixelFormat,
                                                .fps = format.fps,
                                                .name = app.empty() ? "PipeWire" : app + " (PipeWire)"});
        format_ = format;
    }
    inUse_ = true;
    Pods parameters = feed_->parameters();
    pw_stream_update_params(stream_.get(), parameters.data(), parameters.size());
    pw_loop* loop = pw_thread_loop_get_loop(loop_.get());
    pw_loop_update_io(loop, watch_, SPA_IO_IN);
    timespec period = kReclaimPeriod;
    pw_loop_update_timer(loop, timer_, &period, &period, false);
}

void Source::stop() {
    disarm();
    feed_.reset();
    if (inUse_.exchange(false))
        onDone_();
}

void Source::disarm() {
    pw_loop* loop = pw_thread_loop_get_loop(loop_.get());
    pw_loop_update_io(loop, watch_, 0);
    pw_loop_update_timer(loop, timer_, nullptr, nullptr, false);
}

// A refusal is no reason to end an app's stream. The values that follow show what has held.
void Source::setControls(const spa_pod* props) {
    try {
        for (const auto& [entity, values] : parseProps(props, controls_))
            feed_ ? feed_->camera().session().setControls(entity, values)
                  : device_.setControls(entity, values);
    } catch (const mediagraph::Error& error) {
        log(LogLevel::Warning, {.device = camera_.id}, error.what());
    }
    publishControls();
}

void Source::onAddBuffer(pw_buffer* buffer) {
    if (feed_)
        feed_->addBuffer(buffer);
}

void Source::onRemoveBuffer(pw_buffer* buffer) {
    if (feed_)
        feed_->removeBuffer(buffer);
}

void Source::onReadable(int /*fd*/, std::uint32_t /*events*/) {
    if (!feed_)
        return;
    const bool wasOutdated = feed_->isOutdated();
    feed_->deliver(streaming_ ? stream_.get() : nullptr);
    // Only a change of the formats makes PipeWire set up a link's buffers again.
    if (feed_->isOutdated() && !wasOutdated)
        pw_stream_update_params(stream_.get(), formats_.data(), formats_.size());
}

void Source::onTimer(std::uint64_t /*expirations*/) {
    if (feed_ && streaming_)
        feed_->reclaim(stream_.get());
}

} // namespace mg::pipewire
