// Brings a device to the state that a profile describes, in one transaction.
#pragma once

#include "common/graph/replies.h"
#include "common/profile/profile.h"
#include "daemon/core/device_context.h"

namespace mg {

/// The device is not ready for the profile, but may become so by itself.
class NotYet : public Error {
public:
    /// EAGAIN for an entity, link or node that is missing, and ENOLINK for a signal.
    using Error::Error;
};

/// The profile's settings with ids for names. Throws NotYet, and EINVAL for an ambiguous name.
ProfileSettings resolveSettings(const Profile& profile, const Graph& graph);

/// The pad whose timings `setting` is for. The entity's state has been read. Throws ENOTTY if it has none.
PadRef timingsPadOf(const Entity& entity, const DigitalVideoSetting& setting);

/// Those of the profile's merging pads whose entities are there.
PadSet mergingPadsOf(const Profile& profile, const Graph& graph);

/// `settings` are resolved, and the context is refreshed. A failure changes nothing, with one exception:
/// when a receiver has no signal its EDID stays, since a source sends none before it has read one.
ApplyReply applySettings(DeviceContext& context, const ProfileSettings& settings,
                         const ClaimGuard::Judge& judge, Which which, EarlierState* before = nullptr);

} // namespace mg
