// diagnose: why a node won't stream.
#include "client/ctl/diagnosis/stream_checks.h"
#include "client/ctl/diagnosis/survey.h"
#include "client/ctl/output/units.h"
#include "common/base/error.h"
#include "common/diagnosis/fixes.h"
#include "common/diagnosis/other_devices.h"
#include "common/wire/setup_wire.h"

#include <algorithm>

namespace mg::ctl {
namespace {

constexpr int kExitFaultFound = 1;
constexpr int kExitUnreadable = 2;
/// In seconds.
constexpr std::int64_t kUsualFrameWait = 3;
constexpr std::int64_t kLongestFrameWait = 3600;

std::string_view statusOf(const NodeVerdict& verdict) {
    return verdict.faults() == 0 ? "ok" : verdict.connected() ? "faulty" : "not-connected";
}

/// A fix must reach the daemon that was asked.
std::string addressed(const Context& context, std::string fix) {
    constexpr std::string_view kProgram = "mediagraphctl";
    return fix.starts_with(kProgram) ? fix.replace(0, kProgram.size(), context.command()) : fix;
}

/// Adds what only the caller knows: the way to the daemon, and the other devices.
void completeFindings(Context& context, const Board& board, std::vector<Finding>& findings) {
    for (Finding& finding : findings) {
        finding.fix = addressed(context, finding.fix);
        finding.otherFix = addressed(context, finding.otherFix);
        if (finding.kind != "other-device" || !finding.pad)
            continue;
        for (const Graph& other : devicesBeside(context, board))
            if (isOtherHalf(board.graph, board.graph.entity(finding.pad->entity), other))
                finding.message += "; see " + deviceLabel(other.info);
    }
}

struct Verdict {
    Board board;
    Survey survey;
    std::optional<StreamSample> stream;

