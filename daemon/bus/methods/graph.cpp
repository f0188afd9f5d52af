// The methods of org.mediagraph1.Device that read or set up the graph as a whole.
#include "common/graph/names.h"
#include "common/wire/graph_wire.h"
#include "common/wire/reply.h"
#include "common/wire/setup_wire.h"
#include "daemon/bus/methods.h"
#include "daemon/bus/options.h"
#include "daemon/core/profiles/exporter.h"
#include "daemon/core/setup/apply.h"
#include "daemon/core/setup/configure.h"
#include "daemon/core/setup/links.h"
#include "daemon/core/setup/state.h"

#include <cerrno>

namespace mg::device_methods {
namespace {

ApplyReply applyChanges(const CallContext& call, const Changes& changes, Which which) {
    return call.refreshed()
        .transact(call.client, which, [&](Transaction& transaction) { mg::apply(transaction, changes); })
        .applied;
}

} // namespace

Dict getTopology(const CallContext& call) {
    DeviceContext& context = call.refreshed();
    readState(*context.device, context.graph);
    return toDict(context.graph);
}

void setupLink(const CallContext& call, const std::string& source, std::uint32_t sourcePad,
               const std::string& sink, std::uint32_t sinkPad, bool enable) {
    DeviceContext& context = call.refreshed();
    Link& link = resolveLink(context.graph, {source, sourcePad, sink, sinkPad, enable});
    if (link.enabled != enable)
        context.change(
            [&] { changeLink(*context.device, context.graph, context.guardFor(call.client), link, enable); });
}

Dict apply(const CallContext& call, const Dict& changes) {
    DictReader reader(changes);
    const Changes parsed = readChanges(reader);
    const Which which = readDryRun(reader);
    reader.rejectUnknown();
    return toDict(applyChanges(call, parsed, which));
}

std::vector<Dict> diagnose(const CallContext& call, const std::string& node) {
    DeviceContext& context = call.refreshed();
    const Entity& entity = resolveEitherQueue(context.graph, node);
    const PadRef pad{context.resolveNode(uniqueName(context.graph, entity)).id, 0};
    std::vector<Finding> findings = diagnoseDevice(*context.device, context.graph, pad.entity);
    if (Session* holder = call.device.sessions().holderOf(pad.entity))
        if (const std::string& cause = holder->stream().stallOf(pad.entity); !cause.empty())
            findings.insert(findings.begin(), {.kind = "stalled",
                                               .pad = pad,
                                               .location = describe(context.graph, pad),
                                               .message = "the stream is stalled: " + cause});
    return toDicts(findings);
}

Dict configure(const CallContext& call, const std::string& node, const Dict& config) {
    DictReader reader(config);
    const StreamConfiguration parsed = readConfiguration(reader);
    const Which which = readDryRun(reader);
    reader.rejectUnknown();
    DeviceContext& context = call.refreshed();
    const EntityId id = context.resolveNode(node).id;
    ConfigureReply configured;
    context.transact(call.client, which,
                     [&](Transaction& transaction) { configured = mg::configure(transaction, id, parsed); });
    // The source may be one that another program had chosen, and is now the client's choice.
    for (Claim* claim : context.arbiter.claims())
        if (which == Which::Active && claim->hasNode(id) && claim->session().isOwnedBy(call.client))
            claim->acceptLinks(context.graph);
    return toDict(configured);
}

Dict getPad(const CallContext& call, const std::string& entity, std::uint32_t pad) {
    DeviceContext& context = call.refreshed();
    const PadRef ref{resolveEntity(context.graph, entity).id, pad};
    readEntityState(*context.device, context.graph, ref.entity);
    return toDict(context.graph.pad(ref));
}

Dict setPad(const CallContext& call, const std::string& entity, std::uint32_t pad, const Dict& change) {
    DictReader reader(change);
    const Changes changes{.formats = {readPadChange(entity, pad, reader)}};
    reader.rejectUnknown();
    applyChanges(call, changes, Which::Active);
    return getPad(call, entity, pad);
}

Dict applyProfile(const CallContext& call, const Dict& options) {
    DictReader reader(options);
    ProfileRequest request{.name = reader.get<std::string>("name"),
                           .ignoreMatch = reader.get("ignore_match", false),
                           .which = readDryRun(reader)};
    const Value* content = reader.find("content");
    reader.rejectUnknown();
    if (content != nullptr) {
        if (request.name)
            fail(EINVAL, R"("name" and "content" exclude each other)");
        const auto* bytes = std::get_if<Bytes>(&content->variant());
        request.profile = parseProfile(bytes != nullptr ? std::string(bytes->begin(), bytes->end())
                                                        : valueAs<std::string>(*content, "content"));
    }
    return toDict(call.device.profiles().applyNow(call.client, request));
}

Dict exportProfile(const CallContext& call, const Dict& options) {
    DictReader reader(options);
    const bool withControls = reader.get("controls", true);
    reader.rejectUnknown();
    const ExportedProfile exported = mg::exportProfile(call.device.context(), withControls);
    return pack(reply::ExportedProfile{exported.text, exported.notes});
}

} // namespace mg::device_methods
