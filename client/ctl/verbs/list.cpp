// list: the devices.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/context.h"
#include "client/ctl/device/values.h"
#include "client/ctl/output/units.h"
#include "common/text/ascii.h"

#include <mediagraph/error.h>

namespace mg::ctl {
namespace {

/// "BusInfo" becomes "bus_info", as every other key is spelled.
Dict propertiesForJson(const mediagraph::DeviceInfo& info) {
    Dict dict;
    for (const auto& [property, value] : info.details) {
        std::string key;
        for (const char letter : property) {
            if (!key.empty() && ascii::lower(letter) != letter)
                key += '_';
            key += ascii::lower(letter);
        }
        dict[key] = fromLibrary(value);
    }
    return dict;
}

int runList(Context& context, Arguments& arguments) {
    arguments.expectAtMost(0);
    std::vector<Dict> dicts;
    Table table({{"ID"}, {"DRIVER"}, {"MODEL"}, {"NODE"}, {"STATE"}});
    for (const mediagraph::DeviceEntry& entry : context.connection().listDevices()) {
        mediagraph::DeviceInfo info;
        try {
            info = entry.device.info();
        } catch (const mediagraph::Error& error) {
            if (error.code() != ENODEV)
                throw;
            continue;
        }
        dicts.push_back(propertiesForJson(info));
        dicts.back()["path"] = entry.device.path();
        const Style style = info.state == "ready"    ? Style::Good
                            : info.state == "failed" ? Style::Bad
                                                     : Style::Warning;
        table.add({info.id,
                   info.driver,
                   info.model,
                   info.isVirtual ? Cell("(virtual)", Style::Dim) : Cell(info.node),
                   {info.state + (info.stateDetail.empty() ? "" : ": " + info.stateDetail), style}});
    }

    if (context.json()) {
        context.printJson(dicts);
    } else if (table.empty()) {
        tell("No media devices.");
    } else {
        context.print(table);
        context.printFooter(counted(dicts.size(), "device") + " listed.");
    }
    return kExitSuccess;
}

const VerbRegistration kListVerb({
    .name = "list",
    .summary = "List the media devices",
    .forms = {""},
    .description = "A device's id stays the same across replugs and reboots. This is the default\n"
                   "verb.",
    .examples = {"", "--json"},
    .run = runList,
});

} // namespace
} // namespace mg::ctl
