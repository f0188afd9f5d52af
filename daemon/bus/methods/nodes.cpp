// The methods of org.mediagraph1.Device for the formats, rectangles and controls of one node.
#include "common/wire/graph_wire.h"
#include "daemon/bus/methods.h"
#include "daemon/bus/options.h"
#include "daemon/bus/results.h"
#include "daemon/core/controls/layout_controls.h"
#include "daemon/core/stream_formats.h"

#include <cerrno>

namespace mg::device_methods {
namespace {

QueueInfo queueOf(const Entity& node) {
    return node.queue.value_or(QueueInfo{});
}

void checkDeviceWide(const Entity& entity, const char* what) {
    if (entity.memoryToMemory())
        fail(EINVAL, "{} is memory-to-memory, so its {} would be lost at once; set them in a session",
             describe(entity), what);
}

Rect readSelection(const DeviceContext& context, const Entity& entity, std::uint32_t pad,
                   const std::string& target) {
    const SelectionTarget which = readSelectionTarget(target);
    const std::optional<Rect> rect =
        entity.kind == EntityKind::Video
            ? context.device->openVideoNode(entity)->selection(queueOf(entity), which)
            : context.device->openSubdevice(entity)->selection({pad, 0}, which, Which::Active);
    if (!rect)
        fail(ENOTTY, "{} has no {} rectangle",
             entity.kind == EntityKind::Video ? describe(entity)
                                              : describe(context.graph, PadRef{entity.id, pad}),
             target);
    return *rect;
}

} // namespace

Dict getCapabilities(const CallContext& call, const std::string& node) {
    const DeviceContext& context = call.refreshed();
    const Entity& entity = context.resolveControllable(node);
    const std::unique_ptr<VideoNode> opened = context.device->openVideoNode(entity);
    return toDict(opened->capabilities(queueOf(entity)), opened->interval(queueOf(entity)));
}

void logStatus(const CallContext& call, const std::string& entity) {
    const DeviceContext& context = call.refreshed();
    context.openNode(context.resolveControllable(entity))->logStatus();
}

std::vector<Dict> listPadFormats(const CallContext& call, const std::string& entity, std::uint32_t pad) {
    const DeviceContext& context = call.refreshed();
    const Entity& found = context.resolveControllable(entity);
    context.graph.pad({found.id, pad});
    const std::unique_ptr<Subdevice> node = context.device->openSubdevice(found);
    return convertEach(node->listCodes({pad, 0}, Which::Active), [&](BusCode code) {
        return toDict(code, node->listSizes({pad, 0}, code, Which::Active));
    });
}

Dict getSelection(const CallContext& call, const std::string& entity, std::uint32_t pad,
                  const std::string& target) {
    const DeviceContext& context = call.refreshed();
    return toDict(readSelection(context, context.resolveControllable(entity), pad, target));
}

Dict setSelection(const CallContext& call, const std::string& entity, std::uint32_t pad,
                  const std::string& target, const Dict& wanted) {
    DeviceContext& context = call.refreshed();
    const Entity& found = context.resolveControllable(entity);
    checkDeviceWide(found, "rectangles");
    const SelectionTarget which = readSettableTarget(target);
    const Rect rect = readRectangle(wanted, readSelection(context, found, pad, target));
    context.transact(call.client, Which::Active, [&](Transaction& transaction) {
        if (found.kind == EntityKind::Video)
            transaction.setNodeSelection(found.id, which, rect);
        else
            transaction.setSelection({found.id, pad}, 0, which, rect);
    });
    return getSelection(call, entity, pad, target);
}

std::vector<Dict> listFormats(const CallContext& call, const std::string& node) {
    const DeviceContext& context = call.refreshed();
    const Entity& entity = context.resolveNode(node);
    return toDicts(mg::listFormats(*context.device->openVideoNode(entity), queueOf(entity)));
}

std::vector<Dict> listStreamFormats(const CallContext& call, const std::string& node, const Dict& options) {
    DictReader reader(options);
    const auto source = reader.get<std::string>("source");
    reader.rejectUnknown();
    DeviceContext& context = call.refreshed();
    const EntityId id = context.resolveNode(node).id;
    auto formats =
        mg::listStreamFormats(*context.device, context.graph, context.guardFor(call.client), id, source);
    if (const std::optional<Size> size = call.device.profiles().fixedSize(id))
        narrowToSize(formats, *size);
    return toDicts(formats);
}

Dict getFormat(const CallContext& call, const std::string& node) {
    DeviceContext& context = call.refreshed();
    const Entity& entity = context.resolveNode(node);
    return toDict(withPipelineRate(*context.device, context.graph, entity.id,
                                   readFormat(*context.device->openVideoNode(entity), queueOf(entity))));
}

Dict tryFormat(const CallContext& call, const std::string& node, const Dict& wanted) {
    const FormatChange change = readFormatChange(wanted);
    const DeviceContext& context = call.refreshed();
    const Entity& entity = context.resolveNode(node);
    return toDict(
        mg::tryFormat(*context.device->openVideoNode(entity), queueOf(entity), describe(entity), change));
}

Dict setFormat(const CallContext& call, const std::string& node, const Dict& wanted) {
    const FormatChange change = readFormatChange(wanted);
    DeviceContext& context = call.refreshed();
    const Entity& entity = context.resolveNode(node);
    checkDeviceWide(entity, "formats");
    context.guardFor(call.client).checkPad(context.graph, {entity.id, 0});
    const DeviceLock::Hold hold(context.lock);
    return toDict(withPipelineRate(
        *context.device, context.graph, entity.id,
        changeFormat(*context.device->openVideoNode(entity), queueOf(entity), describe(entity), change)));
}

std::vector<Dict> listControls(const CallContext& call, const std::string& entity) {
    const DeviceContext& context = call.refreshed();
    const Entity& found = context.resolveControllable(entity);
    return toDicts(ControlHandler(*context.openNode(found), found).list());
}

Dict getControls(const CallContext& call, const std::string& entity, const std::vector<std::string>& names,
                 const Dict& options) {
    DictReader(options).rejectUnknown();
    const DeviceContext& context = call.refreshed();
    const Entity& found = context.resolveControllable(entity);
    return toDict(ControlHandler(*context.openNode(found), found).get(names, nullptr));
}

Dict setControls(const CallContext& call, const std::string& entity, const Dict& values,
                 const Dict& options) {
    DictReader(options).rejectUnknown();
    const std::vector<NamedControl> controls = readControls(values);
    DeviceContext& context = call.refreshed();
    const Entity& found = context.resolveControllable(entity);
    checkDeviceWide(found, "controls");
    const ClaimGuard guard = context.guardFor(call.client);
    guard.checkControls(context.graph, found.id);
    const DeviceLock::Hold hold(context.lock);
    const std::unique_ptr<Node> node = context.openNode(found);
    ControlHandler handler(*node, found);
    return toDict(setControlsAndLayout(context, guard, handler, controls));
}

} // namespace mg::device_methods
