// What a device's thread tells the bus thread, as plain values.
#pragma once

#include "common/base/error.h"
#include "common/graph/changes.h"
#include "common/wire/frame_records.h"
#include "daemon/backend/node.h"
#include "daemon/core/session_status.h"

#include <functional>
#include <memory>

namespace mg {

enum class EndReason {
    Closed,
    Disconnected,
    Expired,
    Protocol,
    Unplugged,
    Preempted,
    Released,
    Stopped,
    Shutdown
};

/// "unplugged", as the signals spell it.
const char* reasonName(EndReason reason);

struct Ending {
    EndReason reason = EndReason::Closed;
    std::string detail;
};

struct BufferReady {
    std::string node;
    FrameReadyRecord record;
};

struct BufferRevoked {
    std::string node;
    std::uint32_t index = 0;
};

struct BuffersReplaced {
    std::string node;
    std::uint32_t generation = 0;
};

struct RequestCompleted {
    std::uint32_t request = 0;
    bool cancelled = false;
    std::vector<NamedControl> controls;
};

struct DriverEvent {
    std::string entity;
    NodeEvent event;
    /// For a control's event.
    std::string control;
    bool hasValue = false;
};

struct QueueFailed {
    std::string node;
    Error error;
};

struct QueueStalled {
    std::string node;
};

struct StreamPaused {
    PauseReason reason = PauseReason::None;
};

struct StreamResumed {};

/// For one session's owner alone.
struct SessionNotice {
    using Body = std::variant<BufferReady, BufferRevoked, BuffersReplaced, RequestCompleted, DriverEvent,
                              QueueFailed, QueueStalled, StreamPaused, StreamResumed, Ending>;
    SessionId session{};
    Body body;
};

struct SessionOpened {
    std::shared_ptr<const SessionStatus> session;
    /// From an earlier run of the daemon. Its client may have gone since.
    bool inherited = false;
};

/// All that the session held is free.
struct SessionClosed {
    SessionId session{};
    EndReason reason = EndReason::Closed;
};

enum class DeviceState { Ready, Incomplete, Failed };

enum class ProfileState {
    None,
    /// For a part of the device, or for a signal.
    Pending,
    /// For a session or another program to let go.
    Waiting,
    Applied,
    Failed
};

/// "applied", as the property spells it.
const char* stateName(ProfileState state);

struct ProfileStatus {
    std::string name;
    ProfileState state = ProfileState::None;
    std::string detail;
    bool operator==(const ProfileStatus&) const = default;
};

struct DeviceStatus {
    /// For the device's properties and for finding it by name. Links and formats in it are stale.
    Graph graph;
    DeviceState state = DeviceState::Ready;
    std::string detail;
    ProfileStatus profile;
};

/// The first one publishes the device.
struct StatusChanged {
    std::shared_ptr<const DeviceStatus> status;
};

struct LinkChanged {
    LinkChange link;
};

struct TopologyChanged {};

/// The sessions that stream now, oldest first.
struct ConsumersChanged {
    std::vector<std::shared_ptr<const SessionStatus>> sessions;
};

/// The last event of a device that was published. Its thread and its fds are gone.
struct DeviceRemoved {};

using DeviceEvent = std::variant<StatusChanged, LinkChanged, TopologyChanged, SessionOpened, SessionNotice,
                                 SessionClosed, ConsumersChanged, DeviceRemoved>;
using EventSink = std::function<void(DeviceEvent)>;

} // namespace mg
