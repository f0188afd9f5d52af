// diagnose: why a node won't stream.
#include "client/ctl/device/survey.h"
#include "client/ctl/output/units.h"
#include "common/base/error.h"
#include "common/diagnosis/fixes.h"
#include "common/wire/setup_wire.h"

#include <algorithm>

namespace mg::ctl {
namespace {

constexpr int kExitFaultFound = 1;
constexpr int kExitUnreadable = 2;

std::string_view statusOf(const NodeVerdict& verdict) {
    return verdict.faults() == 0 ? "ok" : verdict.connected() ? "faulty" : "not-connected";
}

/// A fix must reach the daemon that was asked.
std::string addressed(const Context& context, std::string fix) {
    constexpr std::string_view kProgram = "mediagraphctl";
    return fix.starts_with(kProgram) ? fix.replace(0, kProgram.size(), context.command()) : fix;
}

void addressFixes(const Context& context, std::vector<Finding>& findings) {
    for (Finding& finding : findings)
        finding.fix = addressed(context, finding.fix);
}

Dict surveyForJson(const Board& board, const Survey& result) {
    std::vector<Dict> nodes;
    for (const NodeVerdict& verdict : result.nodes) {
        const Entity& entity = board.graph.entity(verdict.node);
        nodes.push_back({{"id", static_cast<std::uint32_t>(entity.id)},
                         {"name", entity.name},
                         {"node", entity.node},
                         {"status", std::string(statusOf(verdict))},
                         {"findings", toDicts(verdict.findings)}});
    }
    return {{"findings", toDicts(result.findings)}, {"nodes", nodes}, {"warnings", board.warnings}};
}

Cell verdictCell(const NodeVerdict& verdict) {
    if (!verdict.connected())
        return {"not connected", Style::Dim};
    if (verdict.faults() > 0)
        return {counted(verdict.faults(), "fault"), Style::Bad};
    if (std::ranges::find(verdict.findings, "no-source", &Finding::kind) != verdict.findings.end())
        return {"no fault found, but no sensor either", Style::Dim};
    return {"no fault found", Style::Good};
}

void printVerdicts(const Context& context, const Board& board, const Survey& result) {
    Table table({{"NODE"}, {"PATH"}, {"STATE"}});
    for (const NodeVerdict& verdict : result.nodes) {
        const Entity& entity = board.graph.entity(verdict.node);
        table.add({entity.name, entity.node, verdictCell(verdict)});
    }
    if (table.empty())
        context.print("There is no capture node.\n");
    else
        context.print(table);
    context.print("\n");
}

/// Findings that one command cures, such as the size and the code on one link, stand together.
void printFindings(const Context& context, std::span<const Finding> findings) {
    const auto together = [](const Finding& a, const Finding& b) {
        return a.certainty == b.certainty && a.location == b.location && a.fix == b.fix;
    };
    std::string text;
    for (std::size_t place = 0; place < findings.size(); ++place) {
        const Finding& finding = findings[place];
        if (place == 0 || !together(findings[place - 1], finding)) {
            const Cell label = finding.certainty == Certainty::Certain ? Cell("Fault:", Style::Bad)
                               : finding.certainty == Certainty::Likely
                                   ? Cell("Likely fault:", Style::Warning)
                                   : Cell("Not checked:", Style::Dim);
            text +=
                fmt::format("{} {}\n", context.paint(label.text, label.style),
                            context.paint(finding.location, finding.isFault() ? Style::Bold : Style::Plain));
        }
        text += fmt::format("  {}{}\n", context.paint(finding.message),
                            finding.error != 0 ? fmt::format(" ({})", errnoName(finding.error)) : "");
        if (place + 1 == findings.size() || !together(finding, findings[place + 1]))
            text += finding.fix.empty()
                        ? "\n"
                        : fmt::format("  Fix: {}\n\n", context.paint(finding.fix, Style::Good));
    }
    context.print(text);
}

int runDiagnose(Context& context, Arguments& arguments) {
    const Board board = takeBoard(context, arguments);
    Survey result = survey(board);
    addressFixes(context, result.findings);
    for (NodeVerdict& verdict : result.nodes)
        addressFixes(context, verdict.findings);
    const auto faults = static_cast<std::size_t>(std::ranges::count_if(result.findings, &Finding::isFault));
    const int status = faults > 0 ? kExitFaultFound : kExitSuccess;
    if (context.json()) {
        context.printJson(surveyForJson(board, result));
        return status;
    }

    // The faults come first. On a whole board, what was not checked would bury them.
    const std::size_t shown = board.node || result.nodes.empty() ? result.findings.size() : faults;
    if (!board.node)
        printVerdicts(context, board, result);
    printFindings(context, std::span(result.findings).first(shown));

    std::string closing = faults > 0 ? counted(faults, "fault") + " found" : "No fault found";
    if (board.node)
        closing += " for " + describe(board.graph.entity(*board.node));
    if (faults == 0 && !result.findings.empty())
        closing += ", as far as could be checked";
    context.print(context.paint(closing + ".", faults > 0 ? Style::Bad : Style::Good) + "\n");
    if (board.node && std::ranges::count(result.findings, "format-mismatch", &Finding::kind) != 0)
        context.print(
            fmt::format("A fix can uncover the next fault. This sets the whole pipeline: {}\n",
                        context.paint(addressed(context, Fixes(board.graph).configure(*board.node)))));
    if (!board.node &&
        (shown < result.findings.size() || !std::ranges::all_of(result.nodes, &NodeVerdict::connected)))
        context.print("Name a node to see all that it needs, and what could not be checked.\n");
    return status;
}

const VerbRegistration kDiagnoseVerb({
    .name = "diagnose",
    .summary = "Explain why a node won't stream, and how to fix it",
    .forms = {"[DEVICE] [NODE]", "--dump FILE [NODE]"},
    .description = "With no NODE it checks every capture node. One that is merely not connected is\n"
                   "no fault, unless none is connected.\n"
                   "\n"
                   "The exit status is 0 if it finds no fault, 1 if it finds one, and 2 if it can't\n"
                   "read the device or the dump.",
    .options = {kDumpOption},
    .examples = {"vimc \"RGB/YUV Capture\"", "/dev/video0", "--dump bug-report.txt /dev/video2"},
    .operands = Offer::VideoNodes,
    .failureStatus = kExitUnreadable,
    .run = runDiagnose,
});

} // namespace
} // namespace mg::ctl
