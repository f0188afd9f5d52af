// Probes that use the daemon as an application would.
#include "common/base/error.h"
#include "dbus/names.h"
#include "tests/bench/probe.h"

#include <mediagraph/mediagraph.h>
#include <systemd/sd-bus.h>

#include <algorithm>
#include <random>
#include <thread>

namespace mg::bench {
namespace {

mediagraph::Bus busNamed(const std::string& name) {
    return name == "user" ? mediagraph::Bus::User : mediagraph::Bus::System;
}

template <typename Call>
std::int64_t timeBusCall(const Call& call) {
    const std::int64_t start = now();
    if (const int result = call(); result < 0)
        failSystem(-result, "a bus call failed");
    return now() - start;
}

auto openBus(const std::string& name) {
    sd_bus* opened = nullptr;
    timeBusCall([&] { return name == "user" ? sd_bus_open_user(&opened) : sd_bus_open_system(&opened); });
    return std::unique_ptr<sd_bus, decltype(&sd_bus_flush_close_unref)>(opened, sd_bus_flush_close_unref);
}

std::int64_t timePing(sd_bus* bus) {
    return timeBusCall([&] {
        return sd_bus_call_method(bus, kServiceName, kManagerPath, "org.freedesktop.DBus.Peer", "Ping",
                                  nullptr, nullptr, "");
    });
}

} // namespace

Series pingDaemon(const Arguments& arguments) {
    const auto bus = openBus(arguments.at(0));
    Series series;
    for (int round = 0; round < std::stoi(arguments.at(1)); ++round)
        series["time"].push_back(timePing(bus.get()));
    return series;
}

Series captureThroughDaemon(const Arguments& arguments) {
    mediagraph::Camera camera(
        {.device = arguments.at(1), .node = arguments.at(2), .buffers = kCaptureBuffers},
        busNamed(arguments.at(0)));
    Arrivals arrivals;
    try {
        while (!interrupted()) {
            if (const auto frame = camera.nextFrame())
                arrivals.note(frame->info().sequence, frame->info().timestamp.count());
        }
    } catch (const mediagraph::Error& error) {
        if (error.code() != EINTR)
            throw;
    }
    return arrivals.take();
}

Series startThroughDaemon(const Arguments& arguments) {
    const mediagraph::Connection connection(busNamed(arguments.at(0)));
    std::minstd_rand random; // NOLINT(cert-msc51-cpp)
    Series series;
    for (int round = 0; round < std::stoi(arguments.at(3)); ++round) {
        const std::int64_t start = now();
        mediagraph::Camera camera(
            connection, {.device = arguments.at(1), .node = arguments.at(2), .buffers = kCaptureBuffers});
        std::optional<mediagraph::Frame> frame = camera.nextFrame();
        if (!frame || frame->data().empty())
            fail(EIO, "no frame came");
        series["time"].push_back(now() - start);
        series["joined"].push_back(camera.isViewer() ? 1 : 0);
        camera.session().close();
        // Otherwise each join would come just after a frame.
        if (arguments.size() > 4)
            std::this_thread::sleep_for(std::chrono::microseconds(random() % std::stoi(arguments[4])));
    }
    return series;
}

Series decodeThroughDaemon(const Arguments& arguments) {
    const std::string coded = "stateless-decoder-source";
    const std::string decoded = "stateless-decoder-sink";
    const CodedFrame frame(arguments.at(0));
    const v4l2_ctrl_fwht_params& header = frame.parameters;

    mediagraph::Session session = mediagraph::Connection().device(coded).openSession({coded, decoded});
    session.setFormat(coded, {.pixelFormat = "SFWH", .width = header.width, .height = header.height});
    session.setFormat(decoded, {.pixelFormat = "YU12", .width = header.width, .height = header.height});
    session.requestBuffers(coded, kDecodesInFlight);
    session.requestBuffers(decoded, kDecodesInFlight);
    for (std::uint32_t index = 0; index < kDecodesInFlight; ++index) {
        std::ranges::copy(frame.data, session.exportBuffer(coded, index).write().bytes().begin());
        session.exportBuffer(decoded, index);
    }
    session.queueAll(decoded);
    session.streamOn();

    const std::uint32_t node = session.getQueue(coded).entity;
    const mediagraph::RawControl control{node,
                                         V4L2_CID_STATELESS_FWHT_PARAMS,
                                         0,
                                         {reinterpret_cast<const std::uint8_t*>(&header), sizeof header}};
    const auto submit = [&](std::uint32_t index) {
        const mediagraph::RawBuffer buffer{node, index, {{static_cast<std::uint32_t>(frame.data.size())}}};
        session.sendRequest({&control, 1}, {&buffer, 1}, index);
    };

    DecodeClock clock(std::stoi(arguments.at(1)));
    for (std::uint32_t index = 0; index < kDecodesInFlight; ++index)
        submit(index);
    while (clock.running()) {
        const std::optional<mediagraph::Event> event = session.next();
        if (!event || std::holds_alternative<mediagraph::Refused>(*event))
            fail(EIO, "a request was refused");
        if (const auto* done = std::get_if<mediagraph::RequestCompleted>(&*event))
            submit(static_cast<std::uint32_t>(done->cookie));
        if (const auto* picture = std::get_if<mediagraph::Frame>(&*event);
            picture && picture->info().node != node) {
            if (picture->info().damaged())
                fail(EIO, "the decoder has refused the frame");
            clock.noteDecode();
        }
    }
    return clock.take();
}

// Both calls go through the same bare sd-bus, in turns.
Series toggleLink(const Arguments& arguments) {
    const auto bus = openBus(arguments.at(0));
    const char* path = arguments.at(1).c_str();

    Series series;
    for (int round = 0; round < 2 * std::stoi(arguments.at(6)); ++round) {
        series["ping"].push_back(timePing(bus.get()));
        series["link"].push_back(timeBusCall([&] {
            return sd_bus_call_method(bus.get(), kServiceName, path, kDeviceInterface, "SetupLink", nullptr,
                                      nullptr, "susub", arguments.at(2).c_str(), std::stoi(arguments.at(3)),
                                      arguments.at(4).c_str(), std::stoi(arguments.at(5)), round % 2);
        }));
    }
    return series;
}

} // namespace mg::bench
