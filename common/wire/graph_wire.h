// A graph as GetTopology returns it and as JSON shows it. dbus/replies.ini has the keys.
//
// Decoders ignore keys that they don't know, since a later daemon may send more, and throw EINVAL for
// what is malformed.
#pragma once

#include "common/graph/graph.h"
#include "common/wire/value.h"

namespace mg {

Dict toDict(const Graph& graph);
Graph graphFromDict(const Dict& dict);

Dict toDict(const Pad& pad);

Dict toDict(const DvState& state);
DvState dvStateFromDict(const Dict& dict);

Dict toDict(const Rect& rect);
Dict toDict(Fraction fraction);

Dict toDict(const VideoFormat& format);
VideoFormat videoFormatFromDict(const Dict& dict);

} // namespace mg
