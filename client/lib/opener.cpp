#include "client/lib/opener.h"

#include "client/lib/convert.h"
#include "client/lib/exclusive_stream.h"
#include "client/lib/failure.h"
#include "client/lib/session_state.h"
#include "dbus/device_path.h"

#include <cerrno>
#include <filesystem>

namespace mediagraph::detail {
namespace {

/// The paths in an answer to GetManagedObjects. Cameras have media devices: a bare video node is more often a
/// TV card or a loopback.
std::vector<std::string> likeliestDevices(Message& objects) {
    std::map<std::tuple<bool, bool, std::string>, std::string> ranked;
    for (objects.enter('a'); objects.enter('e'); objects.leave()) {
        const std::string path = objects.read<ObjectPath>().text;
        for (objects.enter('a'); objects.enter('e'); objects.leave()) {
            const bool isDevice = objects.read<std::string>() == mg::kDeviceInterface;
            if (const DeviceInfo info = deviceInfoFrom(objects.read<Dict>()); isDevice)
                ranked[{info.state == "failed",
                        std::filesystem::path(info.node).filename().string().starts_with("video"), info.id}] =
                    path;
        }
        objects.leave();
    }
    std::vector<std::string> paths;
    for (const auto& [rank, path] : ranked)
        if (!std::get<0>(rank) || ranked.size() == 1)
            paths.push_back(path);
    return paths;
}

} // namespace

Opener::Opener(std::shared_ptr<BusConnection> connection, CameraOptions options, std::optional<Device> device)
    : connection_(std::move(connection)), options_(std::move(options)) {
    if (options_.buffers == 0)
        fail(EINVAL, "a camera needs at least one buffer");
    if (device) {
        devices_ = {std::move(*device)};
        start(Step::Starting);
    } else if (options_.device.empty()) {
        call_ = connection_->send(connection_->compose(
            {mg::kManagerPath, "org.freedesktop.DBus.ObjectManager"}, "GetManagedObjects"));
    } else if (options_.shared && !options_.device.starts_with('/')) {
        // If the name is the device's id, the whole start is one call.
        devices_ = {
            Device(connection_, withPublicErrors([&] { return mg::devicePath(options_.device).text; }))};
        start(Step::StartingById);
    } else {
        find(options_.device);
    }
    connection_->listen(*this);
}

Opener::~Opener() {
    connection_->forget(*this);
    try {
        if (options_.shared && step_ >= Step::StartingById)
            connection_->abandon(std::move(call_));
    } catch (const std::exception&) {
        // The session ends with the connection at the latest.
    }
}

void Opener::find(const std::string& name) {
    step_ = Step::Finding;
    call_ = connection_->send(connection_->compose({}, "GetDevice", name));
}

void Opener::start(Step step) {
    step_ = step;
    if (!options_.shared)
        return;
    Dict keys = openingOptions(sessionOptionsOf(options_));
    keys.insert({{"buffers", options_.buffers}, {"hold", options_.buffers}, {"shared_memory", true}});
    call_ = connection_->send(connection_->compose({devices_.front().path().c_str(), mg::kDeviceInterface},
                                                   "StartStream", options_.node, keys));
}

void Opener::onSignal(Message& signal) {
    if (call_.answered() && !signal.destination().empty())
        signals_.emplace_back(sd_bus_message_ref(signal.get()));
}

void Opener::onDaemonChanged(const std::string& before, const std::string& now) {
    if (call_.answered() && (successor_ || !before.empty()))
        successor_ = now;
}

Stream Opener::streamFrom(Message& reply) {
    auto state = std::make_unique<SessionState>(connection_, reply.read<ObjectPath>().text,
                                                std::string(reply.sender()), Role::Viewer, false);
    auto [stream, fds] = reply.read<mg::WithFds<Dict>>();
    const std::string node = options_.node.empty() ? lookUp<std::string>(stream, "entity") : options_.node;
    const bool joined = lookUp(stream, "joined", false);
    state->attachSharedMemory(node, queueStateFrom(lookUp<Dict>(stream, "queue")), std::move(fds));

    Listener& session = *state;
    for (Message& signal : signals_) {
        signal.rewind();
        session.onSignal(signal);
    }
    if (successor_)
        session.onDaemonChanged(std::string(reply.sender()), *successor_);

    // What is left is the format, as GetFormat has it.
    for (const char* key :
         {"node", "entity", "buffers", "joined", "queue", lookUp(stream, "fps", 0.0) == 0 ? "fps" : ""})
        stream.erase(key);
    return {devices_.front(), node, Session(std::move(state)), formatFrom(std::move(stream)), joined};
}

// Nobody expects another camera only because the first is busy.
void Opener::skipDevice(const Error& error) {
    if (error.code() != ENOENT && error.code() != EINVAL && !isBrokenPipeline(error))
        throw error;
    if (error.code() != ENOENT && !firstError_)
        firstError_ = error;
    devices_.pop_front();
    if (!devices_.empty())
        return start(Step::Starting);
    if (firstError_)
        throw Error(*firstError_);
    if (options_.device.empty())
        fail(ENODEV, "there is no camera");
    fail(ENODEV, R"("{}" has no node that captures video)", options_.device);
}

std::optional<Stream> Opener::advance() {
    if (step_ == Step::Listing) {
        Message reply = connection_->finish(call_);
        for (std::string& path : likeliestDevices(reply))
            devices_.emplace_back(connection_, std::move(path));
        if (devices_.empty())
            fail(ENODEV, "there is no camera");
        if (devices_.size() > 1 && !options_.node.empty())
            find(options_.node);
        else
            start(Step::Starting);
    } else if (step_ == Step::Finding) {
        devices_ = {Device(connection_, connection_->finish(call_).read<ObjectPath>().text)};
        start(Step::Starting);
    } else {
        try {
            if (!options_.shared)
                return startExclusive(devices_.front(), options_);
            Message reply = connection_->finish(call_);
            return streamFrom(reply);
        } catch (const Error& error) {
            if (step_ == Step::StartingById && error.code() == ENODEV)
                find(options_.device);
            else
                skipDevice(error);
        }
    }
    return std::nullopt;
}

std::optional<Stream> Opener::await(const Deadline& deadline, Interruptible interruptible) {
    const PendingShown shown(*connection_);
    for (;;) {
        if (call_ && !call_.answered() && !connection_->lost()) {
            if (connection_->wait(deadline, interruptible) == BusConnection::Woken::TimedOut)
                return std::nullopt;
        } else if (std::optional<Stream> stream = advance()) {
            return stream;
        }
    }
}

Stream Opener::finish() {
    const Timeout limit = connection_->callTimeout(options_.wait);
    std::optional<Stream> stream = await(Deadline(limit), interruptibleFor(options_.wait));
    if (!stream)
        fail(ETIMEDOUT, "the daemon has not started the camera in {} ms", limit.count());
    return std::move(*stream);
}

} // namespace mediagraph::detail
