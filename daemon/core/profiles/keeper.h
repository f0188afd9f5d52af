// Decides when an open device gets its profile, and tries again when what stood in the way has gone.
#pragma once

#include "common/profile/files.h"
#include "daemon/core/profiles/applier.h"
#include "daemon/core/profiles/receiver_watch.h"

#include <list>

namespace mg {

/// Never changed once it is read, so all threads share it.
using ProfileFiles = std::shared_ptr<const std::vector<ProfileFile>>;

/// ApplyProfile's options.
struct ProfileRequest {
    /// With neither, it is the device's own profile.
    std::optional<std::string> name;
    std::optional<Profile> profile;
    bool ignoreMatch = false;
    Which which = Which::Active;
};

class ProfileKeeper {
public:
    /// `onChange` is called when an attempt has changed the status.
    ProfileKeeper(DeviceContext& context, ProfileFiles files, std::function<void()> onChange);

    const ProfileStatus& status() const { return status_; }
    /// The only size at which the applied profile lets a shared stream of the node start.
    std::optional<Size> fixedSize(EntityId node) const;

    /// A profile that is applied, and still asks for the same, is left alone. These two only plan the
    /// attempt, since they may be called in the middle of something else; the caller publishes the status.
    void setFiles(ProfileFiles files);
    void reconsider();
    /// The names of those that are applied to any device, for After=.
    void setAppliedProfiles(std::set<std::string> names);
    /// The device may have lost its state, as it can in a sleep.
    void applyAgain();
    /// Makes the attempt that is planned, or that waits for the device.
    void attemptIfDue();
    /// Also one that a new signal calls for, whose event has yet to come.
    void settle();

    /// A client has asked, so it doesn't wait.
    ApplyReply applyNow(const Client& client, const ProfileRequest& request);

private:
    /// The first of After= that is not applied.
    const std::string* awaitedProfile() const;
    void attempt();
    void watchReceivers(const ProfileSettings& settings);
    void onNewSignal(std::string news);
    ApplyReply applyUnasked(const ProfileSettings& settings);
    void succeed(ProfileSettings settings, const ApplyReply& reply);
    void report(ProfileState state, std::string detail);
    void poll();
    void plan();
    const Profile& requested(const ProfileRequest& request) const;

    DeviceContext& context_;
    ProfileFiles files_;
    std::function<void()> onChange_;
    /// One of `files_`, or null.
    const ProfileFile* chosen_ = nullptr;
    ProfileStatus status_;
    /// What the chosen profile asked for when it was applied, by entity id.
    std::optional<ProfileSettings> applied_;
    /// One for each Timings=detected of the chosen profile, once its entities are there.
    std::list<ReceiverWatch> receivers_;
    std::set<std::string> appliedProfiles_;
    bool due_ = false;
    Clock::duration pollPeriod_{};
};

} // namespace mg
