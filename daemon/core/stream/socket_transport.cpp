#include "daemon/core/stream/socket_transport.h"

#include <poll.h>
#include <sys/epoll.h>
#include <sys/socket.h>

#include <cerrno>

namespace mg {
namespace {

/// Room for a record about every buffer and request that a session can have. The kernel may give less.
constexpr int kSendBufferBytes = 1 << 20;
/// More than a client that keeps to the rules can have waiting.
constexpr int kMaxDrainedRecords = 1024;
/// It leaves room for the rest of a Refused record.
constexpr std::size_t kMaxRefusalBytes = 1024;

bool peerHungUp(int fd) {
    pollfd entry{.fd = fd, .events = POLLRDHUP, .revents = 0};
    return ::poll(&entry, 1, 0) > 0;
}

/// One for all the sockets of a thread. Its pages cost nothing until a record is that long.
std::span<std::uint8_t> incomingSpace() {
    using Space = std::array<std::uint8_t, kMaxRecordSize>;
    thread_local const std::unique_ptr<Space> space = std::make_unique_for_overwrite<Space>();
    return *space;
}

} // namespace

InheritedFd SocketTransport::openSocket(UniqueFd& clientEnd) {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) < 0)
        failSystem(errno, "can't create a frame socket");
    UniqueFd own(ends[0]);
    clientEnd.reset(ends[1]);
    ::setsockopt(own.get(), SOL_SOCKET, SO_SNDBUF, &kSendBufferBytes, sizeof kSendBufferBytes);
    return {std::move(own)};
}

// One record for each turn of the loop, so that a flood leaves the other sources their turns.
SocketTransport::SocketTransport(const SessionStatus& session, const EventSink& emit, EventLoop& loop,
                                 Handlers handlers, InheritedFd socket)
    : Transport(session, emit), handlers_(std::move(handlers)), fd_(std::move(socket.fd)),
      stored_(std::move(socket.stored)),
      watch_(loop, fd_.get(), EPOLLIN, [this](std::uint32_t) { receiveOne(); }) {}

// Closing is not enough, since the fd store may have a copy.
SocketTransport::~SocketTransport() {
    if (stored_)
        ::shutdown(fd_.get(), SHUT_RDWR);
}

StoredTransport SocketTransport::store() {
    return {.socket = open_ ? stored_.store(fd_.get()) : ""};
}

void SocketTransport::shut() {
    open_ = false;
    stored_ = {};
    watch_.setEnabled(false);
    ::shutdown(fd_.get(), SHUT_RDWR);
}

void SocketTransport::shutFor(const Error& fault) {
    shut();
    handlers_.fault(fault);
}

void SocketTransport::frame(const std::string& node, const FrameReadyRecord& record) {
    if (!send(record))
        Transport::frame(node, record);
}

void SocketTransport::revoked(const std::string& node, const FrameRevokedRecord& record) {
    if (!send(record))
        Transport::revoked(node, record);
}

void SocketTransport::requestDone(const std::function<RequestDoneRecord()>& asRecord,
                                  const std::function<RequestCompleted()>& asSignal) {
    if (!open_ || !send(asRecord()))
        Transport::requestDone(asRecord, asSignal);
}

void SocketTransport::handle(const ClientRecord& record) {
    try {
        handlers_.record(record);
    } catch (const std::exception&) {
        const Error error = currentError();
        RefusedRecord refusal;
        if (const auto* back = std::get_if<BufferBackRecord>(&record))
            refusal = {.refused = RecordType::BufferBack, .node = back->node, .index = back->index};
        else if (const auto* request = std::get_if<QueueRequestRecord>(&record))
            refusal = {
                .refused = RecordType::QueueRequest, .request = request->request, .cookie = request->cookie};
        refusal.error = error.code();
        refusal.message = std::string_view(error.what()).substr(0, kMaxRefusalBytes);
        send(refusal);
    }
}

void SocketTransport::drain() {
    for (int count = 0; count < kMaxDrainedRecords && receiveOne(); ++count) {
    }
}

void SocketTransport::setDeferred(bool deferred) {
    deferred = deferred && !hungUp_;
    if (open_ && std::exchange(deferred_, deferred) != deferred)
        watch_.setEnabled(!deferred);
}

void SocketTransport::pickUp(std::size_t most) {
    for (std::size_t count = 0; deferred_ && count < most && receiveOne(); ++count) {
    }
}

bool SocketTransport::receiveOne() {
    if (!open_)
        return false;
    const std::span<std::uint8_t> space = incomingSpace();
    const ssize_t size = ::recv(fd_.get(), space.data(), space.size(), MSG_DONTWAIT | MSG_TRUNC);
    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return false;
    // A client that closed with records unread. This is said once, ahead of its own last records.
    if (size < 0 && errno == ECONNRESET)
        return true;
    // An empty packet reads the same as the end.
    if (size < 0 || (size == 0 && peerHungUp(fd_.get()))) {
        onHangUp();
        shut();
        fd_.reset();
        return false;
    }

    try {
        if (static_cast<std::size_t>(size) > space.size())
            fail(EBADMSG, "a record has {} bytes, and the limit is {}", size, space.size());
        handle(decodeClientRecord(space.first(static_cast<std::size_t>(size))));
    } catch (const Error& error) {
        shutFor(error);
    }
    return open_;
}

bool SocketTransport::sendPacket(std::span<const std::uint8_t> packet) {
    if (::send(fd_.get(), packet.data(), packet.size(), MSG_DONTWAIT | MSG_NOSIGNAL) >= 0)
        return true;
    const int code = errno;
    if (code == EPIPE || code == ECONNRESET) {
        // What the client sent before it hung up still counts, and the end comes after that.
        hungUp_ = true;
        SocketTransport::setDeferred(false);
        return false;
    }
    shutFor(Error(code, "the frame socket is full: the client doesn't read it"));
    return false;
}

} // namespace mg
