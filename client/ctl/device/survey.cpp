#include "client/ctl/device/survey.h"

#include "client/ctl/device/values.h"
#include "common/graph/names.h"
#include "common/text/dump.h"
#include "common/wire/setup_wire.h"

#include <algorithm>
#include <set>

namespace mg::ctl {
namespace {

Dump readDump(const std::string& path, std::string_view node) {
    const std::string text = readDumpFile(path);
    try {
        return parseDump(text, node);
    } catch (const Error& error) {
        fail(error.code(), "{}: {}", path == "-" ? "standard input" : path, error.what());
    }
}

NodeVerdict verdictOn(const Board& board, EntityId node) {
    if (!board.device)
        return {node, diagnose(board.graph, node)};
    const std::string name = uniqueName(board.graph, board.graph.entity(node));
    return {node, findingsFromDicts(fromLibrary(board.device->diagnose(name)))};
}

std::string findingKey(const Finding& finding) {
    return fmt::format("{}\n{}\n{}", finding.kind, finding.location, finding.field);
}

} // namespace

Board takeBoard(Context& context, Arguments& arguments) {
    const auto path = arguments.text("dump");
    if (!path) {
        arguments.expectAtMost(2);
        Target target = takeTarget(context, arguments);
        arguments.expectAtMost(0);
        return {std::move(target.graph), target.device, target.entityId};
    }

    arguments.expectAtMost(1);
    Dump dump = readDump(*path, arguments.operands.empty() ? "" : arguments.operands.front());
    Board board{std::move(dump.graph)};
    for (const DumpWarning& warning : dump.warnings) {
        board.warnings.push_back(fmt::format("line {}: {}", warning.line, warning.text));
        tell("Warning: " + board.warnings.back(), Style::Warning);
    }
    if (!arguments.operands.empty())
        board.node = resolveEntity(board.graph, arguments.take("NODE")).id;
    return board;
}

std::size_t NodeVerdict::faults() const {
    return static_cast<std::size_t>(std::ranges::count_if(findings, &Finding::isFault));
}

bool NodeVerdict::connected() const {
    return std::ranges::none_of(findings, [](const Finding& finding) {
        return finding.isFault() &&
               (finding.kind == "link-disabled" || (finding.kind == "must-connect" && finding.link) ||
                finding.kind == "route-missing" || finding.kind == "no-route" || finding.kind == "no-source");
    });
}

Survey survey(const Board& board) {
    Survey result;
    if (board.node) {
        result.nodes.push_back(verdictOn(board, *board.node));
        result.findings = result.nodes.front().findings;
        return result;
    }

    std::set<std::string> seen;
    const auto count = [&](const std::vector<Finding>& findings) {
        for (const Finding& finding : findings) {
            if (seen.insert(findingKey(finding)).second)
                result.findings.push_back(finding);
        }
    };
    for (const Entity& entity : board.graph.entities) {
        if (!entity.queue || isOutput(entity.queue->kind))
            continue;
        result.nodes.push_back(verdictOn(board, entity.id));
        if (result.nodes.back().connected())
            count(result.nodes.back().findings);
    }
    // What is a side branch to one node is simply a link of the board.
    const std::vector<Finding> general = diagnose(board.graph);
    for (Finding& finding : result.findings) {
        if (const auto same = std::ranges::find(general, findingKey(finding), findingKey);
            same != general.end())
            finding.message = same->message;
    }
    count(general);

    // With nothing connected, "no fault" would mislead: tell how to connect the node that is nearest to it.
    if (!result.nodes.empty() && std::ranges::none_of(result.nodes, &NodeVerdict::connected))
        count(std::ranges::min_element(result.nodes, {}, &NodeVerdict::faults)->findings);
    std::ranges::stable_sort(result.findings, {}, &Finding::certainty);
    return result;
}

} // namespace mg::ctl
