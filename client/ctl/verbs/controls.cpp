// controls: list, get and set.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/target.h"
#include "client/ctl/device/values.h"
#include "client/ctl/text/control_text.h"
#include "common/graph/names.h"

#include <fmt/format.h>

#include <algorithm>

namespace mg::ctl {
namespace {

using ControlList = std::vector<mediagraph::ControlInfo>;

std::string shortValue(const mediagraph::ControlInfo& control) {
    constexpr std::size_t kLongest = 24;
    if (!control.value)
        return "-";
    const std::string text = controlValueText(control, *control.value);
    return text.size() > kLongest && control.type != "string" ? text.substr(0, kLongest - 3) + "..." : text;
}

std::string controlRange(const mediagraph::ControlInfo& control) {
    if (control.type == "button" || control.type == "compound" || !control.menu.empty())
        return "";
    if (control.minimum == INT64_MIN && control.maximum == INT64_MAX)
        return "any";
    if (control.type == "bitmask")
        return controlValueText(control, control.maximum);
    return fmt::format("{}..{}{}{}", control.minimum, control.maximum,
                       control.step > 1 ? fmt::format(" by {}", control.step) : "",
                       control.type == "string" ? " long" : "");
}

Table controlTable(const ControlList& controls) {
    Table table({{"NAME"}, {"TYPE"}, {"VALUE"}, {"DEFAULT"}, {"RANGE"}, {"FLAGS"}});
    for (const mediagraph::ControlInfo& control : controls) {
        std::vector<std::string> flags = control.flags;
        std::erase(flags, "has-payload");
        const bool inactive = std::ranges::find(flags, "inactive") != flags.end();
        const bool hasDefault =
            control.type != "button" && control.type != "compound" && control.type != "string";
        std::vector<std::string> range;
        range.reserve(control.menu.size());
        for (const mediagraph::MenuItem& item : control.menu)
            range.push_back(fmt::format("{}: {}", item.index, item.name));
        if (range.empty())
            range.push_back(controlRange(control));
        table.add({{control.name, inactive ? Style::Dim : Style::Plain},
                   control.type,
                   {shortValue(control), Style::Bold},
                   hasDefault ? controlValueText(control, control.defaultValue) : "",
                   range.front(),
                   fmt::format("{}", fmt::join(flags, ", "))});
        for (std::size_t item = 1; item < range.size(); ++item)
            table.add({"", "", "", "", range[item]});
    }
    return table;
}

std::vector<Dict> controlsForJson(const ControlList& controls) {
    std::vector<Dict> dicts;
    dicts.reserve(controls.size());
    for (const mediagraph::ControlInfo& control : controls)
        dicts.push_back(fromLibrary(control.details));
    return dicts;
}

void listAllControls(const Context& context, const Target& target) {
    std::vector<Dict> entities;
    for (const Entity& entity : target.graph.entities) {
        if (entity.node.empty() || (entity.kind != EntityKind::Subdevice && !entity.queue))
            continue;
        const ControlList controls = target.device.listControls(uniqueName(target.graph, entity));
        if (controls.empty())
            continue;
        if (!context.json()) {
            context.print((entities.empty() ? "" : "\n") + context.paint(describe(entity), Style::Bold) +
                          "\n");
            context.print(controlTable(controls), "  ");
        }
        entities.push_back({{"entity", entity.name}, {"controls", controlsForJson(controls)}});
    }
    if (context.json())
        context.printJson(entities);
    else if (entities.empty())
        tell(fmt::format("No entity of {} has controls.", target.graph.info.id));
}

void getAndSetControls(const Context& context, const Target& target, const ControlList& controls,
                       const std::vector<std::string>& words) {
    const Entity& entity = target.entity("ENTITY");
    std::vector<const mediagraph::ControlInfo*> named;
    mediagraph::Controls wanted;
    std::vector<std::string> toRead;
    for (const std::string& word : words) {
        const std::size_t equals = word.find('=');
        const mediagraph::ControlInfo* control = findControl(controls, word.substr(0, equals));
        if (control == nullptr)
            failNoControl(controls, word.substr(0, equals), describe(entity));
        named.push_back(control);
        // By id, since two controls can have one name.
        const std::string id = std::to_string(control->id);
        if (equals == std::string::npos)
            toRead.push_back(id);
        else if (!wanted.emplace(id, parseControlValue(*control, word.substr(equals + 1))).second)
            failUsage("{} is set twice", control->name);
    }

    const std::string name = uniqueName(target.graph, entity);
    mediagraph::Controls values = wanted.empty() ? wanted : target.device.setControls(name, wanted);
    if (!toRead.empty())
        values.merge(target.device.getControls(name, toRead));

    Dict dict;
    std::string lines;
    for (const mediagraph::ControlInfo* control : named) {
        const std::string id = std::to_string(control->id);
        const auto value = values.find(id);
        if (value == values.end() || control->type == "button")
            continue;
        const std::string text = controlValueText(*control, value->second);
        dict[control->name] = fromLibrary(value->second);
        lines += context.paint(control->name + "=" + text) + "\n";
        if (const auto asked = wanted.find(id);
            asked != wanted.end() && controlValueText(*control, asked->second) != text) {
            tell(fmt::format("The driver chose {} for {}, not {}.", text, control->name,
                             controlValueText(*control, asked->second)),
                 Style::Warning);
        }
    }
    if (context.json())
        context.printJson(dict);
    else
        context.print(lines);
}

int runControls(Context& context, Arguments& arguments) {
    const Target target = takeTarget(context, arguments);
    if (!target.entityId) {
        listAllControls(context, target);
        return kExitSuccess;
    }
    const Entity& entity = target.entity("ENTITY");
    const ControlList controls = target.device.listControls(uniqueName(target.graph, entity));
    if (!arguments.operands.empty())
        getAndSetControls(context, target, controls, arguments.takeRest());
    else if (context.json())
        context.printJson(controlsForJson(controls));
    else if (controls.empty())
        tell(describe(entity) + " has no controls.");
    else
        context.print(controlTable(controls));
    return kExitSuccess;
}

const VerbRegistration kControlsVerb({
    .name = "controls",
    .group = VerbGroup::Configure,
    .summary = "List, read or set controls",
    .forms = {"[DEVICE] [ENTITY]", "[DEVICE] ENTITY NAME[=VALUE]..."},
    .description = "A NAME is v4l2-ctl's, or an id. A VALUE is a number, a menu item, on or off, a\n"
                   "string, a list with commas, or a compound control's bytes in hexadecimal. All\n"
                   "are set or none, and the values that the driver chose are printed.",
    .examples = {"vimc \"Sensor A\"", "/dev/video0 brightness", "imx219 exposure=800 horizontal_flip=on"},
    .operands = Offer::EntityThenControls,
    .run = runControls,
});

} // namespace
} // namespace mg::ctl
