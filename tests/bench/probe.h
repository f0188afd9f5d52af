// The measuring ends of the benchmarks. Each probe prints one line of JSON, and the rows do the rest.
#pragma once

#include <linux/videodev2.h>

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace mg::bench {

using Arguments = std::vector<std::string>;
using Series = std::map<std::string, std::vector<std::int64_t>>;

/// CLOCK_MONOTONIC in nanoseconds.
std::int64_t now();

/// Set by SIGINT.
bool interrupted();

/// When each frame arrived. It prints "ready" at the first.
class Arrivals {
public:
    Arrivals();
    void note(std::uint32_t sequence, std::int64_t timestamp);
    Series take() { return std::move(series_); }

private:
    Series series_;
    std::vector<std::int64_t>& arrived_ = series_["arrived"];
    std::vector<std::int64_t>& sequence_ = series_["sequence"];
    std::vector<std::int64_t>& timestamp_ = series_["timestamp"];
};

/// The first frame of an FWHT stream, which depends on no other.
struct CodedFrame {
    explicit CodedFrame(const std::string& path);

    v4l2_ctrl_fwht_params parameters{};
    std::vector<std::uint8_t> data;
};

inline constexpr std::uint32_t kCaptureBuffers = 8;
inline constexpr std::uint32_t kDecodesInFlight = 4;

/// Times a number of decodes, from the end of one to the end of another. So what is in flight at either end
/// doesn't count, and neither does the setting up that the first ones bring.
class DecodeClock {
public:
    explicit DecodeClock(int count) : count_(count) {}

    bool running() const { return done_ < count_; }
    void noteDecode();
    Series take() const { return {{"time", {end_ - start_}}}; }

private:
    int count_;
    int done_ = -2 * int{kDecodesInFlight};
    std::int64_t start_ = 0;
    std::int64_t end_ = 0;
};

// Through the daemon.
Series captureThroughDaemon(const Arguments& arguments);
Series startThroughDaemon(const Arguments& arguments);
Series decodeThroughDaemon(const Arguments& arguments);
Series pingDaemon(const Arguments& arguments);
Series toggleLink(const Arguments& arguments);

// What it is held against.
Series captureDirectly(const Arguments& arguments);
Series startDirectly(const Arguments& arguments);
Series decodeDirectly(const Arguments& arguments);
Series captureThroughPipeWire(const Arguments& arguments);

/// Times our conversion and GStreamer's, in turns.
Series convertBothWays(const Arguments& arguments);

// Either, by the source element.
Series captureThroughGStreamer(const Arguments& arguments);

} // namespace mg::bench
