// A connection to the daemon, and org.mediagraph1.Manager.
//
// The library starts no thread. A connection with its devices and sessions is for one thread at a time;
// only interrupt(), Frame and Buffer are for any. A wait for a frame, an event or a busy pipeline throws
// EINTR when a signal handler runs. A plain method call does so only after interrupt().
#pragma once

#include <mediagraph/device.h>

namespace mediagraph {

enum class Bus { System, User };

/// The one that MEDIAGRAPH_BUS names, "user" or "system". It is the system bus if that is unset or empty.
MEDIAGRAPH_API Bus busFromEnvironment();

/// One of the daemon's broadcasts, with its arguments by name.
///
///   LinkChanged       source, source_pad, sink, sink_pad, enabled
///   TopologyChanged
///   SessionOpened     id, device, name, pid, uid
///   SessionClosed     id, device, reason
///   DeviceAdded       the device's properties
///   DeviceChanged     the properties that have changed
///   DeviceRemoved
///   DaemonStarted, DaemonStopped
struct Signal {
    std::string name;
    /// The object that it is about: the device's path, or else the manager's.
    std::string path;
    Dict arguments;
};

struct DeviceEntry {
    std::string id;
    Device device;
};

/// A handle, cheap to copy. The connection closes with the last of its handles, devices and sessions.
class MEDIAGRAPH_API Connection {
public:
    explicit Connection(Bus bus = Bus::System);
    /// To the system bus of "[USER@]HOST", through ssh. No fd crosses it, so there are no frames.
    explicit Connection(const std::string& host);

    /// The daemon's.
    std::string version() const;
    /// Doesn't start the daemon.
    std::uint32_t daemonPid() const;
    std::vector<DeviceEntry> listDevices() const;
    /// By id, device node, or a unique bus info, driver, model or entity name. With no name, the only one.
    Device device(const std::string& name = {}) const;
    std::vector<Dict> listSessions() const;
    void releaseSession(std::uint32_t id) const;
    /// While it is on, no camera streams through the daemon.
    bool privacy() const;
    void setPrivacy(bool on) const;
    std::vector<Dict> listProfiles() const;
    std::vector<std::string> profileDirectories() const;
    /// Takes up a lingering session by its path.
    Session session(const std::string& path) const;

    /// From its return, broadcasts are kept for nextSignal(). The daemon need not be running.
    void monitor() const;
    /// Empty if the time runs out.
    std::optional<Signal> nextSignal(Timeout timeout = kForever) const;

    /// Readable when nextSignal(), or next() of any session, may have something. Call them with a timeout
    /// of zero until they are empty.
    int fd() const;
    /// Blocks until fd() is readable. False if the time runs out.
    bool wait(Timeout timeout = kForever) const;

    /// How long a method may take: two minutes at first, since a driver can be slow to start a stream.
    /// SessionOptions::wait is added to it.
    void setCallTimeout(Timeout timeout) const;
    /// Whether a call may make the bus start the daemon, as it may at first. If not, it gets ECONNREFUSED.
    /// That is for a program in the background, whose call would undo a `systemctl stop`.
    void setAutoStart(bool allowed) const noexcept;
    /// Makes the wait that is under way, or else the next one, throw EINTR. Safe from any thread and from
    /// a signal handler.
    void interrupt() const noexcept;
    /// Forgets an interrupt() that no wait has met yet.
    void clearInterrupt() const noexcept;

    /// For the child of a fork(): closes its copy of the socket, so that the parent's sessions end with the
    /// parent. The child must then neither use nor destroy anything of this connection.
    void abandonAfterFork() const noexcept;

private:
    friend class Camera;
    friend class PendingCamera;
    std::shared_ptr<detail::BusConnection> connection_;
};

} // namespace mediagraph
