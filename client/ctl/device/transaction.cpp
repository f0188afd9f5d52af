#include "client/ctl/device/transaction.h"

#include "client/ctl/device/values.h"
#include "common/text/syntax.h"
#include "common/wire/setup_wire.h"

#include <mediagraph/error.h>

namespace mg::ctl {
namespace {

template <typename Parse>
void checkLists(const std::vector<std::string>& lists, Parse parse) {
    for (const std::string& list : lists) {
        try {
            parse(list);
        } catch (const Error& error) {
            fail(error.code(), "in '{}', {}", list, error.what());
        }
    }
}

mediagraph::Dict changesOf(const Transaction& transaction, bool dryRun) {
    mediagraph::Dict changes{{"reset", transaction.reset}, {"dry_run", dryRun}};
    if (!transaction.links.empty())
        changes["links"] = transaction.links;
    if (!transaction.routes.empty())
        changes["routes"] = transaction.routes;
    if (!transaction.formats.empty())
        changes["formats"] = transaction.formats;
    return changes;
}

bool daemonUnderstands(const mediagraph::Device& device, const Transaction& transaction) {
    try {
        device.apply(changesOf(transaction, true));
        return true;
    } catch (const mediagraph::Error& error) {
        return error.code() != EINVAL;
    }
}

} // namespace

void Transaction::check(const mediagraph::Device& device) const {
    checkLists(links, parseLinks);
    checkLists(routes, parseRoutes);
    try {
        checkLists(formats, parseFormats);
    } catch (const Error&) {
        // Only the daemon knows the names of a vendor's bus codes, which a dump has given it.
        if (!daemonUnderstands(device, *this))
            throw;
    }
}

Dict Transaction::send(const mediagraph::Device& device, bool dryRun) const {
    check(device);
    return fromLibrary(device.apply(changesOf(*this, dryRun)));
}

int applyAndReport(Context& context, const Arguments& arguments, const mediagraph::Device& device,
                   const Transaction& transaction) {
    const bool dryRun = arguments.has("dry-run");
    const Dict answer = transaction.send(device, dryRun);
    if (context.json()) {
        context.printJson(answer);
        return kExitSuccess;
    }

    const ApplyReply reply = applyReplyFromDict(answer);
    Table table({{}, {}});
    for (const LinkChange& link : reply.links) {
        const char* done = link.enable ? "Enabled" : "Disabled";
        const char* planned = link.enable ? "Would enable" : "Would disable";
        table.add(
            {dryRun ? planned : done, fmt::format("{} -> {}", toSyntax(PadName{link.source, link.sourcePad}),
                                                  toSyntax(PadName{link.sink, link.sinkPad}))});
    }
    for (const Adjustment& adjustment : reply.adjustments)
        table.add({{dryRun ? "Would adjust" : "Adjusted", Style::Warning}, describe(adjustment)});
    context.print(table);
    if (dryRun)
        context.print("This would succeed. Nothing was changed.\n");
    return kExitSuccess;
}

} // namespace mg::ctl
