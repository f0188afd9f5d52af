#include "daemon/core/session/handover.h"

#include <sys/mman.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

constexpr std::string_view kRecordKind = "state";
constexpr off_t kMaxRecordBytes = off_t{64} << 20U;
/// Storing a new session keeps two processes busy, which would compete with the way of its first frame.
constexpr std::chrono::milliseconds kStoreDelay{100};

SavedDevice readRecord(int fd) {
    const off_t size = ::lseek(fd, 0, SEEK_END);
    if (size <= 0 || size > kMaxRecordBytes)
        fail(EINVAL, "it is damaged: it has {} bytes", size);
    const Mapping text(fd, static_cast<std::size_t>(size), Mapping::Access::Read);
    return parseSavedDevice({reinterpret_cast<const char*>(text.bytes().data()), text.bytes().size()});
}

StoredFd storeRecord(std::string_view text) {
    const UniqueFd file(::memfd_create("mediagraph-state", MFD_CLOEXEC));
    if (!file || ::write(file.get(), text.data(), text.size()) != std::ssize(text))
        failSystem(errno, "can't write it down");
    StoredFd record;
    record.store(file.get(), kRecordKind);
    return record;
}

/// Empty if it has left the store since the record was written.
InheritedFd takeInherited(InheritedFds& fds, const std::string& name) {
    auto found = fds.extract(name);
    return found ? std::move(found.mapped()) : InheritedFd();
}

} // namespace

std::map<std::string, Inheritance> readInheritances(InheritedFds fds) {
    std::map<std::string, Inheritance> found;
    for (auto& [name, file] : fds) {
        if (!name.starts_with(kRecordKind))
            continue;
        try {
            SavedDevice saved = readRecord(file.fd.get());
            if (Inheritance& known = found[saved.id]; known.saved.serial <= saved.serial)
                known = {std::move(saved), std::move(file.stored)};
        } catch (const Error& error) {
            log(LogLevel::Warning, {},
                fmt::format("dropping streams of the last run: its state can't be read: {}", error.what()));
        }
    }
    for (auto& entry : found) {
        Inheritance& inheritance = entry.second;
        const auto claim = [&](const std::string& name) { inheritance.fds.insert(fds.extract(name)); };
        claim(inheritance.saved.lock);
        for (const SavedNode& node : inheritance.saved.nodes) {
            claim(node.ring);
            claim(node.videoNode);
        }
        for (const SavedSession& session : inheritance.saved.sessions) {
            claim(session.transport.socket);
            claim(session.transport.page);
        }
    }
    return found;
}

SavedDevice Handover::describeDevice(bool last) {
    SavedDevice device{.id = context_.id};
    bool streams = false;
    for (Session* session : sessions_.all()) {
        if (!session->outlastsDaemon())
            continue;
        if (const Clock::time_point due = session->status()->opened + kStoreDelay;
            !last && Clock::now() < due) {
            context_.scheduler.wakeAt(due);
            continue;
        }
        const EntityId id = device.sessions.emplace_back(session->save()).resumption.node;
        if (std::ranges::count(device.nodes, id, &SavedNode::node) == 0)
            device.nodes.push_back({id, session->ring().stored.store(session->ring().memory.fd())});
        const BufferQueue* queue = session->viewed();
        if (queue == nullptr)
            continue;
        SavedNode& node = *std::ranges::find(device.nodes, id, &SavedNode::node);
        node.videoNode = session->stream().storeNode();
        node.generation = queue->generation();
        node.users = session->stream().usersOf(*queue);
        node.earlier = session->stream().claim().earlier;
        streams = true;
    }
    if (streams)
        device.lock = context_.lock.store();
    else
        context_.lock.unstore();
    return device;
}