    std::size_t faults() const {
        return static_cast<std::size_t>(std::ranges::count_if(survey.findings, &Finding::isFault));
    }
};

Dict verdictsForJson(std::span<const Verdict> verdicts) {
    std::vector<Finding> findings;
    std::vector<Dict> nodes;
    std::vector<std::string> warnings;
    for (const Verdict& each : verdicts) {
        findings.insert(findings.end(), each.survey.findings.begin(), each.survey.findings.end());
        warnings.insert(warnings.end(), each.board.warnings.begin(), each.board.warnings.end());
        for (const NodeVerdict& verdict : each.survey.nodes) {
            const Entity& entity = each.board.graph.entity(verdict.node);
            nodes.push_back({{"id", static_cast<std::uint32_t>(entity.id)},
                             {"name", entity.name},
                             {"node", entity.node},
                             {"status", std::string(statusOf(verdict))},
                             {"findings", toDicts(verdict.findings)}});
        }
    }
    Dict json{{"findings", toDicts(findings)}, {"nodes", nodes}, {"warnings", warnings}};
    if (const std::optional<StreamSample>& stream = verdicts.front().stream)
        json["stream"] = stream->toJson();
    return json;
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
        if (place + 1 < findings.size() && together(finding, findings[place + 1]))
            continue;
        if (!finding.fix.empty())
            text += fmt::format("  Fix: {}\n", context.paint(finding.fix, Style::Good));
        if (!finding.otherFix.empty())
            text += fmt::format("  Or, if the driver doesn't take that: {}\n",
                                context.paint(finding.otherFix, Style::Good));
        text += "\n";
    }
    context.print(text);
}

void printVerdict(const Context& context, const Verdict& verdict) {
    const Board& board = verdict.board;
    const Survey& result = verdict.survey;
    const std::size_t faults = verdict.faults();
    if (verdict.stream)
        context.print(verdict.stream->summary() + "\n\n");

    // The faults come first. On a whole board, what was not checked would bury them.
    const std::size_t shown = board.node || result.nodes.empty() ? result.findings.size() : faults;
    if (!board.node)
        printVerdicts(context, board, result);
    printFindings(context, std::span(result.findings).first(shown));

    std::string closing = faults > 0 ? counted(faults, "fault") + " found" : "No fault found";
    for (std::size_t queue = 0; board.node && queue < result.nodes.size(); ++queue)
        closing += (queue == 0 ? " for " : " and ") + describe(board.graph.entity(result.nodes[queue].node));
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
}

/// A pipeline that the kernel would refuse is not started.
void addStream(Verdict& verdict, std::chrono::seconds timeout) {
    std::vector<Finding>& findings = verdict.survey.findings;
    if (std::ranges::any_of(findings, [](const Finding& each) {
            return each.certainty == Certainty::Certain && each.kind != "stalled";
        })) {
        tell("The stream was not started, since it would fail.", Style::Warning);
        return;
    }
    verdict.stream = checkStream(verdict.board, timeout, findings);
    verdict.survey.nodes.front().findings = findings;
}

int runDiagnose(Context& context, Arguments& arguments) {
    const bool streams = arguments.has("stream");
    if (streams && arguments.has("dump"))
        failUsage("--stream needs a device, and not a dump");
    if (streams)
        context.requireLocal("get frames");
    const std::chrono::seconds timeout(
        arguments.integer("timeout", 1, kLongestFrameWait).value_or(kUsualFrameWait));

    std::vector<Verdict> verdicts;
    for (Board& board : takeBoards(context, arguments)) {
        if (streams && !board.node)
            board.node = likeliestCamera(board);
        Verdict& verdict = verdicts.emplace_back(Verdict{std::move(board)});
        verdict.survey = survey(verdict.board);
        if (streams)
            addStream(verdict, timeout);
        completeFindings(context, verdict.board, verdict.survey.findings);
        for (NodeVerdict& node : verdict.survey.nodes)
            completeFindings(context, verdict.board, node.findings);
    }

    if (context.json())
        context.printJson(verdictsForJson(verdicts));
    for (std::size_t place = 0; !context.json() && place < verdicts.size(); ++place) {
        const Board& board = verdicts[place].board;
        if (verdicts.size() > 1)
            context.print(fmt::format(
                "{}{}\n\n", place == 0 ? "" : "\n",
                context.paint(fmt::format("From line {}: {}", board.line, deviceLabel(board.graph.info)),
                              Style::Heading)));
        printVerdict(context, verdicts[place]);
    }
    return std::ranges::any_of(verdicts, &Verdict::faults) ? kExitFaultFound : kExitSuccess;
}

const VerbRegistration kDiagnoseVerb({
    .name = "diagnose",
    .summary = "Explain why a node won't stream, and how to fix it",
    .forms = {"[DEVICE] [NODE] [--stream]", "--dump FILE [NODE]"},
    .description = "With no NODE it checks every capture node. One that is merely not connected is\n"
                   "no fault, unless none is connected. A dump may come with the output of\n"
                   "'v4l2-ctl -V' or '--all', which has the node's format.\n"
                   "\n"
                   "The exit status is 0 if it finds no fault, 1 if it finds one, and 2 if it can't\n"
                   "read the device or the dump.",
    .options =
        {kDumpOption,
         {.name = "size", .letter = 's', .value = "WxH", .help = "For a dump: the size that NODE is set to"},
         {.name = "pixelformat",
          .letter = 'p',
          .value = "FOURCC",
          .help = "For a dump: the pixel format that NODE is set to"},
         {.name = "stream", .help = "Also start the pipeline for a moment, and judge the frames"},
         {.name = "timeout",
          .letter = 't',
          .value = "SECONDS",
          .help = "How long --stream waits for a frame (3)"}},
    .examples = {"vimc \"RGB/YUV Capture\"", "/dev/video0 --stream", "--dump bug-report.txt /dev/video2"},
    .operands = Offer::VideoNodes,
    .failureStatus = kExitUnreadable,
    .run = runDiagnose,
});

} // namespace
} // namespace mg::ctl
