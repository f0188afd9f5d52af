// Pauses the sessions of one device for as long as PausePolicy has a reason, and then lets them go on.
//
// An owner's stream stops in place. A consumer leaves its stream, so that the camera is free, and later joins
// or starts one that is like it.
#pragma once

#include "daemon/core/session/session_table.h"

namespace mg {

class Pauses {
public:
    Pauses(DeviceContext& context, SessionTable& sessions) : context_(context), sessions_(sessions) {}

    void pauseWhatMayNotStream();
    void resumeWhatMay();

private:
    PauseReason reasonFor(Session& session);
    /// `sessions` are all of the stream's, its owner first.
    void pauseStream(const std::vector<Session*>& sessions);
    /// Empty if it can't be read.
    std::string describePipeline(Stream& stream);
    /// Returns whether all of it is back.
    bool restorePipeline(const Session& session, EarlierState* before);
    void resumeConsumer(Session& session);
    /// Both throw EBUSY while the camera is taken.
    void rejoin(Session& session, Session& holder);
    void restart(Session& session);

    DeviceContext& context_;
    SessionTable& sessions_;
    /// Since when a consumer's stream has failed to start.
    std::map<SessionId, Clock::time_point> failingSince_;
};

} // namespace mg
