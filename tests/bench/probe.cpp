#include "tests/bench/probe.h"

#include "common/base/error.h"
#include "tests/bench/floor_probes.h"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <array>
#include <chrono>
#include <csignal>
#include <fstream>

namespace mg::bench {
namespace {

volatile std::sig_atomic_t stopRequested = 0;

Series runProbe(const std::string& name, const Arguments& arguments) {
    const std::map<std::string, Series (*)(const Arguments&)> probes{
        {"capture", captureThroughDaemon},      // BUS DEVICE NODE
        {"start", startThroughDaemon},          // BUS DEVICE NODE ROUNDS [LONGEST_PAUSE_US]
        {"ping", pingDaemon},                   // BUS ROUNDS
        {"decode", decodeThroughDaemon},        // FILE FRAMES
        {"link", toggleLink},                   // BUS PATH SOURCE PAD SINK PAD ROUNDS
        {"direct-capture", captureDirectly},    // NODE
        {"convert", convertBothWays},           // FROM TO WIDTH HEIGHT
        {"bare-loop", captureThroughFutex},     // NODE CONSUMERS DESIGN
        {"bare-start", startThroughBus},        // NODE ROUNDS DESIGN
        {"direct-start", startDirectly},        // NODE ROUNDS
        {"direct-decode", decodeDirectly},      // FILE FRAMES NODE MEDIA [DESIGN]
        {"pipewire", captureThroughPipeWire},   // WIDTH HEIGHT FPS
        {"gstreamer", captureThroughGStreamer}, // PIPELINE
    };
    if (!probes.contains(name))
        fail(EINVAL, "there is no probe \"{}\"", name);
    return probes.at(name)(arguments);
}

} // namespace

std::int64_t now() {
    return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

bool interrupted() {
    return stopRequested != 0;
}

Arrivals::Arrivals() {
    constexpr std::size_t kPlenty = 1 << 14;
    for (auto& [name, numbers] : series_)
        numbers.reserve(kPlenty);
}

void Arrivals::note(std::uint32_t sequence, std::int64_t timestamp) {
    arrived_.push_back(now());
    sequence_.push_back(sequence);
    timestamp_.push_back(timestamp);
    if (arrived_.size() == 1) {
        std::puts("ready");
        std::fflush(stdout);
    }
}

void DecodeClock::noteDecode() {
    if (++done_ == 0)
        start_ = now();
    else if (done_ == count_)
        end_ = now();
}

CodedFrame::CodedFrame(const std::string& path) {
    std::ifstream in(path, std::ios::binary);
    std::array<std::uint32_t, 11> header{};
    in.read(reinterpret_cast<char*>(header.data()), sizeof header);
    for (std::uint32_t& word : header)
        word = ntohl(word);
    parameters = {0, header[2], header[3], header[4], header[5], header[6], header[7], header[8], header[9]};
    data.resize(header[10]);
    if (!in.read(reinterpret_cast<char*>(data.data()), std::ssize(data)))
        fail(EINVAL, "{} holds no whole frame", path);
}

} // namespace mg::bench

int main(int argc, char** argv) try {
    struct sigaction action {};
    action.sa_handler = [](int) { mg::bench::stopRequested = 1; };
    sigaction(SIGINT, &action, nullptr);

    std::vector<std::string> members;
    for (const auto& [name, numbers] :
         mg::bench::runProbe(argc > 1 ? argv[1] : "", {argv + std::min(argc, 2), argv + argc}))
        members.push_back(fmt::format("\"{}\": [{}]", name, fmt::join(numbers, ",")));
    fmt::print("{{{}}}\n", fmt::join(members, ", "));
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
