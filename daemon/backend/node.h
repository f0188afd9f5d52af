// What subdevices and video nodes have in common: controls, events, DV timings and TV standards.
#pragma once

#include "common/base/error.h"
#include "common/video/control.h"
#include "common/video/inputs.h"
#include "common/video/timings.h"

#include <cerrno>
#include <functional>
#include <optional>
#include <span>

namespace mg {

/// A media request. Controls and buffers join it through their nodes.
class Request {
public:
    virtual ~Request() = default;

    /// Called once after each successful queue(), when the request has completed, unless reinit() has
    /// come first.
    virtual void setListener(std::function<void()> listener) = 0;
    virtual void queue() = 0;
    /// Whether it was queued and has completed by now.
    virtual bool completed() = 0;
    /// Empties it, and frees its buffers. EBUSY while it is queued.
    virtual void reinit() = 0;
};

/// One v4l2_ext_control. The caller owns the payload, so that setting one allocates nothing.
struct RawControl {
    ControlId id{};
    /// Says which member of the kernel's union holds `value`.
    bool is64Bit = false;
    /// A 32-bit value is sign-extended.
    std::int64_t value = 0;
    /// Empty for a control without a payload. Calls shrink it to what a dynamic array holds.
    std::span<std::uint8_t> payload;
};

/// A failure that the driver pinned on one control of a batch.
class ControlError : public Error {
public:
    ControlError(const Error& error, std::size_t position) : Error(error), position_(position) {}
    std::size_t position() const noexcept { return position_; }

private:
    std::size_t position_;
};

enum class EventType { SourceChange, EndOfStream, Control };

struct NodeEvent {
    EventType type = EventType::SourceChange;
    /// The control's id, or the pad or input whose source changed.
    std::uint32_t id = 0;
    /// V4L2_EVENT_CTRL_CH_* or V4L2_EVENT_SRC_CH_*.
    std::uint32_t changes = 0;
    /// A control's new value, unless it has a payload.
    std::int64_t value = 0;
};

class Node {
public:
    virtual ~Node() = default;

    /// Called when a buffer may be done, an event may be pending, or the node may have failed or gone.
    /// It is an edge: the listener dequeues until nothing is left, and may find nothing.
    virtual void setListener(std::function<void()> listener) = 0;

    /// Without control classes and disabled controls. Empty if the node has none.
    virtual std::vector<ControlInfo> listControls() = 0;
    /// True also for one that the driver fails to describe.
    virtual bool hasControl(ControlId id) = 0;
    /// The next three write the driver's values back, and throw ControlError when it names the culprit.
    /// With a request, getControls() reads what it applied once it has completed.
    virtual void getControls(std::span<RawControl> controls, Request* request) = 0;
    virtual void tryControls(std::span<RawControl> controls) = 0;
    virtual void setControls(std::span<RawControl> controls, Request* request) = 0;

    /// Control events include those that this node's own calls cause. A video node reports the source
    /// changes of its current input, whatever `id` is. Returns false if the node has no such source change
    /// or end of stream, as most have not. A control without events is an error.
    virtual bool subscribe(EventType type, std::uint32_t id) = 0;
    virtual void unsubscribe(EventType type, std::uint32_t id) = 0;
    virtual std::optional<NodeEvent> dequeueEvent() = 0;

    /// Empty unless the pad takes DV timings. A video node ignores `pad`, and answers for its current
    /// input or output.
    virtual std::optional<DvState> dvState(std::uint32_t pad) = 0;
    /// Those that the driver lists, which need not be all that it takes.
    virtual std::vector<DvTimings> listDvTimings(std::uint32_t /*pad*/) { return {}; }
    virtual void setDvTimings(std::uint32_t pad, const DvTimings& timings) = 0;
    /// The number that edid() takes for what feeds `pad` now: for a video node, its current input.
    virtual std::uint32_t edidPort(std::uint32_t pad) { return pad; }
    /// Whole blocks. None stands for no EDID.
    virtual std::vector<std::uint8_t> edid(std::uint32_t pad) = 0;
    virtual void setEdid(std::uint32_t pad, std::span<const std::uint8_t> edid) = 0;

    /// A video node answers for its current input or output. Some drivers take standards and list none.
    virtual std::vector<StandardOffer> listStandards() = 0;
    /// Empty unless it takes TV standards.
    virtual std::optional<StandardId> standard() = 0;
    /// Empty if the driver can't tell. No bits stand for no signal.
    virtual std::optional<StandardId> detectStandard() = 0;
    virtual void setStandard(StandardId id) = 0;

    /// Has the driver write its state to the kernel's log.
    virtual void logStatus() { throw Error(ENOTTY, "it has no status to log"); }
};

} // namespace mg
