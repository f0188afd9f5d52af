#include "client/ctl/device/survey.h"

#include "client/ctl/device/values.h"
#include "common/graph/names.h"
#include "common/text/dump.h"
#include "common/wire/setup_wire.h"

#include <algorithm>
#include <map>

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

std::vector<NodeVerdict> verdictsOn(const Board& board, const std::vector<EntityId>& nodes) {
    std::vector<NodeVerdict> verdicts;
    verdicts.reserve(nodes.size());
    if (!board.device) {
        for (std::vector<Finding>& findings : diagnoseEach(board.graph, nodes))
            verdicts.push_back({nodes[verdicts.size()], std::move(findings)});
        return verdicts;
    }
    for (const EntityId node : nodes) {
        const std::string name = uniqueName(board.graph, board.graph.entity(node));
        verdicts.push_back({node, findingsFromDicts(fromLibrary(board.device->diagnose(name)))});
    }
    return verdicts;
}

std::vector<EntityId> captureNodeIds(const Graph& graph) {
    std::vector<EntityId> nodes;
    for (const Entity& entity : graph.entities)
        if (entity.queue && !isOutput(entity.queue->kind))
            nodes.push_back(entity.id);
    return nodes;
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
        result.nodes = verdictsOn(board, {*board.node});
        result.findings = result.nodes.front().findings;
        return result;
    }

    std::map<std::string, std::size_t> places;
    const auto count = [&](const std::vector<Finding>& findings) {
        for (const Finding& finding : findings) {
            if (places.emplace(findingKey(finding), result.findings.size()).second)
                result.findings.push_back(finding);
        }
    };
    result.nodes = verdictsOn(board, captureNodeIds(board.graph));
    for (const NodeVerdict& verdict : result.nodes)
        if (verdict.connected())
            count(verdict.findings);
    // What is a side branch to one node is simply a link of the board. Going backwards, the first finding
    // with a key has the last word.
    const std::vector<Finding> general = diagnose(board.graph);
    for (auto finding = general.rbegin(); finding != general.rend(); ++finding)
        if (const auto same = places.find(findingKey(*finding)); same != places.end())
            result.findings[same->second].message = finding->message;
    count(general);

    // With nothing connected, "no fault" would mislead: tell how to connect the node that is nearest to it.
    if (!result.nodes.empty() && std::ranges::none_of(result.nodes, &NodeVerdict::connected))
        count(std::ranges::min_element(result.nodes, {}, &NodeVerdict::faults)->findings);
    std::ranges::stable_sort(result.findings, {}, &Finding::certainty);
    return result;
}

} // namespace mg::ctl
