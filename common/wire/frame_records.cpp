#include "common/wire/frame_records.h"

#include "common/base/error.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

namespace mg {
namespace {

// Each layout is written once, as a transfer() that both the writer and the reader walk.

class RecordWriter {
public:
    template <typename T>
    using Ref = const T&;

    explicit RecordWriter(std::span<std::uint8_t> space) : space_(space) {}

    template <typename... Numbers>
    void operator()(const Numbers&... numbers) {
        std::uint8_t* next = take((sizeof numbers + ...));
        ((std::memcpy(next, &numbers, sizeof numbers), next += sizeof numbers), ...);
    }
    void flag(bool value) { (*this)(std::uint32_t{value}); }
    void count(std::uint32_t value, std::uint32_t most, const char* what) {
        if (value > most)
            fail(E2BIG, "a record holds at most {} {}, not {}", most, what, value);
        (*this)(value);
    }
    template <typename View>
    void bytes(const View& view) {
        (*this)(static_cast<std::uint32_t>(view.size()));
        std::copy_n(reinterpret_cast<const std::uint8_t*>(view.data()), view.size(), take(view.size()));
    }

    std::span<const std::uint8_t> written() const { return space_.first(used_); }

private:
    std::uint8_t* take(std::size_t size) {
        if (size > space_.size() - used_)
            fail(E2BIG, "a record is larger than {} bytes", space_.size());
        return space_.data() + std::exchange(used_, used_ + size);
    }

    std::span<std::uint8_t> space_;
    std::size_t used_ = 0;
};

class RecordReader {
public:
    template <typename T>
    using Ref = T&;

    explicit RecordReader(std::span<const std::uint8_t> packet) : rest_(packet) {}

    template <typename... Numbers>
    void operator()(Numbers&... numbers) {
        const std::uint8_t* next = take((sizeof numbers + ...)).data();
        ((std::memcpy(&numbers, next, sizeof numbers), next += sizeof numbers), ...);
    }
    void flag(bool& value) {
        std::uint32_t number = 0;
        (*this)(number);
        value = number != 0;
    }
    void count(std::uint32_t& value, std::uint32_t most, const char* what) {
        (*this)(value);
        if (value > most)
            fail(EBADMSG, "a record holds at most {} {}, not {}", most, what, value);
    }
    template <typename View>
    void bytes(View& view) {
        std::uint32_t size = 0;
        (*this)(size);
        view = View(reinterpret_cast<const typename View::value_type*>(take(size).data()), size);
    }

    std::size_t left() const { return rest_.size(); }

private:
    std::span<const std::uint8_t> take(std::size_t size) {
        if (size > rest_.size())
            fail(EBADMSG, "a record is cut short");
        const auto taken = rest_.first(size);
        rest_ = rest_.subspan(size);
        return taken;
    }

