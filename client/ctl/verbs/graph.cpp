// graph: a device as a picture.
#include "client/ctl/device/sessions.h"
#include "client/ctl/diagnosis/survey.h"
#include "client/ctl/output/graphviz.h"
#include "client/ctl/output/output_file.h"
#include "common/text/dot.h"

#include <algorithm>

namespace mg::ctl {
namespace {

constexpr std::string_view kGraphTypes = "dot|svg|png|pdf";

std::string graphType(const Arguments& arguments, const std::string& path) {
    if (const auto type = arguments.choice("type", kGraphTypes))
        return *type;
    std::string ending = fileEnding(path);
    if (ending.empty() || ending == "gv")
        return "dot";
    if (const auto known = split(kGraphTypes, '|'); std::ranges::find(known, ending) == known.end())
        failUsage("\"{}\" must end in .dot, .svg, .png or .pdf, unless --type is given", path);
    return ending;
}

DotMarks marksFor(Context& context, const Board& board) {
    DotMarks marks;
    if (board.device)
        marks.holders = holdersOf(sessionsOf(context, board.graph.info.id));
    for (const Finding& finding : survey(board).findings) {
        if (!finding.isFault() || !finding.link)
            continue;
        std::string reason = finding.kind;
        std::ranges::replace(reason, '-', ' ');
        marks.faults.push_back({finding.link->source, finding.link->sink,
                                finding.field.empty() ? reason : finding.field + " differs"});
    }
    return marks;
}

int runGraph(Context& context, Arguments& arguments) {
    const std::string path = arguments.text("output").value_or("-");
    const std::string type = graphType(arguments, path);
    if (path == "-" && type != "dot" && context.json())
        failUsage("--json and the picture can't both go to standard output");
    if (path == "-" && (type == "png" || type == "pdf") && ::isatty(STDOUT_FILENO) == 1)
        failUsage("a {} is not for a terminal: give --output FILE", type);

    const Board board = takeBoard(context, arguments);
    const std::string dot = printDot(board.graph, marksFor(context, board));
    if (path != "-") {
        OutputFile file(path);
        file.write(type == "dot" ? dot : renderDot(dot, type));
        file.close();
    }
    if (context.json())
        context.printJson(Dict{{"dot", dot}});
    else if (path == "-")
        context.print(type == "dot" ? dot : renderDot(dot, type));
    return kExitSuccess;
}

const VerbRegistration kGraphVerb({
    .name = "graph",
    .summary = "Draw a device, with its formats, holders and faults",
    .forms = {"[DEVICE] [NODE] [--output FILE]", "--dump FILE [NODE] [--output FILE]"},
    .description = "It marks the faulty links that 'diagnose' finds with the same arguments. All\n"
                   "types but dot need Graphviz.",
    .options =
        {
            {.name = "output",
             .letter = 'o',
             .value = "FILE",
             .help = "Write here; the ending gives the type",
             .offer = Offer::Files},
            {.name = "type",
             .letter = 't',
             .value = kGraphTypes,
             .help = "The type, whatever the ending",
             .offer = Offer::Choices},
            kDumpOption,
        },
    .examples = {"vimc --output vimc.svg", "--dump bug-report.txt --output board.png", "vimc | xdot -"},
    .operands = Offer::VideoNodes,
    .run = runGraph,
});

} // namespace
} // namespace mg::ctl
