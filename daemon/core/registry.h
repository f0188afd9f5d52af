// All devices, as the bus thread sees them, and the way into their threads. It never waits for one.
#pragma once

#include "daemon/core/device/device_thread.h"

namespace mg {

class Registry final : public DiscoveryListener {
public:
    using Listener = std::function<void(const std::string& device, const DeviceEvent& event)>;

    /// `mailbox` leads to the thread that uses the registry, where `listener` is called. Earlier directories
    /// override later ones.
    Registry(Mailbox& mailbox, SharedState& shared, std::vector<std::string> profileDirectories)
        : mailbox_(mailbox), shared_(shared), profileDirectories_(std::move(profileDirectories)) {}

    void setListener(Listener listener) { listener_ = std::move(listener); }

    void deviceFound(DeviceSource source) override;
    void deviceLost(const std::string& id) override;
    void deviceChanged(const std::string& id) override;

    /// Reads the files again, logs each bad one, and offers them to every device.
    void reloadProfiles();
    const std::vector<std::string>& profileDirectories() const { return profileDirectories_; }
    const std::vector<ProfileFile>& profiles() const { return *profiles_; }

    /// The published devices, sorted by id.
    std::vector<std::shared_ptr<const DeviceStatus>> devices() const;

    /// The thread of a device. Throws ENODEV if it has gone.
    DeviceThread& threadOf(const std::string& id);
    void dropConnection(const std::string& connection);

    /// Calls `done` once each device that is known now has been looked at.
    void whenProbed(std::function<void()> done) {
        onEachDevice([](Device&) {}, std::move(done));
    }
    /// These call `done` when the devices have taken it in.
    void takeOver(std::map<std::string, Inheritance> inheritances, std::function<void()> done);
    void setPrivacy(bool on, std::function<void()> done);
    void prepareForSleep(std::function<void()> done);
    void wakeUp();
    void followLogins() {
        onEachDevice(&Device::followSwitches, [] {});
    }

    /// Ends all sessions, and calls `done` when the last thread has ended.
    void shutDown(std::function<void()> done);
    /// Likewise for a restart, but `done` must exit and destroy nothing.
    void handOver(std::function<void()> done);

private:
    struct Entry {
        std::unique_ptr<DeviceThread> thread;
        /// Null until the device is published.
        std::shared_ptr<const DeviceStatus> status;
        /// It has been plugged in again before its old thread has ended.
        std::optional<DeviceSource> successor;
        std::set<SessionId> consumers;
        /// It had consumers when the system went to sleep, which wait if it goes missing.
        bool mayComeBack = false;
        bool missing = false;
    };

    void onEachDevice(const std::function<void(Device&)>& task, std::function<void()> done);
    void stopWaitingForMissing();
    void offerProfiles(DeviceThread& thread) const;
    void shareAppliedProfiles();
    void onEvent(const std::string& id, const DeviceEvent& event);
    void onFinished(const std::string& id);
    void retryUnstarted();

    Mailbox& mailbox_;
    SharedState& shared_;
    Listener listener_;
    std::vector<std::string> profileDirectories_;
    ProfileFiles profiles_ = std::make_shared<std::vector<ProfileFile>>();
    std::set<std::string> appliedProfiles_;
    std::function<void()> onShutDown_;
    /// While handing over: the threads that still run.
    std::optional<std::size_t> handingOver_;
    std::map<std::string, Entry> entries_;
    /// Those that there were no fds or no thread for. Nothing would announce them a second time.
    std::map<std::string, DeviceSource> unstarted_;
    Timer retry_{mailbox_.loop(), [this] { retryUnstarted(); }};
    Timer comeBackTimer_{mailbox_.loop(), [this] { stopWaitingForMissing(); }};
};

} // namespace mg
