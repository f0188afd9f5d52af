// org.mediagraph1.Session: a hold on some nodes, or a view of another's stream.
#pragma once

#include <mediagraph/frame.h>
#include <mediagraph/types.h>

namespace mediagraph {

namespace detail {
class SessionState;
} // namespace detail

/// What the client says of an output buffer that it has filled.
struct Payload {
    /// Planes are full if all are zero.
    std::array<std::uint32_t, kMaxPlanes> bytesUsed{};
    std::chrono::nanoseconds timestamp{0};
    /// V4L2_BUF_FLAG_*.
    std::uint32_t flags = 0;
};

struct RequestBuffer {
    std::string node{};
    std::uint32_t index = 0;
    Payload payload{};
};

/// A buffer as the frame socket names it. `node` is QueueState::entity.
struct RawBuffer {
    std::uint32_t node = 0;
    std::uint32_t index = 0;
    Payload payload{};
};

/// A control as the frame socket names it: a number, or a payload as the kernel lays it out.
struct RawControl {
    std::uint32_t entity = 0;
    std::uint32_t id = 0;
    std::int64_t value = 0;
    std::span<const std::uint8_t> payload{};
};

/// It follows the frames of the request's buffers.
struct RequestCompleted {
    std::uint32_t request = 0;
    std::uint64_t cookie = 0;
    bool cancelled = false;
    /// The request's controls that have no payload, as applied.
    std::vector<RawControl> controls;
};

/// The stream has taken back a frame that a viewer still holds. See Frame::intact().
struct FrameRevoked {
    std::uint32_t node = 0;
    std::uint32_t index = 0;
};

/// The daemon has refused a buffer or a request that was sent without waiting. Nothing has changed.
struct Refused {
    /// The errno.
    int code = 0;
    std::string explanation;
    bool isRequest = false;
    /// Of a buffer.
    std::uint32_t node = 0;
    std::uint32_t index = 0;
    /// Of a request.
    std::uint32_t request = 0;
    std::uint64_t cookie = 0;
};

/// The signal Event: "source-change", "end-of-stream", "control", "error", "stalled", or a later type.
/// Also the signals Paused and Resumed, as "paused" with a "reason" and "resumed".
struct Notice {
    std::string entity;
    std::string type;
    Dict info;
};

using Event = std::variant<Frame, RequestCompleted, FrameRevoked, Refused, Notice>;

/// Destroying it closes it. Each function named for a D-Bus method waits for that method's answer. Once the
/// session is over, they all throw SessionEnded.
class MEDIAGRAPH_API Session {
public:
    MEDIAGRAPH_PRIVATE explicit Session(std::unique_ptr<detail::SessionState> state);
    Session(Session&& other) noexcept;
    Session& operator=(Session&& other) noexcept;
    ~Session();

    const std::string& path() const;

    std::vector<FormatOffer> listFormats(const std::string& node);
    Format getFormat(const std::string& node);
    Format tryFormat(const std::string& node, const Format& wanted);
    Format setFormat(const std::string& node, const Format& wanted);
    Rectangle getSelection(const std::string& node, const std::string& target);
    Rectangle setSelection(const std::string& node, const std::string& target, const Rectangle& wanted);

    std::vector<ControlInfo> listControls(const std::string& entity);
    /// Every readable one if there are no names.
    Controls getControls(const std::string& entity, const std::vector<std::string>& names = {},
                         std::uint32_t request = 0);
    Controls setControls(const std::string& entity, const Controls& values, std::uint32_t request = 0);
    void subscribeControl(const std::string& entity, const std::string& control, bool enable = true);

    /// Both return how many there are. Frames of the old buffers stay valid.
    std::uint32_t requestBuffers(const std::string& node, std::uint32_t count);
    std::uint32_t requestImportedBuffers(const std::string& node, std::uint32_t count);
    /// Asks the daemon only the first time.
    Buffer exportBuffer(const std::string& node, std::uint32_t index);
    void importBuffer(const std::string& node, std::uint32_t index, std::span<const int> planes);
    QueueState getQueue(const std::string& node);
    void queueBuffer(const std::string& node, std::uint32_t index, const Payload& payload = {},
                     std::uint32_t request = 0);
    /// Sends every buffer of a capture node that is neither queued nor held in a Frame.
    void queueAll(const std::string& node);

    /// With no node, all of the session's.
    void streamOn(const std::string& node = {});
    /// Frames that next() has not returned yet are dropped.
    void streamOff(const std::string& node = {});
    void sendCommand(const std::string& node, const std::string& command);

    std::uint32_t allocateRequest();
    void queueRequest(std::uint32_t request);
    void reinitRequest(std::uint32_t request);
    void releaseRequest(std::uint32_t request);
    /// `controls` is by entity.
    std::uint32_t submitRequest(const std::map<std::string, Controls>& controls,
                                const std::vector<RequestBuffer>& buffers);

    /// As queueBuffer(), queueRequest() and submitRequest(), but over the frame socket, with no allocation
    /// and no waiting. A failure comes back as a Refused event.
    void sendBuffer(const RawBuffer& buffer);
    void sendRequest(std::uint32_t request, std::uint64_t cookie = 0);
    void sendRequest(std::span<const RawControl> controls, std::span<const RawBuffer> buffers,
                     std::uint64_t cookie = 0);

    /// Empty if the time runs out. Throws SessionEnded, and EINTR.
    std::optional<Event> next(Timeout timeout = kForever);
    /// As next(), but throws what is refused and a queue's "error", and skips the other events.
    std::optional<Frame> nextFrame(Timeout timeout = kForever);
    /// As Connection::fd(), but the frames of other sessions don't make it readable.
    int fd();

    /// Returns once all that the session held is free. Closing what has ended is success.
    void close();
    /// Lets go without closing, for a session that lingers. Connection::session() takes it up again.
    void detach();

private:
    std::unique_ptr<detail::SessionState> state_;
};

} // namespace mediagraph
