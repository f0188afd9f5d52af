#include "daemon/bus/results.h"

#include "common/text/format_names.h"
#include "common/text/input_names.h"
#include "common/wire/format_wire.h"
#include "daemon/bus/paths.h"

namespace mg {
namespace {

reply::IntervalRange intervalEntry(const IntervalRange& range) {
    const bool wide = range.min != range.max;
    return {fractionToReply(range.min), onlyIf(wide, range.max.numerator),
            onlyIf(wide, range.max.denominator)};
}

reply::SizeRange sizeEntry(const ListedSize& listed) {
    const SizeRange& range = listed.size;
    const bool wide = range.min != range.max;
    return {range.max.width,
            range.max.height,
            onlyIf(wide, range.min.width),
            onlyIf(wide, range.min.height),
            onlyIf(wide, range.step.width),
            onlyIf(wide, range.step.height),
            convertEach(listed.intervals, intervalEntry)};
}

reply::Standard standardEntry(StandardId id) {
    return {standardName(id), static_cast<std::uint64_t>(id)};
}

reply::Format formatEntry(const NodeFormat& format) {
    reply::Format entry = formatToReply(format.format);
    entry.fps = format.fps;
    return entry;
}

reply::Queue queueEntry(const BufferQueue& queue) {
    static constexpr std::array kKinds{"capture", "output", "meta-capture", "meta-output"};
    return {.node = queue.name(),
            .entity = static_cast<std::uint32_t>(queue.entity()),
            .kind = kKinds.at(static_cast<std::size_t>(queue.info().kind)),
            .buffers = queue.allocation().count,
            .queued = queue.queuedCount(),
            .planeSizes = queue.allocation().planeSizes,
            .imported = queue.memory() == Memory::Imported,
            .streaming = queue.streaming(),
            .supportsRequests = queue.allocation().supportsRequests,
            .generation = queue.generation()};
}

Value wireValue(const ControlValue& value) {
    return std::visit([](const auto& held) { return Value(held); }, value);
}

std::string controlTypeName(ControlType type) {
    using enum ControlType;
    static const std::map<ControlType, const char*> kNames{{Integer, "integer"},
                                                           {Boolean, "boolean"},
                                                           {Menu, "menu"},
                                                           {Button, "button"},
                                                           {Integer64, "integer64"},
                                                           {String, "string"},
                                                           {Bitmask, "bitmask"},
                                                           {IntegerMenu, "integer-menu"},
                                                           {U8, "u8"},
                                                           {U16, "u16"},
                                                           {U32, "u32"}};
    const auto found = kNames.find(type);
    return found != kNames.end() ? found->second : "compound";
}

std::vector<std::string> controlFlagNames(const ControlInfo& info) {
    std::vector<std::string> names;
    for (const auto& [isSet, name] : {std::pair{info.readOnly, "read-only"},
                                      {info.writeOnly, "write-only"},
                                      {info.inactive, "inactive"},
                                      {info.isVolatile, "volatile"},
                                      {info.modifiesLayout, "modify-layout"},
                                      {info.executesOnWrite, "execute-on-write"},
                                      {info.hasPayload, "has-payload"},
                                      {info.dynamicArray, "dynamic-array"}}) {
        if (isSet)
            names.emplace_back(name);
    }
    return names;
}

Dict controlEntry(const ListedControl& control) {
    const ControlInfo& info = control.info;
    return pack(reply::Control{.id = static_cast<std::uint32_t>(info.id),
                               .name = controlName(info.label),
                               .label = info.label,
                               .type = controlTypeName(info.type),
                               .typeId = static_cast<std::uint32_t>(info.type),
                               .minimum = info.minimum,
                               .maximum = info.maximum,
                               .step = info.step,
                               .defaultValue = info.defaultValue,
                               .elementSize = info.elementSize,
                               .elements = info.elements,
                               .dimensions = info.dimensions,
                               .flags = controlFlagNames(info),
                               .menu = convertEach(info.menu,
                                                   [](const MenuItem& item) {
                                                       return reply::MenuItem{item.index, item.name};
                                                   }),
                               .value = convertIfKnown(control.value, wireValue),
                               .flagBits = info.flagBits});
}

std::string sessionStateName(const SessionStatus& session) {
    static constexpr std::array kNames{"idle", "streaming", "stalled", "paused", "failed"};
    const SessionState state = session.state;
    return session.orphaned ? "orphaned" : kNames.at(static_cast<std::size_t>(state));
}

} // namespace

Dict toDict(const NodeFormat& format) {
    return pack(formatEntry(format));
}

std::vector<Dict> toDicts(std::span<const ListedFormat> formats) {
    return convertEach(formats, [](const ListedFormat& format) {
        return pack(reply::FormatDescription{pixelFormatName(format.offer.pixelFormat),
                                             format.offer.description, format.offer.compressed,
                                             convertEach(format.sizes, sizeEntry), format.offer.flags});
    });
}

Dict toDict(BusCode code, std::span<const SizeRange> sizes) {
    return pack(reply::PadFormatDescription{
        busCodeName(code), convertEach(sizes, [](const SizeRange& range) { return sizeEntry({range}); })});
}

Dict toDict(const NodeCapabilities& node, std::optional<Fraction> interval) {
    return pack(reply::Capabilities{node.driver, node.card, node.busInfo, node.version, node.capabilities,
                                    node.deviceCapabilities, convertIfKnown(interval, fractionToReply),
                                    node.setsInterval, node.readBuffers});
}

Dict toDict(const ListedInput& listed) {
    const VideoInput& input = listed.input;
    return pack(reply::Input{.index = input.index,
                             .name = input.name,
                             .type = inputTypeName(input.type),
                             .current = listed.current,
                             .standards = static_cast<std::uint64_t>(input.standards),
                             .dvTimings = input.takesDvTimings,
                             .status = inputStatusNames(listed.current ? input.status : 0),
                             .statusBits = input.status,
                             .audioSet = input.audioSet,
                             .tuner = input.tuner,
                             .capabilityBits = input.capabilities});
}

Dict toDict(const StandardState& state) {
    const auto offered = [](const StandardOffer& offer) {
        reply::Standard entry = standardEntry(offer.id);
        entry.lines = offer.lines;
        if (offer.interval.numerator != 0)
            entry.fps = static_cast<double>(offer.interval.denominator) / offer.interval.numerator;
        return entry;
    };
    return pack(reply::Standards{standardEntry(state.current), convertIfKnown(state.detected, standardEntry),
                                 convertEach(state.offers, offered)});
}

Dict toDict(std::span<const NamedControl> controls) {
    Dict dict;
    for (const NamedControl& control : controls)
        dict.emplace(control.name, wireValue(control.value));
    return dict;
}

std::vector<Dict> toDicts(std::span<const ListedControl> controls) {
    return convertEach(controls, controlEntry);
}

Dict toDict(const BufferQueue& queue) {
    return pack(queueEntry(queue));
}

Dict toDict(const FrameReadyRecord& record) {
    const FrameInfo& frame = record.frame;
    const auto perPlane = [&](const PlaneNumbers& numbers) {
        return std::vector<std::uint32_t>(numbers.begin(), numbers.begin() + frame.planes);
    };
    return pack(reply::Frame{.sequence = frame.sequence,
                             .timestamp = frame.timestamp,
                             .bytesused = perPlane(frame.bytesUsed),
                             .offsets = perPlane(frame.offsets),
                             .flags = frame.flags,
                             .field = fieldName(static_cast<Field>(frame.field)),
                             .request = record.request,
                             .dropped = record.dropped,
                             .generation = record.generation});
}

Dict toDict(const Admitted& consumer) {
    const BufferQueue& queue = *consumer.session->viewed();
    return pack(reply::Stream{.base = formatEntry({consumer.format.format, consumer.format.fps.value_or(0)}),
                              .node = queue.name(),
                              .entity = consumer.entity,
                              .buffers = queue.allocation().count,
                              .joined = consumer.joined,
                              .queue = queueEntry(queue)});
}

Dict toDict(const SessionStatus& session) {
    std::map<PadRef, std::vector<std::uint32_t>> held;
    for (const PadStreamRef stream : session.streams())
        held[stream.pad()].push_back(stream.stream);
    const auto reserved = [](const auto& pad) {
        return reply::ReservedPad{static_cast<std::uint32_t>(pad.first.entity), pad.first.index, pad.second};
    };
    const auto age = std::chrono::duration_cast<std::chrono::microseconds>(Clock::now() - session.opened);
    return pack(reply::Session{.id = static_cast<std::uint32_t>(session.id),
                               .path = sessionPath(session),
                               .device = session.device,
                               .name = session.name(),
                               .client = session.owner.connection,
                               .pid = session.owner.pid,
                               .uid = session.owner.uid,
                               .nodes = session.nodes,
                               .pads = convertEach(held, reserved),
                               .state = sessionStateName(session),
                               .detail = session.detail(),
                               .priority = session.priority(),
                               .shared = session.options.shared,
                               .consumer = session.options.consumer,
                               .viewerOf = static_cast<std::uint32_t>(session.viewerOf.load()),
                               .linger = static_cast<std::uint32_t>(session.options.linger.count()),
                               .ageUsec = static_cast<std::uint64_t>(age.count()),
                               .frames = session.frames,
                               .drops = session.drops});
}

} // namespace mg
