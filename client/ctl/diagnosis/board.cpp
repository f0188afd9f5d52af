#include "client/ctl/diagnosis/board.h"

#include "common/base/error.h"
#include "common/graph/link_index.h"
#include "common/graph/pipeline.h"
#include "common/text/dump.h"
#include "common/text/format_names.h"
#include "common/video/pixel_formats.h"

#include <algorithm>

namespace mg::ctl {
namespace {

/// Names the file in what `read` throws.
template <typename Read>
auto readingDump(const std::string& path, const Read& read) {
    const std::string text = readDumpFile(path);
    try {
        return read(text);
    } catch (const Error& error) {
        fail(error.code(), "{}: {}", path == "-" ? "standard input" : path, error.what());
    }
}

std::string nodeOperand(const Arguments& arguments) {
    arguments.expectAtMost(1);
    return arguments.operands.empty() ? "" : arguments.operands.front();
}

Board boardOfDump(Dump dump, const std::string& node) {
    Board board{.graph = std::move(dump.graph), .line = dump.line};
    for (const DumpWarning& warning : dump.warnings) {
        board.warnings.push_back(fmt::format("line {}: {}", warning.line, warning.text));
        tell("Warning: " + board.warnings.back(), Style::Warning);
    }
    if (!node.empty())
        board.node = resolveEitherQueue(board.graph, node).id;
    return board;
}

Board boardOfDaemon(Context& context, Arguments& arguments) {
    arguments.expectAtMost(2);
    const bool alone = arguments.operands.size() == 1;
    Target target = takeTarget(context, arguments, resolveEitherQueue);
    arguments.expectAtMost(0);
    // People name a board by its sensor.
    if (alone && target.entityId && target.graph.entity(*target.entityId).kind == EntityKind::Subdevice)
        target.entityId.reset();
    return {std::move(target.graph), target.device, target.entityId};
}

/// What fits the pad that the node is linked to.
VideoFormat formatThatFits(const Graph& graph, EntityId node) {
    const LinkIndex links(graph);
    std::vector<const Link*> all(links.at({node, 0}).begin(), links.at({node, 0}).end());
    std::ranges::stable_sort(all, std::greater(), &Link::enabled);
    const PadFormat pad =
        all.empty() ? PadFormat()
                    : formatReaching(graph, otherEnd(*all.front(), {node, 0})).value_or(PadFormat());
    const std::vector<PixelFormat> fitting = pixelFormatsFor(pad.code);
    return {.pixelFormat = fitting.empty() ? PixelFormat() : fitting.front(),
            .size = pad.size,
            .field = pad.field};
}

/// What is given neither there nor in the dump is taken to be right.
void setNodeFormat(Graph& graph, EntityId id, const Arguments& arguments) {
    Entity& node = graph.entity(id);
    if (!node.queue)
        fail(EINVAL, "{} is no video node, so it has no pixel format or size", describe(node));
    VideoFormat format = node.format ? *node.format : formatThatFits(graph, id);
    format.size = arguments.size("size").value_or(format.size);
    if (const auto name = arguments.text("pixelformat")) {
        std::vector<PixelFormat> known;
        for (const PixelFormatInfo& info : knownPixelFormats())
            known.push_back(info.pixelFormat);
        format.pixelFormat = spelledAsOneOf(parsePixelFormat(*name), known);
    }
    if (format.size == Size() || format.pixelFormat == PixelFormat())
        failUsage("the dump doesn't tell the rest of the format, so give both --size and --pixelformat");
    format.planes.clear();
    node.format = format;
}

} // namespace

Board takeBoard(Context& context, Arguments& arguments) {
    const auto path = arguments.text("dump");
    if (!path)
        return boardOfDaemon(context, arguments);
    const std::string node = nodeOperand(arguments);
    return boardOfDump(readingDump(*path, [&](std::string_view text) { return parseDump(text, node); }),
                       node);
}

std::vector<Board> takeBoards(Context& context, Arguments& arguments) {
    const auto path = arguments.text("dump");
    const bool formatGiven = arguments.has("size") || arguments.has("pixelformat");
    if (formatGiven && (!path || arguments.operands.empty()))
        failUsage("--size and --pixelformat go with --dump and a NODE");
    if (!path)
        return {boardOfDaemon(context, arguments)};

    const std::string node = nodeOperand(arguments);
    const auto pasted = std::make_shared<std::vector<Graph>>();
    std::vector<Board> boards;
    for (Dump& dump : readingDump(*path, [&](std::string_view text) {
             std::vector<Dump> dumps = parseDumps(text, node);
             for (const Dump& each : dumps)
                 pasted->push_back(each.graph);
             return node.empty() ? camerasAmong(std::move(dumps)) : std::vector{dumpWith(dumps, node)};
         })) {
        Board& board = boards.emplace_back(boardOfDump(std::move(dump), node));
        board.pasted = pasted;
        if (formatGiven && board.node)
            setNodeFormat(board.graph, *board.node, arguments);
    }
    return boards;
}

std::vector<Graph> devicesBeside(Context& context, const Board& board) {
    if (!board.device)
        return board.pasted ? *board.pasted : std::vector<Graph>();
    std::vector<Graph> graphs;
    for (const mediagraph::DeviceEntry& entry : context.connection().listDevices())
        if (entry.device.info().state != "failed")
            graphs.push_back(readTarget(entry.device).graph);
    return graphs;
}

EntityId likeliestCamera(const Board& board) {
    const std::vector<std::string> nodes =
        board.device ? board.device->cameraNodes() : std::vector<std::string>();
    if (nodes.empty())
        fail(EINVAL, "{} has no camera node; name the node to start", deviceLabel(board.graph.info));
    const LinkIndex links(board.graph);
    for (const std::string& name : nodes)
        if (const EntityId id = resolveEntity(board.graph, name).id; links.hasEnabled({id, 0}))
            return id;
    return resolveEntity(board.graph, nodes.front()).id;
}

std::string deviceLabel(const DeviceInfo& info) {
    const std::string& name = info.model.empty() ? info.driver : info.model;
    const std::string& place = info.node.empty() ? info.busInfo : info.node;
    return (name.empty() ? "a device with no name" : name) + (place.empty() ? "" : " (" + place + ")");
}

} // namespace mg::ctl
