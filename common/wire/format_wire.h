// Formats, rectangles and timings as parts of replies.
#pragma once

#include "common/graph/graph.h"
#include "common/wire/reply.h"

namespace mg {

reply::Rectangle rectToReply(const Rect& rect);
Rect rectFromReply(const reply::Rectangle& rect);

reply::Fraction fractionToReply(Fraction fraction);
Fraction fractionFromReply(const reply::Fraction& fraction);

reply::PadFormat padFormatToReply(const PadFormat& format);
PadFormat padFormatFromReply(const reply::PadFormat& format);

reply::Format formatToReply(const VideoFormat& format);
VideoFormat formatFromReply(const reply::Format& format);

reply::DvTimings dvTimingsToReply(const DvTimings& timings);
DvTimings dvTimingsFromReply(const reply::DvTimings& timings);

reply::Timings timingsToReply(const DvState& state);
DvState timingsFromReply(const reply::Timings& timings);

} // namespace mg