void Handover::save(bool last) try {
    if (!hasFdStore())
        return;
    SavedDevice device = describeDevice(last);
    if (device.sessions.empty()) {
        record_ = {};
        recorded_.clear();
        return;
    }
    SavedDevice uncounted = device;
    for (SavedSession& session : uncounted.sessions)
        session.frames = session.drops = 0;
    std::string text = printSavedDevice(uncounted);
    if (text == recorded_ && !last)
        return;
    // The old record goes only when the new one is there.
    device.serial = ++serial_;
    record_ = storeRecord(printSavedDevice(device));
    recorded_ = std::move(text);
} catch (const std::exception&) {
    record_ = {};
    recorded_.clear();
    log(LogLevel::Warning, {.device = context_.id},
        "its streams won't outlast a restart: " + currentError().describe());
}

std::unique_ptr<Session> Handover::revive(const SavedSession& saved, const std::shared_ptr<SharedRing>& ring,
                                          InheritedFds& fds) {
    InheritedFd socket = takeInherited(fds, saved.transport.socket);
    InheritedFd page = takeInherited(fds, saved.transport.page);
    if (!saved.transport.page.empty() && !(socket.fd && page.fd))
        fail(ENODEV, "it had ended");
    std::unique_ptr<Session> session = sessions_.revive(saved, ring);
    session->adoptTransport(std::move(socket), std::move(page));
    return session;
}

void Handover::takeOverStream(const SavedNode& node, InheritedFd videoNode,
                              const std::vector<Session*>& consumers) {
    Session& first = *consumers.front();
    const RingWriter& ring = first.ring().writer;
    const std::shared_ptr<Stream> stream = first.makeStream(std::move(videoNode));
    if (ring.generation() != node.generation)
        fail(ESTALE, "it was moving to new buffers");
    BufferQueue& queue = stream->queue(node.node);
    queue.adopt(node.generation, ring.sequence());
    stream->usersOf(queue) = node.users;
    stream->claim().earlier = node.earlier;
    for (Session* consumer : consumers)
        consumer->attach(stream, node.node);
    stream->consumers(queue).requeueUnheld();
    stream->shutOutAbsentUsers();
}

void Handover::takeOverNode(const SavedNode& node, Inheritance& inheritance) {
    const auto ring = std::make_shared<SharedRing>(takeInherited(inheritance.fds, node.ring));
    context_.rings[node.node] = ring;
    std::vector<Session*> attached;
    for (const SavedSession& saved : inheritance.saved.sessions) {
        if (saved.resumption.node != node.node)
            continue;
        try {
            std::unique_ptr<Session> session = revive(saved, ring, inheritance.fds);
            Session* revived = session.get();
            sessions_.add(std::move(session));
            sessions_.announce(*revived);
            if (saved.attached)
                attached.push_back(revived);
        } catch (const Error& error) {
            log(LogLevel::Info, {.device = context_.id},
                fmt::format("dropping session {} of the last run: {}", static_cast<std::uint32_t>(saved.id),
                            error.what()));
        }
    }

    InheritedFd videoNode = takeInherited(inheritance.fds, node.videoNode);
    if (attached.empty())
        return;
    try {
        if (videoNode.fd)
            return takeOverStream(node, std::move(videoNode), attached);
    } catch (const Error& error) {
        log(LogLevel::Warning, {.device = context_.id}, "a stream has to start again: " + error.describe());
    }
    if (node.earlier)
        context_.restore(*node.earlier);
}

void Handover::takeOver(Inheritance inheritance) {
    record_ = std::move(inheritance.record);
    serial_ = inheritance.saved.serial;
    if (const InheritedFd lock = takeInherited(inheritance.fds, inheritance.saved.lock); lock.fd)
        context_.device->unlockInherited(lock.fd.get());
    context_.refresh();
    for (const SavedNode& node : inheritance.saved.nodes) {
        try {
            takeOverNode(node, inheritance);
        } catch (const Error& error) {
            log(LogLevel::Warning, {.device = context_.id},
                "dropping a stream of the last run: " + error.describe());
        }
    }
    context_.scheduler.wake();
}

} // namespace mg
