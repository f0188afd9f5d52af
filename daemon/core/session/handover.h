// Keeps a device's consumers and their streams in the fd store, and takes over those of the last run.
#pragma once

#include "daemon/core/session/session_table.h"

namespace mg {

/// One device's share of what the last run has left. Dropping it frees all of that.
struct Inheritance {
    SavedDevice saved;
    StoredFd record;
    InheritedFds fds;
};

/// By device id. What is damaged, or of another version, is dropped with a log line.
std::map<std::string, Inheritance> readInheritances(InheritedFds fds);

class Handover {
public:
    Handover(DeviceContext& context, SessionTable& sessions) : context_(context), sessions_(sessions) {}

    /// Brings the store up to date. It follows each change, since a crash gives no warning. Only the `last`
    /// save of a run is sure to have the counts of frames, and sessions that have just begun.
    void save(bool last = false);
    /// A stream that can't be taken over as it runs is left for Pauses to start again.
    void takeOver(Inheritance inheritance);

private:
    SavedDevice describeDevice(bool last);
    std::unique_ptr<Session> revive(const SavedSession& saved, const std::shared_ptr<SharedRing>& ring,
                                    InheritedFds& fds);
    void takeOverNode(const SavedNode& node, Inheritance& inheritance);
    void takeOverStream(const SavedNode& node, InheritedFd videoNode, const std::vector<Session*>& consumers);

    DeviceContext& context_;
    SessionTable& sessions_;
    StoredFd record_;
    /// What the record says, but for its serial and the counts.
    std::string recorded_;
    std::uint64_t serial_ = 0;
};

} // namespace mg
