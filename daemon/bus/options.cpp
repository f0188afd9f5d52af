#include "daemon/bus/options.h"

#include "common/text/format_names.h"
#include "common/wire/setup_wire.h"
#include "daemon/core/call_limits.h"

#include <fmt/format.h>

#include <cerrno>

namespace mg {
namespace {

std::chrono::seconds readSeconds(DictReader& reader, const char* key, std::uint32_t most) {
    const auto seconds = reader.get<std::uint32_t>(key, 0);
    if (seconds > most)
        fail(EINVAL, "\"{}\" is {} s, and the limit is {} s", key, seconds, most);
    return std::chrono::seconds(seconds);
}

SessionOptions readCommonOptions(DictReader& reader) {
    SessionOptions options{.name = reader.get<std::string>("name", {}),
                           .linger = readSeconds(reader, "linger", kMaxLingerSeconds)};
    if (options.name.size() > kMaxNameBytes)
        fail(E2BIG, "\"name\" may have {} bytes, and has {}", kMaxNameBytes, options.name.size());
    return options;
}

std::uint32_t readCount(DictReader& reader, const char* key, std::uint32_t otherwise) {
    const auto count = reader.get<std::uint32_t>(key, otherwise);
    if (count == 0)
        fail(EINVAL, "\"{}\" must be at least 1", key);
    return count;
}

OpenRequest readRequest(std::vector<std::string> nodes, DictReader& reader) {
    OpenRequest request{.nodes = std::move(nodes), .options = readCommonOptions(reader)};
    request.options.priority = reader.get<std::int32_t>("priority", 0);
    request.wait = readSeconds(reader, "wait", kMaxWaitSeconds);
    if (StreamConfiguration config = readConfiguration(reader); config != StreamConfiguration{})
        request.config = std::move(config);
    return request;
}

template <typename Choice>
Choice choose(const char* what, const std::string& name,
              std::initializer_list<std::pair<const char*, Choice>> choices) {
    std::vector<const char*> names;
    for (const auto& [known, choice] : choices) {
        if (name == known)
            return choice;
        names.push_back(known);
    }
    fail(EINVAL, "there is no {} \"{}\"; there are {}", what, name, fmt::join(names, ", "));
}

ControlValue controlValueOf(const std::string& name, const Value& value) {
    if (const auto* flag = std::get_if<bool>(&value))
        return std::int64_t{*flag ? 1 : 0};
    if (const auto* text = std::get_if<std::string>(&value))
        return *text;
    if (const auto* texts = std::get_if<std::vector<std::string>>(&value))
        return *texts;
    if (const auto* bytes = std::get_if<Bytes>(&value))
        return *bytes;
    if (signatureOf(value)[0] == 'a')
        return valueAs<std::vector<std::int64_t>>(value, name);
    return valueAs<std::int64_t>(value, name);
}

} // namespace

OpenRequest readOpenRequest(std::vector<std::string> nodes, const Dict& options) {
    if (nodes.empty())
        fail(EINVAL, "a session needs at least one node");
    if (nodes.size() > kMaxSessionNodes)
        fail(E2BIG, "a session may have {} nodes, not {}", kMaxSessionNodes, nodes.size());

    DictReader reader(options);
    OpenRequest request = readRequest(std::move(nodes), reader);
    request.options.shared = reader.get<bool>("shared", false);
    request.options.restore = reader.get("restore", false);
    reader.rejectUnknown();
    return request;
}

OpenRequest readStartRequest(std::string node, const Dict& options) {
    DictReader reader(options);
    OpenRequest request = readRequest({std::move(node)}, reader);
    request.options.shared = request.options.consumer = true;
    request.options.hold = readCount(reader, "hold", request.options.hold);
    request.options.restore = reader.get("restore", true);
    request.options.buffers = std::max(readCount(reader, "buffers", kUsualSharedBuffers), kMinSharedBuffers);
    request.sharedMemory = reader.get("shared_memory", false);
    for (const std::string& name : reader.get<std::vector<std::string>>("converts", {}))
        request.converts.push_back(parsePixelFormat(name));
    reader.rejectUnknown();
    return request;
}

SessionOptions readViewerOptions(const Dict& options) {
    DictReader reader(options);
    SessionOptions result = readCommonOptions(reader);
    reader.rejectUnknown();
    return result;
}

FormatChange readFormatChange(const Dict& wanted) {
    DictReader reader(wanted);
    FormatChange change{.width = reader.get<std::uint32_t>("width"),
                        .height = reader.get<std::uint32_t>("height"),
                        .strides = reader.get<std::vector<std::uint32_t>>("strides", {}),
                        .sizes = reader.get<std::vector<std::uint32_t>>("sizes", {}),
                        .fps = reader.get<double>("fps"),
                        .keepsRate = reader.get("keep_fps", true)};
    if (const auto name = reader.get<std::string>("pixelformat"))
        change.pixelFormat = parsePixelFormat(*name);
    if (const auto name = reader.get<std::string>("field"))
        change.field = parseField(*name);
    const auto colors = [&](const char* key, ColorimetryPart part) {
        const auto name = reader.get<std::string>(key);
        return name ? std::optional(parseColorimetry(part, *name)) : std::nullopt;
    };
    change.colorspace = colors("colorspace", ColorimetryPart::Colorspace);
    change.transfer = colors("xfer", ColorimetryPart::Transfer);
    change.encoding = colors("ycbcr", ColorimetryPart::Encoding);
    change.quantization = colors("quantization", ColorimetryPart::Quantization);
    reader.rejectUnknown();
    return change;
}

Rect readRectangle(const Dict& wanted, const Rect& present) {
    DictReader reader(wanted);
    const Rect rect{reader.get("left", present.left),
                    reader.get("top", present.top),
                    {reader.get("width", present.size.width), reader.get("height", present.size.height)}};
    reader.rejectUnknown();
    return rect;
}

SelectionTarget readSelectionTarget(const std::string& name) {
    using enum SelectionTarget;
    return choose<SelectionTarget>("selection target", name,
                                   {{"crop", Crop},
                                    {"crop_default", CropDefault},
                                    {"crop_bounds", CropBounds},
                                    {"native_size", NativeSize},
                                    {"compose", Compose},
                                    {"compose_default", ComposeDefault},
                                    {"compose_bounds", ComposeBounds},
                                    {"compose_padded", ComposePadded}});
}

SelectionTarget readSettableTarget(const std::string& name) {
    const SelectionTarget target = readSelectionTarget(name);
    if (target != SelectionTarget::Crop && target != SelectionTarget::Compose)
        fail(EINVAL, "{} can only be read; crop and compose can be set", name);
    return target;
}

CodecCommand readCodecCommand(const std::string& name) {
    using enum CodecCommand;
    return choose<CodecCommand>(
        "command", name,
        {{"start", Start}, {"stop", Stop}, {"pause", Pause}, {"resume", Resume}, {"flush", Flush}});
}

std::vector<NamedControl> readControls(const Dict& values) {
    std::vector<NamedControl> controls;
    for (const auto& [name, value] : values)
        controls.push_back({name, controlValueOf(name, value)});
    return controls;
}

BufferPayload readPayload(DictReader& reader) {
    const auto used = reader.get<std::vector<std::uint32_t>>("bytesused", {});
    if (used.size() > kMaxPlanes)
        fail(EINVAL, "\"bytesused\" has {} numbers, and a buffer has at most {} planes", used.size(),
             kMaxPlanes);
    BufferPayload payload{.planes = static_cast<std::uint32_t>(used.size()),
                          .timestamp = reader.get<std::uint64_t>("timestamp", 0),
                          .flags = reader.get<std::uint32_t>("flags", 0)};
    std::copy(used.begin(), used.end(), payload.bytesUsed.begin());
    return payload;
}

Which readDryRun(DictReader& reader) {
    return reader.get<bool>("dry_run", false) ? Which::Try : Which::Active;
}

} // namespace mg
