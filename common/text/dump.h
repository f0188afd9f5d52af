// The output of `media-ctl -p`, read and written.
#pragma once

#include "common/graph/graph.h"

#include <string_view>

namespace mg {

constexpr std::size_t kMaxDumpBytes = std::size_t{4} << 20U;

struct DumpWarning {
    /// Counted from 1.
    std::size_t line = 0;
    /// Safe to print.
    std::string text;
    bool operator==(const DumpWarning&) const = default;
};

/// What a dump can't tell:
/// - A video entity has a `queue` if it has a pad. Unless the text has v4l2-ctl's output for it, it has no
///   `format`, and metadata passes for video.
/// - A bus code that media-ctl printed as "unknown" is zero, and may be any code. One whose name we don't
///   know becomes a vendor's code, and has a warning.
/// - The pixel clock of DV timings is worked out from a frame rate that was rounded down.
struct Dump {
    /// Where it starts.
    std::size_t line = 0;
    Graph graph;
    /// Entities that links name but the dump leaves out. Each has a stand-in in `graph`, of kind Other and
    /// with function 0, whose id is above all real ones and whose other links are not known.
    std::vector<EntityId> missing;
    /// Entities, pads, links or routes are known to have been cut out.
    bool partial = false;
    /// By line. All that was skipped or guessed, apart from prose before and after the dump.
    std::vector<DumpWarning> warnings;
};

/// Reads every generation of dump, clean or pasted: one for each device in the text, and at least one. Of a
/// device that is there twice, the last whole one counts. Throws EINVAL with "line N: " and the cause, or
/// EFBIG. A format from v4l2-ctl that names no node is taken for `entity`.
std::vector<Dump> parseDumps(std::string_view text, std::string_view entity = {});

/// Those that are worth judging when no entity is named: all that have a sensor, whole ones first, or else
/// the first. The first gets a warning for each of the others.
std::vector<Dump> camerasAmong(std::vector<Dump> dumps);

/// Among several devices, throws EINVAL unless just one has `entity`.
const Dump& dumpWith(const std::vector<Dump>& dumps, std::string_view entity);

/// The device that has `entity`, or with none given, the first camera, with a warning for each other device.
Dump parseDump(std::string_view text, std::string_view entity = {});

/// The bytes of a file, or of standard input for "-". Throws EFBIG beyond kMaxDumpBytes.
std::string readDumpFile(const std::string& path);

enum class DumpStyle {
    /// As media-ctl 1.22 prints it, with streams and routes added on routed entities alone.
    Classic,
    /// As media-ctl 1.28 prints it: streams everywhere, and pad flags such as MUST_CONNECT.
    Streams,
};

/// As -p.
std::string printDump(const Graph& graph, DumpStyle style = DumpStyle::Classic);
/// As -p with -e.
std::string printDumpEntity(const Graph& graph, EntityId entity, DumpStyle style = DumpStyle::Classic);
/// As --get-v4l2. Empty if that stream has no format.
std::string printDumpFormat(const Graph& graph, PadRef pad, std::uint32_t stream = 0,
                            DumpStyle style = DumpStyle::Classic);
/// As --get-dv.
std::string printDumpTimings(const DvState& state);

} // namespace mg
