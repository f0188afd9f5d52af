// A media device, as the kernel or its stand-in offers it.
//
// The back-end interface stays as close to the ioctls as plain values allow. It has no policy and
// smooths nothing over: a failure is an Error with the driver's errno and the action that failed, and
// the core explains it. Every call on a device that has gone gives ENODEV.
//
// All objects of a device live in one thread, with the loop that it was opened in. Nodes and requests
// are destroyed before their device. Listeners are called from that loop, never from inside a call, and
// may destroy the object that called them.
#pragma once

#include "common/graph/graph.h"
#include "daemon/backend/subdevice.h"
#include "daemon/backend/video_node.h"

#include <memory>

namespace mg {

class MediaDevice {
public:
    virtual ~MediaDevice() = default;

    /// Brings `graph` up to date, since other programs change links and sensors join late. It fills in
    /// `info`, and all but routes, formats, pad streams and timings, which belong to the nodes.
    ///
    /// While the structure is as the last call left it and no node is pending, this costs one ioctl and
    /// sets only the links' flags. Otherwise, and when `graph` has no driver yet, it replaces the graph.
    /// Returns whether entities, pads, links or nodes came or went. Always give it the same graph.
    virtual bool refresh(Graph& graph) = 0;

    /// False once the device has been unplugged, or its driver has begun to remove it.
    virtual bool present() = 0;

    /// Changes ENABLED alone; `link` supplies the other flags.
    virtual void setupLink(const Link& link, bool enable) = 0;

    virtual std::unique_ptr<Subdevice> openSubdevice(const Entity& entity) = 0;
    virtual std::unique_ptr<VideoNode> openVideoNode(const Entity& entity) = 0;
    /// `inherited` was another process's VideoNode::streamFd().
    virtual std::unique_ptr<VideoNode> adoptVideoNode(UniqueFd /*inherited*/) {
        fail(EOPNOTSUPP, "this device's streams can't be taken over");
    }
    virtual std::unique_ptr<Request> allocateRequest() = 0;

    /// Takes the advisory lock that libcamera honours. Throws EBUSY naming the process that has it.
    virtual void lock() = 0;
    virtual void unlock() noexcept = 0;
    /// While it is locked: what keeps the lock when this process is gone, or -1.
    virtual int lockFd() const { return -1; }
    /// Ends the lock of another process's lockFd().
    virtual void unlockInherited(int /*fd*/) noexcept {}
};

} // namespace mg
