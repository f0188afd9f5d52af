// Text in the shape of v4l2-ctl's, for what several of its options and a bug report print.
#pragma once

#include "common/graph/graph.h"
#include "common/text/bus_codes.h"

#include <mediagraph/types.h>

namespace mg::ctl::v4l2 {

/// A driver's text, made printable.
std::string shown(std::string_view text);
/// "a, b". Bits with no name follow in hexadecimal.
std::string flagNames(std::uint32_t flags, std::initializer_list<NamedValue> names);

/// "Video Capture Multiplanar".
std::string bufferType(const QueueInfo& queue);
/// All four letters, in quotes: "'Y10 '".
std::string quotedFourcc(PixelFormat format);

/// With what each default stands for.
std::string colorimetryLines(const Colorimetry& colors, bool yuv);
/// As -V. `description` may be empty.
std::string formatListing(const QueueInfo& queue, const VideoFormat& format, std::string_view description);
std::string entityListing(const Entity& entity);

/// "\tFrames per second: 30.000 (30/1)\n".
std::string rateLine(Fraction interval);
/// "crop, Left 0, Top 0, Width 640, Height 480, Flags: \n".
std::string selectionLine(std::string_view target, const mediagraph::Rectangle& rectangle);

/// As -l, or with `menus` as -L.
std::string controlListing(const std::vector<mediagraph::ControlInfo>& controls, bool menus);
/// As -C prints it after the name. A menu's item is named too.
std::string controlValue(const mediagraph::ControlInfo& control);

} // namespace mg::ctl::v4l2
