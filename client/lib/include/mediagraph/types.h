// Plain descriptions of formats, controls and sessions. A member `details` holds every key that the daemon
// sent, and a member `extra` is sent along, so a later daemon's keys need no new library.
#pragma once

#include <mediagraph/value.h>

#include <chrono>
#include <optional>

namespace mediagraph {

/// Zero doesn't wait.
using Timeout = std::chrono::milliseconds;
inline constexpr Timeout kForever = Timeout::max();

struct PlaneFormat {
    std::uint32_t stride = 0;
    std::uint32_t size = 0;
    bool operator==(const PlaneFormat&) const = default;
};

/// What lies in a node's buffers. In a format to be set, what is zero or empty stays as it is.
struct Format {
    /// V4L2's four-character code, such as "YUYV".
    std::string pixelFormat{};
    std::uint32_t width = 0;
    std::uint32_t height = 0;
    /// Zero if the node has no frame rate.
    double fps = 0;
    /// As media-ctl spells it: "none", "interlaced-tb".
    std::string field{};
    /// One for each dma-buf of a frame: NV12 has one, and NM12 two.
    std::vector<PlaneFormat> planes{};
    /// Among them colorspace, xfer, ycbcr and quantization. Not sent.
    Dict details{};
    /// To set those four: {{"colorspace", "rec709"}}.
    Dict extra{};
};

/// In seconds.
struct Interval {
    std::uint32_t numerator = 0;
    std::uint32_t denominator = 1;
    bool operator==(const Interval&) const = default;
};

/// One interval when both are equal.
struct IntervalOffer {
    Interval min;
    Interval max;
};

/// One size when the minimum equals the maximum.
struct SizeOffer {
    std::uint32_t minWidth = 0;
    std::uint32_t minHeight = 0;
    std::uint32_t maxWidth = 0;
    std::uint32_t maxHeight = 0;
    std::uint32_t stepWidth = 1;
    std::uint32_t stepHeight = 1;
    std::vector<IntervalOffer> intervals;
};

struct FormatOffer {
    std::string pixelFormat;
    std::string description;
    bool compressed = false;
    std::vector<SizeOffer> sizes;
    Dict details;
};

/// A connector of a capture card, or another source that a video node can switch to.
struct Input {
    std::uint32_t index = 0;
    std::string name;
    /// "camera", "tuner" or "touch".
    std::string type;
    bool current = false;
    /// The V4L2_STD_* bits of the TV standards that it takes.
    std::uint64_t standards = 0;
    bool takesDvTimings = false;
    /// "no-signal", "no-color" and so on. Known for the current input alone.
    std::vector<std::string> status;
    Dict details;
};

/// An analogue TV standard, or a set of them.
struct Standard {
    /// "PAL", "NTSC-M-JP", or a list with commas.
    std::string name;
    /// V4L2_STD_* bits.
    std::uint64_t id = 0;
    /// Both are zero unless it is one of those offered.
    std::uint32_t lines = 0;
    double fps = 0;
    Dict details;
};

struct Standards {
    Standard current;
    /// Empty if the driver can't tell. An id of zero means no signal.
    std::optional<Standard> detected;
    std::vector<Standard> offered;
    Dict details;
};

struct Rectangle {
    std::int32_t left = 0;
    std::int32_t top = 0;
    std::uint32_t width = 0;
    std::uint32_t height = 0;
    bool operator==(const Rectangle&) const = default;
};

struct MenuItem {
    std::uint32_t index = 0;
    std::string name;
};

struct ControlInfo {
    std::uint32_t id = 0;
    /// v4l2-ctl's, such as "exposure".
    std::string name;
    /// The driver's.
    std::string label;
    /// "integer", "boolean", "menu" and so on.
    std::string type;
    std::int64_t minimum = 0;
    std::int64_t maximum = 0;
    std::uint64_t step = 1;
    std::int64_t defaultValue = 0;
    /// "read-only", "inactive" and so on.
    std::vector<std::string> flags;
    std::vector<MenuItem> menu;
    /// Empty if it can't be read.
    std::optional<Value> value;
    Dict details;
};

/// Values by v4l2-ctl's name, or by id: {{"exposure", 200}, {"test_pattern", "Colour Bars"}}.
using Controls = Dict;

/// What a node should deliver. What is zero or empty is left to the daemon.
struct Wish {
    /// The entity that the frames come from.
    std::string source{};
    std::uint32_t width = 0;
    std::uint32_t height = 0;
    std::string pixelFormat{};
    double fps = 0;
};

struct SessionOptions {
    /// Shown to others. The program's name if left out.
    std::string name{};
    /// If any of it is given, the first node is configured in the same step.
    Wish wish{};
    /// A higher one preempts a lower one.
    std::int32_t priority = 0;
    /// How long to wait for a busy pipeline.
    std::chrono::seconds wait{0};
    /// Admits viewers. A shared session has no requests and no imported buffers.
    bool shared = false;
    /// How long it lives on after each call, without its connection. See Session::detach().
    std::chrono::seconds linger{0};
    Dict extra{};
};

struct QueueState {
    std::string node;
    /// The node's entity id, as frames and the send functions have it.
    std::uint32_t entity = 0;
    /// "capture", "output", "meta-capture" or "meta-output".
    std::string kind;
    std::uint32_t buffers = 0;
    std::uint32_t queued = 0;
    std::vector<std::uint32_t> planeSizes;
    bool imported = false;
    bool streaming = false;
    bool supportsRequests = false;
    std::uint32_t generation = 0;
    Dict details;
};

} // namespace mediagraph
