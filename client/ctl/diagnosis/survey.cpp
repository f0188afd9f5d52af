#include "client/ctl/diagnosis/survey.h"

#include "client/ctl/device/values.h"
#include "common/graph/names.h"
#include "common/graph/pipeline.h"
#include "common/wire/setup_wire.h"

#include <algorithm>
#include <map>

namespace mg::ctl {
namespace {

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

std::vector<EntityId> queuesOf(const Graph& graph, const Entity& node) {
    std::vector<EntityId> queues{node.id};
    for (const Entity& other : graph.entities)
        if (other.id != node.id && node.memoryToMemory() && !node.node.empty() && other.node == node.node)
            queues.push_back(other.id);
    return queues;
}

/// A pad that lacks its link is told of with that link, if a node's path has it.
void dropRepeatedPads(std::vector<Finding>& findings) {
    PadSet told;
    for (const Finding& finding : findings)
        if (finding.link && (finding.kind == "must-connect" || finding.kind == "link-disabled"))
            told.insert({finding.link->source, finding.link->sink});
    std::erase_if(findings, [&](const Finding& finding) {
        return finding.kind == "must-connect" && !finding.link && finding.pad && told.contains(*finding.pad);
    });
}

} // namespace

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
        result.nodes = verdictsOn(board, queuesOf(board.graph, board.graph.entity(*board.node)));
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
    // with a key has the last word. Only the daemon knows which pixel formats a node offers.
    const std::vector<Finding> general = diagnose(board.graph);
    for (auto finding = general.rbegin(); finding != general.rend(); ++finding)
        if (const auto same = places.find(findingKey(*finding));
            same != places.end() && finding->kind != "node-format")
            result.findings[same->second].message = finding->message;
    count(general);

    // With nothing connected, "no fault" would mislead: tell how to connect the node that is nearest to it.
    if (!result.nodes.empty() && std::ranges::none_of(result.nodes, &NodeVerdict::connected))
        count(std::ranges::min_element(result.nodes, {}, &NodeVerdict::faults)->findings);
    dropRepeatedPads(result.findings);
    std::ranges::stable_sort(result.findings, {}, &Finding::certainty);
    return result;
}

} // namespace mg::ctl
