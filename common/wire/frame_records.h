// The records of a session's frame socket: one to a packet, in the machine's byte order. The layout is
// in docs/frame-socket.md. Nothing here allocates, and decoded views point into the packet.
#pragma once

#include "common/video/buffer.h"

#include <cstddef>
#include <span>
#include <string_view>
#include <variant>

namespace mg {

inline constexpr std::uint16_t kRecordVersion = 1;
inline constexpr std::size_t kMaxRecordSize = 65536;
inline constexpr std::uint32_t kMaxRecordBuffers = 16;
inline constexpr std::uint32_t kMaxRecordControls = 64;

enum class RecordType : std::uint16_t {
    FrameReady = 1,
    RequestDone = 2,
    FrameRevoked = 3,
    Refused = 4,
    Wake = 5,
    BufferBack = 128,
    QueueRequest = 129,
};

struct FrameReadyRecord {
    /// The node's entity id, as in every record.
    std::uint32_t node = 0;
    std::uint32_t generation = 0;
    std::uint32_t request = 0;
    /// Frames that this client has missed since its last one.
    std::uint32_t dropped = 0;
    std::uint64_t cookie = 0;
    FrameInfo frame;
};

struct ControlEntry {
    std::uint32_t entity = 0;
    std::uint32_t id = 0;
    std::int64_t value = 0;
    /// As the kernel lays the control out.
    std::span<const std::uint8_t> payload;
};

struct RequestDoneRecord {
    std::uint32_t request = 0;
    bool cancelled = false;
    std::uint64_t cookie = 0;
    /// The request's controls that have no payload, as applied.
    std::uint32_t controlCount = 0;
    std::array<ControlEntry, kMaxRecordControls> controls;
};

struct FrameRevokedRecord {
    std::uint32_t node = 0;
    std::uint32_t index = 0;
};

/// A well-formed record was refused, and changed nothing.
struct RefusedRecord {
    RecordType refused = RecordType::BufferBack;
    std::int32_t error = 0;
    /// Of a BufferBack.
    std::uint32_t node = 0;
    std::uint32_t index = 0;
    /// Of a QueueRequest.
    std::uint32_t request = 0;
    std::uint64_t cookie = 0;
    std::string_view message;
};

/// In either direction: there is news in shared memory.
struct WakeRecord {};

/// As the method QueueBuffer.
struct BufferBackRecord {
    std::uint32_t node = 0;
    std::uint32_t index = 0;
    BufferPayload payload;
};

/// With a `request`, and then no buffers or controls, as the method QueueRequest. With 0, as SubmitRequest.
struct QueueRequestRecord {
    std::uint32_t request = 0;
    /// The client's own. It comes back in every record about this request.
    std::uint64_t cookie = 0;
    std::uint32_t bufferCount = 0;
    std::uint32_t controlCount = 0;
    std::array<BufferBackRecord, kMaxRecordBuffers> buffers;
    std::array<ControlEntry, kMaxRecordControls> controls;
};

/// Each writes the packet into `space` and returns the part that it fills. E2BIG if it doesn't fit.
std::span<const std::uint8_t> encode(const FrameReadyRecord& record, std::span<std::uint8_t> space);
std::span<const std::uint8_t> encode(const RequestDoneRecord& record, std::span<std::uint8_t> space);
std::span<const std::uint8_t> encode(const FrameRevokedRecord& record, std::span<std::uint8_t> space);
std::span<const std::uint8_t> encode(const RefusedRecord& record, std::span<std::uint8_t> space);
std::span<const std::uint8_t> encode(const BufferBackRecord& record, std::span<std::uint8_t> space);
std::span<const std::uint8_t> encode(const QueueRequestRecord& record, std::span<std::uint8_t> space);
std::span<const std::uint8_t> encode(const WakeRecord& record, std::span<std::uint8_t> space);

using ClientRecord = std::variant<BufferBackRecord, QueueRequestRecord, WakeRecord>;
/// The monostate has nothing to read: a wakeup, or a type that a later daemon has added.
using DaemonRecord =
    std::variant<std::monostate, FrameReadyRecord, RequestDoneRecord, FrameRevokedRecord, RefusedRecord>;

/// Both throw EBADMSG. The daemon is strict; a client ignores bytes after those that it knows.
ClientRecord decodeClientRecord(std::span<const std::uint8_t> packet);
DaemonRecord decodeDaemonRecord(std::span<const std::uint8_t> packet);

} // namespace mg
