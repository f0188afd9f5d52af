#include "daemon/bus/device_methods.h"

#include "common/text/ascii.h"
#include "common/text/input_names.h"
#include "common/wire/graph_wire.h"
#include "common/wire/setup_wire.h"
#include "daemon/bus/options.h"
#include "daemon/bus/paths.h"
#include "daemon/bus/results.h"
#include "daemon/core/device/operations.h"
#include "daemon/core/profiles/exporter.h"

#include <cerrno>

namespace mg::device_methods {

Dict getTopology(const Turn& turn) {
    return toDict(operations::topology(turn.device.context()));
}

void setupLink(const Turn& turn, const std::string& source, std::uint32_t sourcePad, const std::string& sink,
               std::uint32_t sinkPad, bool enable) {
    operations::setupLink(turn.device.context(), turn.client, {source, sourcePad, sink, sinkPad, enable});
}

Dict apply(const Turn& turn, const Dict& changes) {
    DictReader reader(changes);
    const Changes parsed = readChanges(reader);
    const Which which = readDryRun(reader);
    reader.rejectUnknown();
    return toDict(operations::applyChanges(turn.device.context(), turn.client, parsed, which));
}

std::vector<Dict> diagnose(const Turn& turn, const std::string& node) {
    return toDicts(operations::findings(turn.device.context(), node));
}

Dict configure(const Turn& turn, const std::string& node, const Dict& wish) {
    DictReader reader(wish);
    const Wish parsed = readWish(reader);
    const Which which = readDryRun(reader);
    reader.rejectUnknown();
    return toDict(operations::configureNode(turn.device.context(), turn.client, node, parsed, which));
}

Dict getPad(const Turn& turn, const std::string& entity, std::uint32_t pad) {
    return toDict(operations::pad(turn.device.context(), entity, pad));
}

Dict setPad(const Turn& turn, const std::string& entity, std::uint32_t pad, const Dict& change) {
    DictReader reader(change);
    const Changes changes{.formats = {readPadChange(entity, pad, reader)}};
    reader.rejectUnknown();
    operations::applyChanges(turn.device.context(), turn.client, changes, Which::Active);
    return getPad(turn, entity, pad);
}

Dict getTimings(const Turn& turn, const std::string& entity, std::uint32_t pad) {
    return toDict(operations::timings(turn.device.context(), entity, pad));
}

Dict applyDetectedTimings(const Turn& turn, const std::string& entity, std::uint32_t pad) {
    operations::applyTimings(turn.device.context(), turn.client, entity, pad);
    return getTimings(turn, entity, pad);
}

Bytes getEdid(const Turn& turn, const std::string& entity, std::uint32_t pad) {
    return operations::edid(turn.device.context(), entity, pad);
}

void setEdid(const Turn& turn, const std::string& entity, std::uint32_t pad, const Bytes& edid) {
    operations::setEdid(turn.device.context(), turn.client, entity, pad, edid);
}

std::vector<Dict> listInputs(const Turn& turn, const std::string& node) {
    std::vector<Dict> inputs;
    std::ranges::transform(operations::inputs(turn.device.context(), node), std::back_inserter(inputs),
                           [](const ListedInput& input) { return toDict(input); });
    return inputs;
}

Dict setInput(const Turn& turn, const std::string& node, const std::string& input) {
    return toDict(operations::setInput(turn.device.context(), turn.client, node, input));
}

Dict getStandards(const Turn& turn, const std::string& entity) {
    return toDict(operations::standards(turn.device.context(), entity));
}

Dict setStandard(const Turn& turn, const std::string& entity, const std::string& standard) {
    const bool detect = ascii::equalsAnyCase(standard, "detected");
    operations::setStandard(turn.device.context(), turn.client, entity,
                            detect ? std::nullopt : std::optional(parseStandard(standard)));
    return getStandards(turn, entity);
}

std::vector<Dict> listFormats(const Turn& turn, const std::string& node) {
    return toDicts(operations::formats(turn.device.context(), node));
}

std::vector<Dict> listStreamFormats(const Turn& turn, const std::string& node, const Dict& options) {
    DictReader reader(options);
    const auto source = reader.get<std::string>("source");
    reader.rejectUnknown();
    return toDicts(operations::streamFormats(turn.device.context(), turn.client, node, source));
}

Dict getFormat(const Turn& turn, const std::string& node) {
    return toDict(operations::format(turn.device.context(), node));
}

Dict tryFormat(const Turn& turn, const std::string& node, const Dict& wanted) {
    return toDict(operations::tryFormat(turn.device.context(), node, readFormatChange(wanted)));
}

Dict setFormat(const Turn& turn, const std::string& node, const Dict& wanted) {
    return toDict(operations::setFormat(turn.device.context(), turn.client, node, readFormatChange(wanted)));
}

std::vector<Dict> listControls(const Turn& turn, const std::string& entity) {
    return toDicts(operations::listControls(turn.device.context(), entity));
}

Dict getControls(const Turn& turn, const std::string& entity, const std::vector<std::string>& names,
                 const Dict& options) {
    DictReader(options).rejectUnknown();
    return toDict(operations::getControls(turn.device.context(), entity, names));
}

Dict setControls(const Turn& turn, const std::string& entity, const Dict& values, const Dict& options) {
    DictReader(options).rejectUnknown();
    return toDict(operations::setControls(turn.device.context(), turn.client, entity, readControls(values)));
}

Dict applyProfile(const Turn& turn, const Dict& options) {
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
    return toDict(turn.device.profiles().applyNow(turn.client, request));
}

Dict exportProfile(const Turn& turn, const Dict& options) {
    DictReader reader(options);
    const bool withControls = reader.get("controls", true);
    reader.rejectUnknown();
    const ExportedProfile exported = mg::exportProfile(turn.device.context(), withControls);
    return {{"content", exported.text}, {"notes", exported.notes}};
}

ObjectPath joinStream(const Turn& turn, const std::string& node, const Dict& options) {
    return sessionPath(turn.device.sessions().join(turn.client, node, readViewerOptions(options)));
}

} // namespace mg::device_methods
