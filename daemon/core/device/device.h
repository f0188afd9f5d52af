// The life of one device, from being found to being gone. It lives in the device's own thread.
#pragma once

#include "daemon/backend/discovery.h"
#include "daemon/core/profiles/keeper.h"
#include "daemon/core/session/admission.h"
#include "daemon/core/session/handover.h"
#include "daemon/core/session/pauses.h"

namespace mg {

class Device {
public:
    Device(EventLoop& loop, SharedState& shared, DeviceSource source, EventSink emit);

    /// Opens the device or reads its graph again, and publishes what has changed. A device with nodes
    /// still to come is published once they have, or after a few seconds as incomplete.
    void probe();
    /// Applies the one that is for this device, now or when it can.
    void setProfiles(ProfileFiles files);
    void setAppliedProfiles(std::set<std::string> names);
    /// Ends every session and waiter, and closes the device for good.
    void close(const Ending& ending);
    /// Ends all but the consumers that the next run takes over. The daemon must then exit, destroying
    /// nothing.
    void handOver();
    void takeOver(Inheritance inheritance);

    /// Pauses and resumes, after a switch or a login has changed.
    void followSwitches();
    /// From before a sleep until some time after it, consumers outlast an unplug.
    void setMayComeBack(bool may);
    void wakeUp();
    /// Meanwhile: it has gone, or it is back as `source`.
    void goMissing();
    void comeBack(DeviceSource source);

    void dropConnection(const std::string& connection);
    void afterCall(SessionId session);

    /// These throw ENODEV once it has gone, and the reason if it can't be opened.
    DeviceContext& context() { return opened().context; }
    SessionTable& sessions() { return opened().sessions; }
    ProfileKeeper& profiles() { return opened().profiles; }

    /// Calls `reply` exactly once, now or later.
    void openSession(OpenRequest request, OpenReply reply);

    /// What a call that failed with `error` reports. Drivers say all sorts of things when they are
    /// unplugged, and clients get ENODEV.
    Error translate(const Error& error);

private:
    struct Opened {
        Opened(Device& device, std::unique_ptr<MediaDevice> backend);

        Scheduler scheduler;
        DeviceContext context;
        ProfileKeeper profiles;
        SessionTable sessions;
        Admission admission;
        Pauses pauses;
        Handover handover;
    };

    Opened& opened();
    Error goneError() const;
    void onStructureChanged();
    void publishGraph();
    void publishProfile();
    void publish(DeviceStatus status);

    EventLoop& loop_;
    SharedState& shared_;
    DeviceSource source_;
    EventSink emit_;
    std::shared_ptr<const DeviceStatus> published_;
    ProfileFiles profileFiles_;
    std::set<std::string> appliedProfiles_;
    bool closed_ = false;
    /// `source_` is newer than the open device.
    bool replaced_ = false;
    bool graceOver_ = false;
    Timer graceTimer_;
    std::unique_ptr<Opened> opened_;
};

} // namespace mg
