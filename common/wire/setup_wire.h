// The arguments and replies of Apply, Configure, SetPad and Diagnose.
//
// A function that takes a DictReader leaves other keys, and rejectUnknown(), to its caller.
#pragma once

#include "common/diagnosis/diagnosis.h"
#include "common/graph/replies.h"
#include "common/wire/dict_reader.h"

namespace mg {

/// Keys `reset` b, and `links`, `routes` and `formats`, each s or as in media-ctl's syntax.
Dict toDict(const Changes& changes);
Changes readChanges(DictReader& reader);

/// Keys `source` s, `width` u, `height` u, `pixelformat` s and `fps` d.
Dict toDict(const StreamConfiguration& config);
StreamConfiguration readConfiguration(DictReader& reader);

/// SetPad's third argument: all but the entity and the pad.
Dict toDict(const PadChange& change);
PadChange readPadChange(std::string entity, std::uint32_t pad, DictReader& reader);

/// Throws EINVAL for a key that it doesn't know.
DvTimings readDvTimings(const Dict& timings);

Dict toDict(const Finding& finding);
std::vector<Dict> toDicts(std::span<const Finding> findings);
std::vector<Finding> findingsFromDicts(std::span<const Dict> dicts);

Dict toDict(const ApplyReply& applied);
ApplyReply applyReplyFromDict(const Dict& dict);

/// The format's keys stand at the top level, beside `source`, `route` and `fps`.
Dict toDict(const ConfigureReply& configured);
ConfigureReply configureReplyFromDict(const Dict& dict);

} // namespace mg
