// The methods of org.mediagraph1.Device for what comes in: DV timings, EDIDs, inputs and TV standards.
#include "common/text/ascii.h"
#include "common/text/input_names.h"
#include "common/wire/format_wire.h"
#include "common/wire/graph_wire.h"
#include "common/wire/setup_wire.h"
#include "daemon/bus/methods.h"
#include "daemon/bus/results.h"
#include "daemon/core/setup/apply.h"
#include "daemon/core/setup/refusal.h"

#include <cerrno>

namespace mg::device_methods {
namespace {

/// A video node has inputs where a subdevice has pads, and is reserved as a whole.
PadRef receiverPad(const DeviceContext& context, const std::string& name, std::uint32_t index) {
    const Entity& entity = context.resolveControllable(name);
    if (entity.kind == EntityKind::Video)
        return {entity.id, 0};
    context.graph.pad({entity.id, index});
    return {entity.id, index};
}

} // namespace

Dict getTimings(const CallContext& call, const std::string& entity, std::uint32_t pad) {
    const DeviceContext& context = call.refreshed();
    const PadRef at = receiverPad(context, entity, pad);
    const std::optional<DvState> state = context.openNode(context.graph.entity(at.entity))->dvState(at.index);
    if (!state)
        fail(ENOTTY, "{} takes no DV timings", describe(context.graph, at));
    return toDict(*state);
}

Dict applyDetectedTimings(const CallContext& call, const std::string& entity, std::uint32_t pad) {
    DeviceContext& context = call.refreshed();
    const PadRef at = receiverPad(context, entity, pad);
    context.transact(call.client, Which::Active, [&](Transaction& transaction) {
        mg::applyDetectedTimings(transaction, at.entity, at.index);
    });
    return getTimings(call, entity, pad);
}

std::vector<Dict> listTimings(const CallContext& call, const std::string& entity, std::uint32_t pad) {
    const DeviceContext& context = call.refreshed();
    const PadRef at = receiverPad(context, entity, pad);
    return convertEach(context.openNode(context.graph.entity(at.entity))->listDvTimings(at.index),
                       [](const DvTimings& timings) { return pack(dvTimingsToReply(timings)); });
}

Dict setTimings(const CallContext& call, const std::string& entity, std::uint32_t pad, const Dict& timings) {
    const DvTimings wanted = readDvTimings(timings);
    DeviceContext& context = call.refreshed();
    const PadRef at = receiverPad(context, entity, pad);
    context.transact(call.client, Which::Active,
                     [&](Transaction& transaction) { transaction.setTimings(at, wanted); });
    return getTimings(call, entity, pad);
}

Bytes getEdid(const CallContext& call, const std::string& entity, std::uint32_t pad) {
    const DeviceContext& context = call.refreshed();
    return context.openNode(context.graph.entity(receiverPad(context, entity, pad).entity))->edid(pad);
}

void setEdid(const CallContext& call, const std::string& entity, std::uint32_t pad, const Bytes& edid) {
    DeviceContext& context = call.refreshed();
    const Entity& receiver = context.graph.entity(receiverPad(context, entity, pad).entity);
    if (edid.size() % kEdidBlockBytes != 0)
        fail(EINVAL, "an EDID is made of blocks of {} bytes, and this one has {} bytes", kEdidBlockBytes,
             edid.size());
    // The EDID is often on another pad than the stream that it would interrupt.
    context.guardFor(call.client).checkEntity(context.graph, receiver.id);
    const DeviceLock::Hold hold(context.lock);
    const std::unique_ptr<Node> node = context.openNode(receiver);
    try {
        node->setEdid(pad, edid);
    } catch (const Error& error) {
        failRefused(error, "the EDID of " + describe(receiver));
    }
}

std::vector<Dict> listInputs(const CallContext& call, const std::string& node) {
    const DeviceContext& context = call.refreshed();
    return convertEach(mg::listInputs(*context.device->openVideoNode(context.resolveNode(node))),
                       [](const ListedInput& input) { return toDict(input); });
}

Dict setInput(const CallContext& call, const std::string& node, const std::string& input) {
    DeviceContext& context = call.refreshed();
    const Entity& entity = context.resolveNode(node);
    if (entity.memoryToMemory())
        fail(ENOTTY, "{} is memory-to-memory, and has no inputs", describe(entity));
    ListedInput chosen;
    context.transact(call.client, Which::Active, [&](Transaction& transaction) {
        VideoNode& video = transaction.videoNode(entity.id);
        const std::uint32_t index = resolveInput(video, describe(entity), input).index;
        transaction.setInput(entity.id, index);
        chosen = mg::listInputs(video).at(index);
    });
    return toDict(chosen);
}

Dict getStandards(const CallContext& call, const std::string& entity) {
    const DeviceContext& context = call.refreshed();
    const Entity& found = context.resolveControllable(entity);
    return toDict(readStandards(*context.openNode(found), describe(found)));
}

Dict setStandard(const CallContext& call, const std::string& entity, const std::string& standard) {
    DeviceContext& context = call.refreshed();
    const Entity& found = context.resolveControllable(entity);
    if (found.memoryToMemory())
        fail(ENOTTY, "{} is memory-to-memory, and takes no TV standard", describe(found));
    const StandardId wanted = ascii::equalsAnyCase(standard, "detected")
                                  ? detectedStandard(*context.openNode(found), describe(found))
                                  : parseStandard(standard);
    context.transact(call.client, Which::Active,
                     [&](Transaction& transaction) { transaction.setStandard(found.id, wanted); });
    return getStandards(call, entity);
}

} // namespace mg::device_methods
