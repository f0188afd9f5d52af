// Gets from a camera's options to a running stream, one answer of the daemon at a time.
#pragma once

#include "client/lib/bus_connection.h"

#include <mediagraph/camera.h>
#include <mediagraph/error.h>

#include <deque>

namespace mediagraph::detail {

struct Stream {
    Device device;
    std::string node;
    Session session;
    Format format;
    bool joined = false;
};

class Opener final : private Listener {
public:
    /// With no `device`, it chooses one as the options say.
    Opener(std::shared_ptr<BusConnection> connection, CameraOptions options,
           std::optional<Device> device = {});
    Opener(const Opener&) = delete;
    ~Opener();

    const CameraOptions& options() const { return options_; }
    /// Empty if the time runs out.
    std::optional<Stream> await(const Deadline& deadline, Interruptible interruptible);
    /// Waits as long as a call may take.
    Stream finish();

private:
    enum class Step { Listing, Finding, StartingById, Starting };

    void onSignal(Message& signal) override;
    void onDaemonChanged(const std::string& before, const std::string& now) override;
    void onBusLost() override {}
    bool hasPending() const override { return call_.answered(); }

    void find(const std::string& name);
    void start(Step step);
    std::optional<Stream> advance();
    Stream streamFrom(Message& reply);
    /// Goes on to the next device if the error allows, and throws otherwise.
    void skipDevice(const Error& error);

    std::shared_ptr<BusConnection> connection_;
    CameraOptions options_;
    Step step_ = Step::Listing;
    Call call_;
    /// Those yet to be tried, the likeliest first.
    std::deque<Device> devices_;
    std::optional<Error> firstError_;
    /// What has come since the answer, and before its session listens.
    std::vector<Message> signals_;
    /// Once the daemon that answered has gone: the one that has the name now, or "".
    std::optional<std::string> successor_;
};

} // namespace mediagraph::detail
