#include "daemon/bus/results.h"

#include "common/text/format_names.h"
#include "common/text/input_names.h"
#include "common/wire/graph_wire.h"
#include "daemon/bus/paths.h"

namespace mg {
namespace {

Dict intervalEntry(const IntervalRange& range) {
    Dict entry = toDict(range.min);
    if (range.min != range.max)
        entry.insert({{"max_numerator", range.max.numerator}, {"max_denominator", range.max.denominator}});
    return entry;
}

Dict sizeEntry(const ListedSize& listed) {
    const SizeRange& range = listed.size;
    std::vector<Dict> intervals;
    intervals.reserve(listed.intervals.size());
    for (const IntervalRange& interval : listed.intervals)
        intervals.push_back(intervalEntry(interval));
    Dict entry{{"width", range.max.width}, {"height", range.max.height}, {"intervals", std::move(intervals)}};
    if (range.min != range.max)
        entry.insert({{"min_width", range.min.width},
                      {"min_height", range.min.height},
                      {"step_width", range.step.width},
                      {"step_height", range.step.height}});
    return entry;
}

Dict standardEntry(StandardId id) {
    return {{"name", standardName(id)}, {"id", static_cast<std::uint64_t>(id)}};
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
    std::vector<Dict> menu;
    menu.reserve(info.menu.size());
    for (const MenuItem& item : info.menu)
        menu.push_back({{"index", item.index}, {"name", item.name}});
    Dict entry{{"id", static_cast<std::uint32_t>(info.id)},
               {"name", controlName(info.label)},
               {"label", info.label},
               {"type", controlTypeName(info.type)},
               {"type_id", static_cast<std::uint32_t>(info.type)},
               {"minimum", info.minimum},
               {"maximum", info.maximum},
               {"step", info.step},
               {"default", info.defaultValue},
               {"element_size", info.elementSize},
               {"elements", info.elements},
               {"dimensions", info.dimensions},
               {"flags", controlFlagNames(info)},
               {"menu", std::move(menu)}};
    if (control.value)
        entry.emplace("value", wireValue(*control.value));
    return entry;
}

std::string sessionStateName(const SessionStatus& session, const SessionStatus* watches) {
    static constexpr std::array kNames{"idle", "streaming", "stalled", "failed"};
    const SessionState state = (watches != nullptr ? watches : &session)->state;
    return session.orphaned ? "orphaned" : kNames.at(static_cast<std::size_t>(state));
}

} // namespace

Dict toDict(const NodeFormat& format) {
    Dict dict = toDict(format.format);
    if (format.fps)
        dict.emplace("fps", *format.fps);
    return dict;
}

std::vector<Dict> toDicts(std::span<const ListedFormat> formats) {
    std::vector<Dict> entries;
    for (const ListedFormat& format : formats) {
        std::vector<Dict> sizes;
        sizes.reserve(format.sizes.size());
        for (const ListedSize& size : format.sizes)
            sizes.push_back(sizeEntry(size));
        entries.push_back({{"pixelformat", pixelFormatName(format.offer.pixelFormat)},
                           {"description", format.offer.description},
                           {"compressed", format.offer.compressed},
                           {"sizes", std::move(sizes)}});
    }
    return entries;
}

Dict toDict(const ListedInput& listed) {
    const VideoInput& input = listed.input;
    return {{"index", input.index},
            {"name", input.name},
            {"type", inputTypeName(input.type)},
            {"current", listed.current},
            {"standards", static_cast<std::uint64_t>(input.standards)},
            {"dv_timings", input.takesDvTimings},
            {"status", inputStatusNames(listed.current ? input.status : 0)}};
}

Dict toDict(const StandardState& state) {
    std::vector<Dict> offered;
    for (const StandardOffer& offer : state.offers) {
        Dict& entry = offered.emplace_back(standardEntry(offer.id));
        entry.emplace("lines", offer.lines);
        if (offer.interval.numerator != 0)
            entry.emplace("fps", static_cast<double>(offer.interval.denominator) / offer.interval.numerator);
    }
    Dict dict{{"current", standardEntry(state.current)}, {"offered", std::move(offered)}};
    if (state.detected)
        dict.emplace("detected", standardEntry(*state.detected));
    return dict;
}

Dict toDict(std::span<const NamedControl> controls) {
    Dict dict;
    for (const NamedControl& control : controls)
        dict.emplace(control.name, wireValue(control.value));
    return dict;
}

std::vector<Dict> toDicts(std::span<const ListedControl> controls) {
    std::vector<Dict> entries;
    for (const ListedControl& control : controls)
        entries.push_back(controlEntry(control));
    return entries;
}

Dict toDict(const BufferQueue& queue) {
    static constexpr std::array kKinds{"capture", "output", "meta-capture", "meta-output"};
    return {{"node", queue.name()},
            {"entity", static_cast<std::uint32_t>(queue.entity())},
            {"kind", std::string(kKinds.at(static_cast<std::size_t>(queue.info().kind)))},
            {"buffers", queue.allocation().count},
            {"queued", queue.queuedCount()},
            {"plane_sizes", queue.allocation().planeSizes},
            {"imported", queue.memory() == Memory::Imported},
            {"streaming", queue.streaming()},
            {"supports_requests", queue.allocation().supportsRequests},
            {"generation", queue.generation()}};
}

Dict toDict(const FrameReadyRecord& record) {
    const FrameInfo& frame = record.frame;
    const auto perPlane = [&](const PlaneNumbers& numbers) {
        return std::vector<std::uint32_t>(numbers.begin(), numbers.begin() + frame.planes);
    };
    return {{"sequence", frame.sequence},
            {"timestamp", frame.timestamp},
            {"bytesused", perPlane(frame.bytesUsed)},
            {"offsets", perPlane(frame.offsets)},
            {"flags", frame.flags},
            {"field", fieldName(static_cast<Field>(frame.field))},
            {"request", record.request},
            {"dropped", record.dropped},
            {"generation", record.generation}};
}

Dict toDict(const SessionStatus& session, const SessionStatus* watches) {
    std::map<PadRef, std::vector<std::uint32_t>> held;
    for (const PadStreamRef stream : session.streams())
        held[stream.pad()].push_back(stream.stream);
    std::vector<Dict> pads;
    pads.reserve(held.size());
    for (const auto& [pad, streams] : held)
        pads.push_back(
            {{"entity", static_cast<std::uint32_t>(pad.entity)}, {"pad", pad.index}, {"streams", streams}});
    const auto age = std::chrono::duration_cast<std::chrono::microseconds>(Clock::now() - session.opened);
    return {{"id", static_cast<std::uint32_t>(session.id)},
            {"path", sessionPath(session.id)},
            {"device", session.device},
            {"name", session.options.name.empty() ? session.owner.program : session.options.name},
            {"client", session.owner.connection},
            {"pid", session.owner.pid},
            {"uid", session.owner.uid},
            {"nodes", session.nodes},
            {"pads", std::move(pads)},
            {"state", sessionStateName(session, watches)},
            {"priority", session.priority()},
            {"shared", session.options.shared},
            {"viewer_of", static_cast<std::uint32_t>(session.viewerOf.value_or(SessionId{}))},
            {"linger", static_cast<std::uint32_t>(session.options.linger.count())},
            {"age_usec", static_cast<std::uint64_t>(age.count())},
            {"frames", session.frames.load()},
            {"drops", session.drops.load()}};
}

EventDetails detailsOf(const DriverEvent& event) {
    if (event.event.type == EventType::EndOfStream)
        return {"end-of-stream", {}};
    if (event.event.type == EventType::SourceChange)
        return {"source-change", {{"changes", event.event.changes}}};
    Dict info{{"name", event.control}, {"id", event.event.id}, {"changes", event.event.changes}};
    if (event.hasValue)
        info.emplace("value", event.event.value);
    return {"control", std::move(info)};
}

} // namespace mg
