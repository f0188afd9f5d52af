#include "tests/bench/floor_probes.h"

#include "common/base/mapping.h"
#include "tests/bench/direct_file.h"

#include <sys/socket.h>
#include <sys/wait.h>
#include <systemd/sd-bus.h>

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

void serveStarts(sd_bus* bus, const std::string& path, const SharedFutex& frames, std::uint32_t rounds) {
    for (std::uint32_t round = 0; round < rounds; ++round) {
        FloorMessage call = awaitCall(bus);
        {
            const DirectFile node(path);
            node.call(VIDIOC_G_FMT, v4l2_format{.type = kCapture});
            node.startCapture(kCaptureBuffers);
            const UniqueFd plane(node.call(VIDIOC_EXPBUF, v4l2_exportbuffer{.type = kCapture}).fd);
            checkFloorCall(sd_bus_reply_method_return(call.get(), "h", plane.get()));
            node.onBuffer(VIDIOC_DQBUF, kCapture);
            frames.publish(round + 1);
            call = awaitCall(bus);
        }
        checkFloorCall(sd_bus_reply_method_return(call.get(), ""));
    }
    sd_bus_flush(bus);
}

Series timeStarts(const char* server, const SharedFutex& frames, std::uint32_t rounds) {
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
        frames.awaitOtherThan(round);
        const Mapping pixels(plane, static_cast<std::size_t>(::lseek(plane, 0, SEEK_END)),
                             Mapping::Access::Read);
        series["time"].push_back(now() - start);
        call("Stop");
    }
    return series;
}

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
    for (int consumer = 0; consumer < std::stoi(arguments.at(1)); ++consumer) {
        if (forkOrFail() != 0)
            continue;
        frames.makeReadOnly();
        Arrivals arrivals;
        for (std::uint32_t seen = frames.awaitOtherThan(0); seen != UINT32_MAX;
             seen = frames.awaitOtherThan(seen))
            if (consumer == 0)
                arrivals.note(seen - 1, 0);
        if (consumer == 0)
            return arrivals.take();
        ::_exit(0);
    }

    const DirectFile node(arguments.at(0));
    node.startCapture(kCaptureBuffers);
    for (v4l2_buffer buffer{.type = kCapture, .memory = V4L2_MEMORY_MMAP};
         !interrupted() && ::ioctl(node.fd(), VIDIOC_DQBUF, &buffer) == 0;) {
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
        return timeStarts(server, frames, rounds);
    serveStarts(bus.get(), arguments.at(0), frames, rounds);
    exitAfterChildren();
}

Series relayDecodes(int count, const std::function<std::uint32_t(std::uint32_t)>& decode) {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()) < 0)
        failSystem(errno, "can't create a socket");
    UniqueFd own(ends[0]);
    const UniqueFd other(ends[1]);
    std::uint32_t index = 0;
    if (forkOrFail() == 0) {
        own.reset();
        while (::recv(other.get(), &index, sizeof index, 0) > 0)
            ::send(other.get(), &index, sizeof index, MSG_NOSIGNAL);
        ::_exit(0);
    }
    const std::int64_t start = now();
    for (; index < kDecodesInFlight; ++index)
        ::send(own.get(), &index, sizeof index, 0);
    for (; count > 0 && ::recv(own.get(), &index, sizeof index, 0) > 0; --count) {
        index = decode(index);
        ::send(own.get(), &index, sizeof index, 0);
    }
    return {{"time", {now() - start}}};
}

} // namespace mg::bench
