// Sends changes to the daemon as one Apply, and reports what came of them.
#pragma once

#include "client/ctl/command/verb.h"
#include "client/ctl/device/context.h"

namespace mg::ctl {

inline constexpr Option kDryRunOption{
    .name = "dry-run", .letter = 'n', .help = "Only tell what would happen"};

/// Each string is a list in media-ctl's syntax.
struct Transaction {
    bool reset = false;
    std::vector<std::string> links;
    std::vector<std::string> routes;
    std::vector<std::string> formats;

    bool empty() const { return !reset && links.empty() && routes.empty() && formats.empty(); }

    /// Throws EINVAL, with the column, for a list that doesn't parse.
    void check(const mediagraph::Device& device) const;
    /// Returns Apply's reply.
    Dict send(const mediagraph::Device& device, bool dryRun) const;
};

/// Heeds --dry-run, and prints the links that changed and the values that drivers adjusted.
int applyAndReport(Context& context, const Arguments& arguments, const mediagraph::Device& device,
                   const Transaction& transaction);

} // namespace mg::ctl
