// show and node: a device's entities.
#include "client/ctl/command/verb.h"
#include "client/ctl/device/sessions.h"
#include "client/ctl/device/target.h"
#include "client/ctl/text/graph_text.h"
#include "common/base/error.h"
#include "common/graph/link_index.h"
#include "common/graph/signals.h"
#include "common/text/syntax.h"
#include "common/wire/dict_reader.h"

#include <fmt/format.h>

#include <set>
#include <utility>

namespace mg::ctl {
namespace {

void showDevice(const Context& context, const DeviceInfo& info) {
    Table table({{"", Align::Right}, {}});
    const auto row = [&](const char* label, const std::string& value) {
        if (!value.empty())
            table.add({label, value});
    };
    row("Model:", info.model);
    row("Driver:", info.driver);
    row("Serial:", info.serial);
    row("Bus info:", info.busInfo);
    row("Node:", info.isVirtual ? "none, the device is virtual" : info.node);
    row("Requests:", info.supportsRequests ? "yes" : "no");
    context.print(context.paint(info.id, Style::Bold) + "\n");
    context.print(table, "  ");
}

class EntityView {
public:
    EntityView(Context& context, const Target& target)
        : context_(context), graph_(target.graph), links_(target.graph),
          holders_(holdersOf(sessionsOf(context, target.graph.info.id))) {
        for (const Dict& entity : DictReader(target.topology).require<std::vector<Dict>>("entities")) {
            DictReader reader(entity);
            functions_[EntityId{reader.get("id", 0U)}] = reader.get<std::string>("function", "");
        }
    }

    void show(const Entity& entity) {
        context_.print(fmt::format("{}  {}\n", context_.paint(describe(entity), Style::Bold),
                                   context_.paint(summary(entity))));
        Table table({{}, {}});
        std::set<std::string> holders;
        for (auto held = holders_.lower_bound({entity.id, 0});
             held != holders_.end() && held->first.entity == entity.id; ++held)
            holders.insert(held->second);
        for (const std::string& holder : holders)
            table.add({"held by", {holder, Style::Warning}});
        if (entity.format)
            table.add({"format", describeFormat(*entity.format)});
        for (const AncillaryLink& link : graph_.ancillaryLinks) {
            if (link.ancillary == entity.id)
                table.add({"belongs to", describe(graph_.entity(link.primary))});
        }
        for (const Route& route : entity.routes) {
            table.add({"route",
                       {fmt::format("{}/{} -> {}/{} [{}]", route.sinkPad, route.sinkStream, route.sourcePad,
                                    route.sourceStream, route.active ? "active" : "inactive"),
                        route.active ? Style::Good : Style::Dim}});
        }
        for (std::uint32_t index = 0; index < entity.pads.size(); ++index)
            addPad(table, {entity.id, index});
        context_.print(table, "  ");
    }

private:
    std::string summary(const Entity& entity) {
        std::string role = functions_[entity.id];
        if (entity.queue) {
            role = fmt::format("{}{} {}", entity.queue->memoryToMemory ? "memory-to-memory " : "",
                               isMetadata(entity.queue->kind) ? "metadata" : "video",
                               isOutput(entity.queue->kind) ? "output" : "capture");
        }
        return fmt::format("entity {}, {}{}", static_cast<std::uint32_t>(entity.id), role,
                           entity.node.empty() ? "" : ", " + entity.node);
    }

    void addPad(Table& table, PadRef ref) const {
        const Pad& pad = graph_.pad(ref);
        const bool source = pad.direction == PadDirection::Source;
        std::vector<Cell> lines;
        for (const PadStream& stream : pad.streams) {
            const std::string syntax = toSyntax(presentState(graph_, ref, stream));
            const std::size_t start = syntax.rfind('[') + 1;
            const std::string state = syntax.substr(start, syntax.size() - start - 1);
            if (!state.empty())
                lines.emplace_back(graph_.entity(ref.entity).routed
                                       ? fmt::format("stream:{} {}", stream.stream, state)
                                       : state);
        }
        if (pad.dv) {
            lines.emplace_back(fmt::format("timings {}, detected {}",
                                           pad.dv->current ? describe(*pad.dv->current) : "unset",
                                           pad.dv->detected ? describe(*pad.dv->detected) : "no signal"));
        }
        for (const Link* link : links_.at(ref)) {
            const Cell state = linkState(*link);
            lines.emplace_back(fmt::format("{} {} [{}]", source ? "->" : "<-",
                                           describe(graph_, otherEnd(*link, ref)), state.text),
                               state.style);
        }
        if (pad.mustConnect && !links_.hasEnabled(ref))
            lines.emplace_back("must be connected to stream", Style::Dim);
        if (lines.empty())
            lines.emplace_back("no links", Style::Dim);

        // As wide as the widest label, so that all entities line up.
        std::string label = fmt::format("pad {} {:<6}", ref.index, source ? "source" : "sink");
        for (const Cell& line : lines)
            table.add({std::exchange(label, ""), line});
    }

    const Context& context_;
    const Graph& graph_;
    LinkIndex links_;
    std::map<PadRef, std::string> holders_;
    std::map<EntityId, std::string> functions_;
};

int runShow(Context& context, Arguments& arguments) {
    const Target target = takeTarget(context, arguments);
    arguments.expectAtMost(0);
    if (context.json()) {
        context.printJson(target.entityId ? entityDict(target.topology, *target.entityId) : target.topology);
        return kExitSuccess;
    }

    EntityView view(context, target);
    if (target.entityId) {
        view.show(target.entity("ENTITY"));
        return kExitSuccess;
    }
    showDevice(context, target.graph.info);
    for (const Entity& entity : target.graph.entities) {
        context.print("\n");
        view.show(entity);
    }
    return kExitSuccess;
}

int runNode(Context& context, Arguments& arguments) {
    const Target target = takeTarget(context, arguments);
    arguments.expectAtMost(0);
    const Entity& entity = target.entity("ENTITY");
    if (entity.node.empty())
        fail(ENOENT, "{} has no device node", describe(entity));
    if (context.json())
        context.printJson(Dict{{"entity", entity.name}, {"node", entity.node}});
    else
        context.print(context.paint(entity.node) + "\n");
    return kExitSuccess;
}

const VerbRegistration kShowVerb({
    .name = "show",
    .summary = "Show a device's entities, pads, links and formats",
    .forms = {"[DEVICE] [ENTITY]"},
    .examples = {"vimc", "vimc Scaler", "/dev/media0 --json"},
    .operands = Offer::Entities,
    .run = runShow,
});

const VerbRegistration kNodeVerb({
    .name = "node",
    .summary = "Print the path that an entity has in /dev today",
    .forms = {"[DEVICE] ENTITY"},
    .examples = {"vimc \"Raw Capture 0\"", "imx219"},
    .operands = Offer::Entities,
    .run = runNode,
});

} // namespace
} // namespace mg::ctl
