#include "tests/bench/floor_probes.h"

#include "common/base/mapping.h"
#include "common/base/sealed_memory.h"
#include "common/wire/frame_ring.h"
#include "tests/bench/direct_file.h"

#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <systemd/sd-bus.h>
#include <systemd/sd-journal.h>

#include <array>

namespace mg::bench {
namespace {

constexpr const char* kFloorInterface = "org.mediagraph1.Bench";
using FloorBus = std::unique_ptr<sd_bus, decltype(&sd_bus_flush_close_unref)>;
using FloorMessage = std::unique_ptr<sd_bus_message, decltype(&sd_bus_message_unref)>;

int checkFloorCall(int result) {
    if (result < 0)
        failSystem(-result, "a bus call failed");
    return result;
}

FloorBus openSystemBus() {
    sd_bus* opened = nullptr;
    checkFloorCall(sd_bus_open_system(&opened));
    return {opened, sd_bus_flush_close_unref};
}

std::array<UniqueFd, 2> openFloorSocket() {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()) < 0)
        failSystem(errno, "can't create a socket");
    return {UniqueFd(ends[0]), UniqueFd(ends[1])};
}

FloorMessage awaitCall(sd_bus* bus) {
    for (;;) {
        sd_bus_message* received = nullptr;
        if (checkFloorCall(sd_bus_process(bus, &received)) == 0)
            checkFloorCall(sd_bus_wait(bus, UINT64_MAX));
        FloorMessage message(received, sd_bus_message_unref);
        if (message && sd_bus_message_is_method_call(received, kFloorInterface, nullptr) > 0)
            return message;
    }
}

UniqueFd exportFirstPlane(const DirectFile& node, std::uint32_t index) {
    return UniqueFd(node.call(VIDIOC_EXPBUF, v4l2_exportbuffer{.type = kCapture, .index = index}).fd);
}

void replyInFull(sd_bus_message* call, const DirectFile& node, int plane) {
    const SealedMemory ring(sizeof(FrameRing), SealedMemory::Writer::We);
    const SealedMemory page(sizeof(ConsumerPage), SealedMemory::Writer::Both);
    ring.bytes()[0] = page.bytes()[0] = kRingVersion;
    const std::array<UniqueFd, 2> ends = openFloorSocket();
    sd_journal_send("MESSAGE=the bare server starts streaming", nullptr);
    checkFloorCall(sd_bus_reply_method_return(
        call, "hhhhha{sv}", plane, ring.fd(), page.fd(), ends[1].get(), exportFirstPlane(node, 1).get(), 7,
        "node", "s", "camera", "width", "u", 640, "height", "u", 360, "pixelformat", "s", "YUYV", "fps", "d",
        30.0, "buffers", "u", kCaptureBuffers, "joined", "b", 0));
}

void readFullReply(sd_bus_message* reply) {
    int ringFd = -1;
    int pageFd = -1;
    checkFloorCall(sd_bus_message_read(reply, "hh", &ringFd, &pageFd));
    checkFloorCall(sd_bus_message_skip(reply, "hha{sv}"));
    for (const int fd : {ringFd, pageFd})
        if (Mapping(fd, sizeof(ConsumerPage), Mapping::Access::Read).bytes()[0] != kRingVersion)
            fail(EPROTO, "the memory has no version");
}

void serveStarts(sd_bus* bus, const std::string& path, const SharedFutex& frames, std::uint32_t rounds,
                 bool full) {
    for (std::uint32_t round = 0; round < rounds; ++round) {
        FloorMessage call = awaitCall(bus);
        {
            const DirectFile node(path);
            node.call(VIDIOC_G_FMT, v4l2_format{.type = kCapture});
            node.startCapture(kCaptureBuffers);
            const UniqueFd plane = exportFirstPlane(node, 0);
            if (full)
                replyInFull(call.get(), node, plane.get());
            else
                checkFloorCall(sd_bus_reply_method_return(call.get(), "h", plane.get()));
            node.onBuffer(VIDIOC_DQBUF, kCapture);
            frames.publish(round + 1);
            call = awaitCall(bus);
        }
        checkFloorCall(sd_bus_reply_method_return(call.get(), ""));
    }
    sd_bus_flush(bus);
}

Series timeStarts(const char* server, const SharedFutex& frames, std::uint32_t rounds, bool full) {
    const FloorBus bus = openSystemBus();
    const auto call = [&](const char* member) {
        sd_bus_message* reply = nullptr;
        checkFloorCall(
            sd_bus_call_method(bus.get(), server, "/", kFloorInterface, member, nullptr, &reply, ""));
        return FloorMessage(reply, sd_bus_message_unref);
    };
    Series series;
    for (std::uint32_t round = 0; round < rounds; ++round) {
        const std::int64_t start = now();
        const FloorMessage reply = call("Start");
        int plane = -1;
        checkFloorCall(sd_bus_message_read(reply.get(), "h", &plane));
        if (full)
            readFullReply(reply.get());
        frames.awaitOtherThan(round);
        const Mapping pixels(plane, static_cast<std::size_t>(::lseek(plane, 0, SEEK_END)),
                             Mapping::Access::Read);
        series["time"].push_back(now() - start);
        call("Stop");
    }
    return series;
}

