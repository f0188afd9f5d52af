#include "client/lib/channel.h"

#include "client/lib/convert.h"
#include "client/lib/failure.h"

#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>

namespace mediagraph::detail {
namespace {

constexpr int kFullSocketPatienceMs = 10000;
constexpr std::size_t kUsualBuffers = 32;

} // namespace

mg::BufferBackRecord toRecord(const RawBuffer& buffer) {
    const Payload& payload = buffer.payload;
    return {buffer.node,
            buffer.index,
            {planesOf(payload), payload.bytesUsed, static_cast<std::uint64_t>(payload.timestamp.count()),
             payload.flags}};
}

Channel::Channel(Role role, std::shared_ptr<Waker> waker) : role_(role), waker_(std::move(waker)) {
    inbox_.reserve(kUsualBuffers);
    holds_.reserve(kUsualBuffers);
    queued_.reserve(kUsualBuffers);
}

void Channel::attach(mg::UniqueFd socket, std::unique_ptr<MappedRing> ring) {
    const std::lock_guard lock(mutex_);
    ring_ = std::move(ring);
    socket_ = std::move(socket);
}

void Channel::close() noexcept {
    const std::lock_guard lock(mutex_);
    socket_.reset();
    hungUp_ = true;
    inbox_.clear();
}

bool Channel::hungUp() const {
    const std::lock_guard lock(mutex_);
    return hungUp_;
}

bool Channel::checkHungUp() {
    const std::lock_guard lock(mutex_);
    drain();
    return hungUp_;
}

bool Channel::closedByDaemon() const {
    const std::lock_guard lock(mutex_);
    return ring_ && ring_->reader.closed();
}

bool Channel::readRecord() {
    if (!socket_ || hungUp_)
        return false;
    const ssize_t size = ::recv(socket_.get(), packet_.data(), packet_.size(), MSG_DONTWAIT);
    if (size < 0 && errno == EAGAIN)
        return false;
    if (size <= 0) {
        hungUp_ = true;
        return false;
    }
    const mg::DaemonRecord record = withPublicErrors(
        [&] { return mg::decodeDaemonRecord(std::span(packet_).first(static_cast<std::size_t>(size))); });
    std::visit([this](const auto& held) { accept(held); }, record);
    return true;
}

void Channel::readRing() {
    while (ring_ && socket_ && ring_->reader.hasItem())
        if (Arrival arrival; readEntry(arrival))
            inbox_.emplace_back(arrival);
}

bool Channel::readEntry(Arrival& arrival) {
    using Item = mg::RingReader::Item;
    const Item item = ring_->reader.next(arrival.record);
    if (item == Item::Frame)
        noteHeld(arrival);
    else if (item == Item::Revoked)
        accept(mg::FrameRevokedRecord{arrival.record.node, arrival.record.frame.index});
    else if (item == Item::Overwritten)
        skipOverwritten(arrival.record);
    return item == Item::Frame;
}

bool Channel::sleep(std::uint32_t signals, Timeout timeout) {
    std::uint32_t prepared = 0;
    {
        const std::lock_guard lock(mutex_);
        if (!ring_ || hungUp_ || timeout <= Timeout::zero())
            return false;
        prepared = ring_->reader.prepareSleep(mg::ConsumerPage::OnFutex);
        if (!inbox_.empty() || ring_->reader.hasItem())
            return true;
        if (ring_->reader.closed() || ring_->reader.signalCount() > signals)
            return false;
    }
    const int code = waker_->sleepOn(ring_->reader, prepared, timeout);
    if (code == EINTR)
        fail(EINTR, "interrupted");
    return code == 0;
}

bool Channel::prepareToPoll() {
    const std::lock_guard lock(mutex_);
    if (ring_ && !hungUp_) {
        // One that is always behind would never read its wakeups.
        if (std::exchange(polling_, true) && !ring_->reader.awaitsWakeup())
            drain();
        ring_->reader.prepareSleep(mg::ConsumerPage::OnSocket);
        readRing();
    }
    return inbox_.empty();
}

void Channel::drain() {
    readRing();
    while (readRecord()) {
    }
}

void Channel::noteHeld(Arrival& arrival) {
    const BufferId buffer = bufferOf(arrival);
    std::erase(queued_, buffer);
    arrival.ticket = ++lastTicket_;
    arrival.record.dropped += std::exchange(missed_, 0);
    holds_.push_back({.ticket = arrival.ticket, .buffer = buffer});
}

void Channel::accept(const mg::FrameReadyRecord& record) {
    requestUnfinished_ = requestUnfinished_ || record.request != 0;
    Arrival arrival{.record = record};
    noteHeld(arrival);
    inbox_.emplace_back(arrival);
}

void Channel::accept(const mg::RequestDoneRecord& record) {
    requestUnfinished_ = false;
    RequestCompleted completed{record.request, record.cookie, record.cancelled, {}};
    for (const mg::ControlEntry& control : std::span(record.controls).first(record.controlCount))
        completed.controls.push_back({control.entity, control.id, control.value, {}});
    inbox_.emplace_back(std::move(completed));
}

void Channel::accept(const mg::FrameRevokedRecord& record) {
    for (Hold& hold : holds_)
        if (hold.buffer == BufferId{record.node, record.index})
            hold.revoked = true;
    inbox_.emplace_back(FrameRevoked{record.node, record.index});
}

void Channel::skipOverwritten(const mg::FrameReadyRecord& record) {
    missed_ += record.dropped + 1;
    writeBuffer({0, record.frame.index});
}

void Channel::accept(const mg::RefusedRecord& record) {
    const bool isRequest = record.refused == mg::RecordType::QueueRequest;
    if (const auto sent = std::find(queued_.begin(), queued_.end(), BufferId{record.node, record.index});
        !isRequest && sent != queued_.end())
        queued_.erase(sent);
    inbox_.emplace_back(Refused{record.error, std::string(record.message), isRequest, record.node,
                                record.index, record.request, record.cookie});
}

void Channel::receive() {
    const std::lock_guard lock(mutex_);
    while (readRecord() && requestUnfinished_) {
    }
}

void Channel::add(Notice notice) {
    const std::lock_guard lock(mutex_);
    drain();
    inbox_.emplace_back(std::move(notice));
}

bool Channel::hasIncoming() const {
    const std::lock_guard lock(mutex_);
    return !inbox_.empty() || (ring_ && socket_ && ring_->reader.hasItem());
}

std::optional<Incoming> Channel::take() {
    const std::lock_guard lock(mutex_);
    readRing();
    if (inbox_.empty())
        return std::nullopt;
    std::optional<Incoming> first = std::move(inbox_.front());
    inbox_.erase(inbox_.begin());
    return first;
}

bool Channel::takeFromRing(Arrival& arrival) {
    const std::lock_guard lock(mutex_);
    return ring_ && socket_ && inbox_.empty() && readEntry(arrival);
}

void Channel::putBack(const Arrival& arrival) {
    const std::lock_guard lock(mutex_);
    inbox_.emplace(inbox_.begin(), arrival);
}

Channel::Hold* Channel::findHold(std::uint64_t ticket) {
    const auto hold =
        std::find_if(holds_.begin(), holds_.end(), [&](const Hold& held) { return held.ticket == ticket; });
    return hold != holds_.end() ? &*hold : nullptr;
}

void Channel::keepBuffer(const Arrival& arrival) {
    const std::lock_guard lock(mutex_);
    if (Hold* held = findHold(arrival.ticket))
        held->recycle = false;
}

std::optional<Frame> Channel::makeFrame(const std::shared_ptr<Channel>& channel, const Arrival& arrival,
                                        const std::shared_ptr<Memory>& memory) {
    std::optional<Frame> frame(std::in_place);
    frame->channel_ = channel;
    frame->memory_ = memory;
    frame->ticket_ = arrival.ticket;

    const mg::FrameReadyRecord& record = arrival.record;
    FrameInfo& info = frame->info_;
    info.node = record.node;
    info.index = record.frame.index;
    info.sequence = record.frame.sequence;
    info.dropped = record.dropped;
    info.timestamp = std::chrono::nanoseconds(record.frame.timestamp);
    info.flags = record.frame.flags;
    info.field = record.frame.field;
    info.request = record.request;
    info.cookie = record.cookie;
    info.planes = record.frame.planes;
    info.bytesUsed = record.frame.bytesUsed;
    info.offsets = record.frame.offsets;
    return frame;
}

void Channel::write(std::span<const std::uint8_t> packet) {
    // On a socket that has closed there is nothing to do here: next() tells why the session has ended.
    while (socket_ && ::send(socket_.get(), packet.data(), packet.size(), MSG_DONTWAIT | MSG_NOSIGNAL) < 0) {
        if (errno == EPIPE || errno == ECONNRESET)
            return;
        if (errno != EAGAIN)
            failSystem(errno, "can't write to the frame socket");
        pollfd room{.fd = socket_.get(), .events = POLLOUT};
        if (::poll(&room, 1, kFullSocketPatienceMs) == 0)
            fail(ETIMEDOUT, "the daemon is not reading the frame socket");
    }
}

void Channel::writeBuffer(BufferId buffer, const Payload& payload) {
    if (!ring_)
        write(mg::encode(toRecord({buffer.node, buffer.index, payload}), packet_));
    else if (ring_->reader.release(buffer.index))
        write(mg::encode(mg::WakeRecord{}, packet_));
    if (role_ != Role::Viewer)
        queued_.push_back(buffer);
}

void Channel::markQueued(BufferId buffer, bool direct) {
    // The application has queued it by hand, so a frame that it still holds must not do so again.
    std::erase_if(holds_, [&](const Hold& hold) { return hold.buffer == buffer; });
    if (direct && role_ != Role::Viewer)
        queued_.push_back(buffer);
}

void Channel::send(const RawBuffer& buffer) {
    const std::lock_guard lock(mutex_);
    writeBuffer({buffer.node, buffer.index}, buffer.payload);
    markQueued({buffer.node, buffer.index}, false);
}

void Channel::send(const mg::QueueRequestRecord& request) {
    const std::lock_guard lock(mutex_);
    write(withPublicErrors([&] { return mg::encode(request, packet_); }));
    for (const mg::BufferBackRecord& buffer : std::span(request.buffers).first(request.bufferCount))
        markQueued({buffer.node, buffer.index}, false);
}

void Channel::sendIdle(std::uint32_t node, std::uint32_t count) {
    const std::lock_guard lock(mutex_);
    for (BufferId buffer{node, 0}; buffer.index < count; ++buffer.index) {
        const auto hold = std::find_if(holds_.begin(), holds_.end(),
                                       [&](const Hold& held) { return held.buffer == buffer; });
        if (hold != holds_.end())
            hold->recycle = true;
        else if (std::find(queued_.begin(), queued_.end(), buffer) == queued_.end())
            writeBuffer(buffer);
    }
}

void Channel::noteQueued(std::uint32_t node, std::uint32_t index, bool direct) {
    const std::lock_guard lock(mutex_);
    // The buffer may be back already, and its record is still in the socket or at most in the inbox.
    const BufferId buffer{node, index};
    const auto isBack = [&](const Incoming& incoming) {
        const auto* arrival = std::get_if<Arrival>(&incoming);
        return arrival != nullptr && bufferOf(*arrival) == buffer;
    };
    const auto back = std::find_if(inbox_.begin(), inbox_.end(), isBack);
    if (back == inbox_.end()) {
        markQueued(buffer, direct);
        return;
    }
    const std::uint64_t ticket = std::get<Arrival>(*back).ticket;
    std::erase_if(holds_, [&](const Hold& hold) { return hold.buffer == buffer && hold.ticket != ticket; });
}

void Channel::noteReplaced(std::uint32_t node) {
    const std::lock_guard lock(mutex_);
    std::erase_if(holds_, [&](const Hold& hold) { return hold.buffer.node == node; });
    std::erase_if(queued_, [&](BufferId buffer) { return buffer.node == node; });
}

void Channel::beginStop() {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
}

void Channel::endStop(std::uint32_t node, const std::string& name, bool stopped) {
    const std::lock_guard lock(mutex_);
    stopping_ = false;
    const auto isStopped = [&](std::uint32_t other) { return stopped && (node == 0 || node == other); };
    // The daemon wrote every record of the old stream before its reply.
    drain();
    std::erase_if(inbox_, [&](const Incoming& incoming) {
        if (const auto* arrival = std::get_if<Arrival>(&incoming); arrival && isStopped(arrival->record.node))
            return std::erase_if(holds_, [&](const Hold& hold) { return hold.ticket == arrival->ticket; }) >
                   0;
        // What told of the old stream's failure must not fail the next one.
        if (const auto* refused = std::get_if<Refused>(&incoming))
            return !refused->isRequest && refused->code == EIO && isStopped(refused->node);
        const auto* notice = std::get_if<Notice>(&incoming);
        return notice != nullptr && notice->type == "error" && stopped &&
               (node == 0 || notice->entity == name);
    });
    std::erase_if(queued_, [&](BufferId buffer) { return isStopped(buffer.node); });
    for (Hold& hold : holds_)
        hold.recycle = hold.recycle && !isStopped(hold.buffer.node);
    for (const BufferId buffer : std::exchange(keptBack_, {}))
        if (!isStopped(buffer.node))
            writeBuffer(buffer);
}

void Channel::release(std::uint64_t ticket, bool recycle) noexcept {
    const std::lock_guard lock(mutex_);
    Hold* found = findHold(ticket);
    if (found == nullptr)
        return;
    const Hold hold = std::exchange(*found, holds_.back());
    holds_.pop_back();
    if (role_ != Role::Viewer && !(recycle && hold.recycle))
        return;
    try {
        if (stopping_)
            keptBack_.push_back(hold.buffer);
        else
            writeBuffer(hold.buffer);
    } catch (const std::exception&) {
        // The buffer stays with the session, where Session::queueAll() finds it.
        return;
    }
}

bool Channel::intact(std::uint64_t ticket) {
    const std::lock_guard lock(mutex_);
    if (role_ == Role::Viewer) {
        const std::size_t before = inbox_.size();
        if (ring_)
            readRing();
        else
            drain();
        // The session's thread may be waiting on the socket that this one has just emptied.
        if (inbox_.size() != before)
            waker_->wake();
    }
    // A shared stream goes on without us, and nothing tells of revocations any more.
    if (role_ != Role::Owner && (hungUp_ || (ring_ && ring_->reader.closed())))
        return false;
    const Hold* hold = findHold(ticket);
    return hold != nullptr ? !hold->revoked : role_ != Role::Viewer;
}

} // namespace mediagraph::detail
