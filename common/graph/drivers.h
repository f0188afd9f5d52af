// What particular drivers do and no ioctl tells. No other file knows a driver by its name.
#pragma once

#include "common/graph/graph.h"

#include <cerrno>
#include <string_view>

namespace mg {

/// The routes that a subdevice boots with. A kernel that hides the streams API keeps them for good.
enum class DefaultRoutes {
    Unknown,
    /// From its first sink pad to its first source pad.
    FirstPads,
    /// From each sink pad to the source pad of the same rank.
    EachPad,
};

struct DriverFacts {
    /// Shell patterns, for the media device's driver and for the entity's name.
    const char* driver = "*";
    const char* entity = "*";
    /// If not zero, the row is only for an entity with so many pads.
    std::size_t pads = 0;
    /// Where it was read, under Linux's drivers/media.
    std::string_view source;

    DefaultRoutes defaultRoutes = DefaultRoutes::Unknown;
    /// It has no routes, and yet each source pad gets the data of the sink pad of the same rank alone.
    bool pairsPads = false;
    /// It refuses a second enabled link out of one source pad.
    bool oneLinkPerSource = false;
    /// It processes a frame only when it has a buffer of parameters for it.
    bool needsParameters = false;
    /// It accepts another size for Bayer frames on its source pad, and doesn't scale them.
    bool garblesScaledBayer = false;
    /// On a serial bus, the frame interval that this sensor reports has no bearing on its rate.
    bool ignoresInterval = false;

    /// The source starts only when every video node that is fed, or that feeds, streams.
    bool waitsForAllNodes = false;
    /// The video node lists all of its pixel formats for any bus code, and converts between none.
    bool convertsNothing = false;
    /// The driver of another media device, as a shell pattern, that takes this node's frames on.
    const char* continuesIn = nullptr;
    /// The driver of another media device that has the sensor behind this entity.
    const char* fedBy = nullptr;
    /// Between those two, a program carries the frames in buffers.
    bool throughMemory = false;

    /// What STREAMON gives when the video node's format doesn't fit its pad's.
    int mismatchError = EPIPE;
};

/// The first row that fits, or else what holds for most drivers.
const DriverFacts& factsOf(const Graph& graph, const Entity& entity);

/// Fills in each entity's `hiddenRoutes`.
void addHiddenRoutes(Graph& graph);

} // namespace mg