/// An epoll set of one fd.
class FloorEpoll {
public:
    explicit FloorEpoll(int fd) : set_(::epoll_create1(EPOLL_CLOEXEC)) {
        epoll_event event{.events = EPOLLIN | EPOLLPRI};
        if (!set_ || ::epoll_ctl(set_.get(), EPOLL_CTL_ADD, fd, &event) < 0)
            failSystem(errno, "can't watch an fd");
    }
    /// False if a signal came first.
    bool await() const {
        epoll_event event{};
        return ::epoll_wait(set_.get(), &event, 1, -1) > 0;
    }

private:
    UniqueFd set_;
};

/// The first child prints the results.
[[noreturn]] void exitAfterChildren() {
    while (::wait(nullptr) > 0) {
    }
    ::_exit(0);
}

} // namespace

Series captureThroughFutex(const Arguments& arguments) {
    // The sequence number of the last frame, plus one.
    const SharedFutex frames;
    const bool full = isFull(arguments);
    const timespec limit{.tv_nsec = 250'000'000};
    for (int consumer = 0; consumer < std::stoi(arguments.at(1)); ++consumer) {
        if (forkOrFail() != 0)
            continue;
        ::setsid();
        frames.makeReadOnly();
        // All keep the record that other servers' consumers keep, and the first alone prints it.
        if (consumer != 0)
            ::close(STDOUT_FILENO);
        Arrivals arrivals;
        for (std::uint32_t seen = frames.awaitOtherThan(0); seen != UINT32_MAX;
             seen = frames.awaitOtherThan(seen, full ? &limit : nullptr))
            arrivals.note(seen - 1, 0);
        if (consumer == 0)
            return arrivals.take();
        ::_exit(0);
    }

    const DirectFile node(arguments.at(0));
    node.startCapture(kCaptureBuffers);
    const std::optional<FloorEpoll> ready = full ? std::make_optional<FloorEpoll>(node.fd()) : std::nullopt;
    for (v4l2_buffer buffer{.type = kCapture, .memory = V4L2_MEMORY_MMAP};
         !interrupted() && (!ready || ready->await()) && ::ioctl(node.fd(), VIDIOC_DQBUF, &buffer) == 0;) {
        frames.publish(buffer.sequence + 1);
        node.call(VIDIOC_QBUF, buffer);
    }
    frames.publish(UINT32_MAX);
    exitAfterChildren();
}

Series startThroughBus(const Arguments& arguments) {
    const SharedFutex frames;
    const auto rounds = static_cast<std::uint32_t>(std::stoi(arguments.at(1)));
    const FloorBus bus = openSystemBus();
    const char* server = nullptr;
    checkFloorCall(sd_bus_get_unique_name(bus.get(), &server));
    if (forkOrFail() == 0)
        return timeStarts(server, frames, rounds, isFull(arguments));
    serveStarts(bus.get(), arguments.at(0), frames, rounds, isFull(arguments));
    exitAfterChildren();
}

Series relayDecodes(int count, bool full, const std::function<std::uint32_t(std::uint32_t)>& decode) {
    // In full, each picture that the client gets also comes back, and no decode follows from that.
    constexpr std::uint32_t codedBuffer = UINT32_MAX;
    constexpr std::uint32_t picture = UINT32_MAX - 1;
    auto [own, other] = openFloorSocket();
    const auto send = [](const UniqueFd& end, std::uint32_t packet) {
        ::send(end.get(), &packet, sizeof packet, MSG_NOSIGNAL);
    };
    std::uint32_t packet = 0;
    if (forkOrFail() == 0) {
        own.reset();
        while (::recv(other.get(), &packet, sizeof packet, 0) > 0)
            if (packet != codedBuffer)
                send(other, packet);
        ::_exit(0);
    }
    const FloorEpoll ready(own.get());
    DecodeClock clock(count);
    for (; packet < kDecodesInFlight; ++packet)
        send(own, packet);
    while (clock.running() && (!full || ready.await()) && ::recv(own.get(), &packet, sizeof packet, 0) > 0) {
        if (packet == picture)
            continue;
        packet = decode(packet);
        if (full) {
            send(own, codedBuffer);
            send(own, picture);
        }
        send(own, packet);
        clock.noteDecode();
    }
    return clock.take();
}

} // namespace mg::bench
