#include "daemon/core/device/operations.h"

#include "common/graph/names.h"
#include "daemon/core/controls/layout_controls.h"
#include "daemon/core/setup/apply.h"
#include "daemon/core/setup/configure.h"
#include "daemon/core/setup/links.h"
#include "daemon/core/setup/refusal.h"
#include "daemon/core/setup/state.h"
#include "daemon/core/setup/transaction.h"
#include "daemon/core/stream_formats.h"

#include <cerrno>

namespace mg::operations {
namespace {

const Entity& freshNode(DeviceContext& context, std::string_view name) {
    context.refresh();
    return context.resolveNode(name);
}

const Entity& freshControllable(DeviceContext& context, std::string_view name) {
    context.refresh();
    return context.resolveControllable(name);
}

QueueInfo queueOf(const Entity& node) {
    return node.queue.value_or(QueueInfo{});
}

/// A video node has inputs where a subdevice has pads, and is reserved as a whole.
PadRef receiverPad(const Graph& graph, const Entity& entity, std::uint32_t index) {
    if (entity.kind == EntityKind::Video)
        return {entity.id, 0};
    graph.pad({entity.id, index});
    return {entity.id, index};
}

void checkDeviceWide(const Entity& entity, const char* what) {
    if (entity.memoryToMemory())
        fail(EINVAL, "{} is memory-to-memory, so its {} would be lost at once; set them in a session",
             describe(entity), what);
}

/// A dry run needs no lock, and has nothing to announce.
template <typename Body>
Outcome transact(DeviceContext& context, const Client& client, Which which, const Body& body) {
    const ClaimGuard guard = context.guardFor(client);
    if (which == Which::Trial)
        return body(guard);
    Outcome outcome;
    context.change([&] { outcome = body(guard); });
    return outcome;
}

void changeActive(DeviceContext& context, const Client& client,
                  const std::function<void(Transaction&)>& body) {
    transact(context, client, Which::Active, [&](const Guard& guard) {
        Transaction transaction(*context.device, context.graph, guard, Which::Active);
        return transaction.run([&] { body(transaction); });
    });
}

} // namespace

const Graph& topology(DeviceContext& context) {
    context.refresh();
    readState(*context.device, context.graph);
    return context.graph;
}

std::vector<Finding> findings(DeviceContext& context, std::string_view node) {
    const EntityId id = freshNode(context, node).id;
    return diagnoseDevice(*context.device, context.graph, id);
}

const Pad& pad(DeviceContext& context, std::string_view entity, std::uint32_t index) {
    context.refresh();
    const PadRef ref{resolveEntity(context.graph, entity).id, index};
    readEntityState(*context.device, context.graph, ref.entity);
    return context.graph.pad(ref);
}

void setupLink(DeviceContext& context, const Client& client, const LinkChange& change) {
    context.refresh();
    Link& link = resolveLink(context.graph, change);
    if (link.enabled != change.enable)
        context.change([&] {
            changeLink(*context.device, context.graph, context.guardFor(client), link, change.enable);
        });
}

ApplyReply applyChanges(DeviceContext& context, const Client& client, const Changes& changes, Which which) {
    context.refresh();
    const auto body = [&](const Guard& guard) {
        return apply(*context.device, context.graph, guard, changes, which);
    };
    return transact(context, client, which, body).applied;
}

ConfigureReply configureNode(DeviceContext& context, const Client& client, std::string_view node,
                             const Wish& wish, Which which) {
    const EntityId id = freshNode(context, node).id;
    const auto body = [&](const Guard& guard) {
        return configure(*context.device, context.graph, guard, id, wish, which);
    };
    return transact(context, client, which, body).configured;
}

DvState timings(DeviceContext& context, std::string_view entity, std::uint32_t index) {
    const Entity& receiver = freshControllable(context, entity);
    const PadRef at = receiverPad(context.graph, receiver, index);
    const std::optional<DvState> state = context.openNode(receiver)->dvState(at.index);
    if (!state)
        fail(ENOTTY, "{} takes no DV timings", describe(context.graph, at));
    return *state;
}

void applyTimings(DeviceContext& context, const Client& client, std::string_view entity,
                  std::uint32_t index) {
    const PadRef at = receiverPad(context.graph, freshControllable(context, entity), index);
    transact(context, client, Which::Active, [&](const Guard& guard) {
        return applyDetectedTimings(*context.device, context.graph, guard, at.entity, at.index,
                                    Which::Active);
    });
}

std::vector<std::uint8_t> edid(DeviceContext& context, std::string_view entity, std::uint32_t index) {
    const Entity& receiver = freshControllable(context, entity);
    receiverPad(context.graph, receiver, index);
    return context.openNode(receiver)->edid(index);
}

void setEdid(DeviceContext& context, const Client& client, std::string_view entity, std::uint32_t index,
             std::span<const std::uint8_t> blocks) {
    const Entity& receiver = freshControllable(context, entity);
    receiverPad(context.graph, receiver, index);
    if (blocks.size() % kEdidBlockBytes != 0)
        fail(EINVAL, "an EDID is made of blocks of {} bytes, and this one has {} bytes", kEdidBlockBytes,
             blocks.size());
    // The EDID is often on another pad than the stream that it would interrupt.
    context.guardFor(client).checkEntity(context.graph, receiver.id);
    const DeviceLock::Hold hold(context.lock);
    const std::unique_ptr<Node> node = context.openNode(receiver);
    try {
        node->setEdid(index, blocks);
    } catch (const Error& error) {
        failRefused(error, "the EDID of " + describe(receiver));
    }
}

std::vector<ListedInput> inputs(DeviceContext& context, std::string_view node) {
    return listInputs(*context.device->openVideoNode(freshNode(context, node)));
}

ListedInput setInput(DeviceContext& context, const Client& client, std::string_view node,
                     std::string_view input) {
    const Entity& entity = freshNode(context, node);
    if (entity.memoryToMemory())
        fail(ENOTTY, "{} is memory-to-memory, and has no inputs", describe(entity));
    ListedInput chosen;
    changeActive(context, client, [&](Transaction& transaction) {
        VideoNode& video = transaction.videoNode(entity.id);
        const std::uint32_t index = resolveInput(video, describe(entity), input).index;
        transaction.setInput(entity.id, index);
        chosen = listInputs(video).at(index);
    });
    return chosen;
}

StandardState standards(DeviceContext& context, std::string_view entity) {
    const Entity& found = freshControllable(context, entity);
    return readStandards(*context.openNode(found), describe(found));
}

void setStandard(DeviceContext& context, const Client& client, std::string_view entity,
                 std::optional<StandardId> standard) {
    const Entity& found = freshControllable(context, entity);
    if (found.memoryToMemory())
        fail(ENOTTY, "{} is memory-to-memory, and takes no TV standard", describe(found));
    const StandardId wanted =
        standard ? *standard : detectedStandard(*context.openNode(found), describe(found));
    changeActive(context, client,
                 [&](Transaction& transaction) { transaction.setStandard(found.id, wanted); });
}

std::vector<ListedFormat> formats(DeviceContext& context, std::string_view node) {
    const Entity& entity = freshNode(context, node);
    return listFormats(*context.device->openVideoNode(entity), queueOf(entity));
}

std::vector<ListedFormat> streamFormats(DeviceContext& context, const Client& client, std::string_view node,
                                        const std::optional<std::string>& source) {
    const EntityId id = freshNode(context, node).id;
    return listStreamFormats(*context.device, context.graph, context.guardFor(client), id, source);
}

NodeFormat format(DeviceContext& context, std::string_view node) {
    const Entity& entity = freshNode(context, node);
    return withPipelineRate(*context.device, context.graph, entity.id,
                            readFormat(*context.device->openVideoNode(entity), queueOf(entity)));
}

NodeFormat tryFormat(DeviceContext& context, std::string_view node, const FormatChange& change) {
    const Entity& entity = freshNode(context, node);
    return mg::tryFormat(*context.device->openVideoNode(entity), queueOf(entity), describe(entity), change);
}

NodeFormat setFormat(DeviceContext& context, const Client& client, std::string_view node,
                     const FormatChange& change) {
    const Entity& entity = freshNode(context, node);
    checkDeviceWide(entity, "formats");
    context.guardFor(client).checkPad(context.graph, {entity.id, 0});
    const DeviceLock::Hold hold(context.lock);
    return withPipelineRate(
        *context.device, context.graph, entity.id,
        changeFormat(*context.device->openVideoNode(entity), queueOf(entity), describe(entity), change));
}

std::vector<ListedControl> listControls(DeviceContext& context, std::string_view entity) {
    const Entity& found = freshControllable(context, entity);
    return ControlPanel(*context.openNode(found), found).list();
}

std::vector<NamedControl> getControls(DeviceContext& context, std::string_view entity,
                                      std::span<const std::string> names) {
    const Entity& found = freshControllable(context, entity);
    return ControlPanel(*context.openNode(found), found).get(names, nullptr);
}

std::vector<NamedControl> setControls(DeviceContext& context, const Client& client, std::string_view entity,
                                      std::span<const NamedControl> controls) {
    const Entity& found = freshControllable(context, entity);
    checkDeviceWide(found, "controls");
    const ClaimGuard guard = context.guardFor(client);
    guard.checkControls(context.graph, found.id);
    const DeviceLock::Hold hold(context.lock);
    const std::unique_ptr<Node> node = context.openNode(found);
    ControlPanel panel(*node, found);
    return setControlsAndLayout(context, guard, panel, controls);
}

} // namespace mg::operations