    std::span<const std::uint8_t> rest_;
};

template <typename Io, typename T>
using RecordRef = typename Io::template Ref<T>;

template <typename Io>
void transfer(Io& io, RecordRef<Io, FrameReadyRecord> record) {
    auto& frame = record.frame;
    io(record.node, frame.index, record.generation, frame.timestamp, record.cookie, frame.sequence,
       record.dropped, record.request, frame.flags, frame.field);
    io.count(frame.planes, kMaxPlanes, "planes");
    io(frame.bytesUsed, frame.offsets);
}

template <typename Io>
void transfer(Io& io, RecordRef<Io, ControlEntry> control) {
    io(control.entity, control.id, control.value);
    io.bytes(control.payload);
}

template <typename Io>
void transfer(Io& io, RecordRef<Io, RequestDoneRecord> record) {
    io(record.request, record.cookie);
    io.flag(record.cancelled);
    io.count(record.controlCount, kMaxRecordControls, "controls");
    for (std::uint32_t i = 0; i < record.controlCount; ++i)
        transfer<Io>(io, record.controls[i]);
}

template <typename Io>
void transfer(Io& io, RecordRef<Io, FrameRevokedRecord> record) {
    io(record.node, record.index);
}

template <typename Io>
void transfer(Io& io, RecordRef<Io, RefusedRecord> record) {
    std::uint16_t reserved = 0;
    io(record.refused, reserved, record.cookie, record.error, record.node, record.index, record.request);
    io.bytes(record.message);
}

template <typename Io>
void transfer(Io& io, RecordRef<Io, BufferBackRecord> record) {
    auto& payload = record.payload;
    io(record.node, record.index, payload.flags, payload.timestamp);
    io.count(payload.planes, kMaxPlanes, "planes");
    io(payload.bytesUsed);
}

template <typename Io>
void transfer(Io& io, RecordRef<Io, QueueRequestRecord> record) {
    io(record.request, record.cookie);
    io.count(record.bufferCount, kMaxRecordBuffers, "buffers");
    io.count(record.controlCount, kMaxRecordControls, "controls");
    for (std::uint32_t i = 0; i < record.bufferCount; ++i)
        transfer<Io>(io, record.buffers[i]);
    for (std::uint32_t i = 0; i < record.controlCount; ++i)
        transfer<Io>(io, record.controls[i]);
}

template <typename Io>
void transfer(Io& /*io*/, RecordRef<Io, WakeRecord> /*record*/) {}

template <typename Record>
std::span<const std::uint8_t> writeRecord(RecordType type, const Record& record,
                                          std::span<std::uint8_t> space) {
    RecordWriter writer(space);
    writer(kRecordVersion, type);
    transfer<RecordWriter>(writer, record);
    return writer.written();
}

RecordType readRecordHeader(RecordReader& reader) {
    std::uint16_t version = 0;
    RecordType type{};
    reader(version, type);
    if (version != kRecordVersion)
        fail(EBADMSG, "a record has version {}, and only {} is known", version, kRecordVersion);
    return type;
}

template <typename Record, typename Variant>
void readRecord(RecordReader& reader, Variant& into) {
    transfer<RecordReader>(reader, into.template emplace<Record>());
}

} // namespace

std::span<const std::uint8_t> encode(const FrameReadyRecord& record, std::span<std::uint8_t> space) {
    return writeRecord(RecordType::FrameReady, record, space);
}

std::span<const std::uint8_t> encode(const RequestDoneRecord& record, std::span<std::uint8_t> space) {
    return writeRecord(RecordType::RequestDone, record, space);
}

std::span<const std::uint8_t> encode(const FrameRevokedRecord& record, std::span<std::uint8_t> space) {
    return writeRecord(RecordType::FrameRevoked, record, space);
}

std::span<const std::uint8_t> encode(const RefusedRecord& record, std::span<std::uint8_t> space) {
    return writeRecord(RecordType::Refused, record, space);
}

std::span<const std::uint8_t> encode(const BufferBackRecord& record, std::span<std::uint8_t> space) {
    return writeRecord(RecordType::BufferBack, record, space);
}

std::span<const std::uint8_t> encode(const QueueRequestRecord& record, std::span<std::uint8_t> space) {
    return writeRecord(RecordType::QueueRequest, record, space);
}

std::span<const std::uint8_t> encode(const WakeRecord& record, std::span<std::uint8_t> space) {
    return writeRecord(RecordType::Wake, record, space);
}

ClientRecord decodeClientRecord(std::span<const std::uint8_t> packet) {
    RecordReader reader(packet);
    ClientRecord record;
    const RecordType type = readRecordHeader(reader);
    if (type == RecordType::BufferBack)
        readRecord<BufferBackRecord>(reader, record);
    else if (type == RecordType::QueueRequest)
        readRecord<QueueRequestRecord>(reader, record);
    else if (type == RecordType::Wake)
        readRecord<WakeRecord>(reader, record);
    else
        fail(EBADMSG, "a client can't send a record of type {}", static_cast<unsigned>(type));

    if (reader.left() != 0)
        fail(EBADMSG, "a record has {} bytes too many", reader.left());
    const auto* request = std::get_if<QueueRequestRecord>(&record);
    if (request != nullptr && request->request != 0 && request->bufferCount + request->controlCount != 0)
        fail(EBADMSG, "a record that names a request can't also carry buffers or controls");
    return record;
}

DaemonRecord decodeDaemonRecord(std::span<const std::uint8_t> packet) {
    RecordReader reader(packet);
    DaemonRecord record;
    const RecordType type = readRecordHeader(reader);
    if (type == RecordType::FrameReady)
        readRecord<FrameReadyRecord>(reader, record);
    else if (type == RecordType::RequestDone)
        readRecord<RequestDoneRecord>(reader, record);
    else if (type == RecordType::FrameRevoked)
        readRecord<FrameRevokedRecord>(reader, record);
    else if (type == RecordType::Refused)
        readRecord<RefusedRecord>(reader, record);
    return record;
}

} // namespace mg
