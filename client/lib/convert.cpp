#include "client/lib/convert.h"

#include "client/lib/failure.h"
#include "common/base/printable.h"

#include <algorithm>
#include <cerrno>
#include <utility>

namespace mediagraph {

std::int64_t Value::integer() const {
    return std::visit(
        []<typename T>(const T& held) -> std::int64_t {
            if constexpr (std::is_same_v<T, std::uint64_t>) {
                if (!std::in_range<std::int64_t>(held))
                    detail::fail(ERANGE, "{} is too large", held);
            }
            if constexpr (std::is_integral_v<T>)
                return static_cast<std::int64_t>(held);
            else
                detail::fail(EINVAL, "the value is not an integer");
        },
        variant());
}

const std::string& Value::text() const {
    if (const auto* path = std::get_if<ObjectPath>(&variant()))
        return path->text;
    if (const auto* text = std::get_if<std::string>(&variant()))
        return *text;
    detail::fail(EINVAL, "the value is not a string");
}

namespace detail {
namespace {

using Numbers = std::vector<std::uint32_t>;

template <typename T>
void putIfGiven(Dict& dict, const char* key, const T& value) {
    if (value != T{})
        dict.emplace(key, value);
}

void putSeconds(Dict& dict, const char* key, std::chrono::seconds time) {
    if (!std::in_range<std::uint32_t>(time.count()))
        fail(EINVAL, R"("{}" can't be {} seconds)", key, time.count());
    putIfGiven(dict, key, static_cast<std::uint32_t>(time.count()));
}

IntervalOffer intervalOfferFrom(const Dict& dict) {
    const Interval min{lookUp(dict, "numerator", 0U), lookUp(dict, "denominator", 1U)};
    return {min,
            {lookUp(dict, "max_numerator", min.numerator), lookUp(dict, "max_denominator", min.denominator)}};
}

SizeOffer sizeOfferFrom(const Dict& dict) {
    SizeOffer size{.maxWidth = lookUp(dict, "width", 0U), .maxHeight = lookUp(dict, "height", 0U)};
    size.minWidth = lookUp(dict, "min_width", size.maxWidth);
    size.minHeight = lookUp(dict, "min_height", size.maxHeight);
    size.stepWidth = lookUp(dict, "step_width", 1U);
    size.stepHeight = lookUp(dict, "step_height", 1U);
    for (const Dict& interval : lookUp<std::vector<Dict>>(dict, "intervals"))
        size.intervals.push_back(intervalOfferFrom(interval));
    return size;
}

Standard standardFrom(const Dict& dict) {
    return {lookUp<std::string>(dict, "name"), lookUp<std::uint64_t>(dict, "id"), lookUp(dict, "lines", 0U),
            lookUp(dict, "fps", 0.0), dict};
}

struct ToCommon {
    template <typename T>
    mg::Value operator()(T& plain) const {
        return std::move(plain);
    }
    mg::Value operator()(ObjectPath& path) const { return mg::ObjectPath{std::move(path.text)}; }
    mg::Value operator()(Dict& dict) const { return toCommon(std::move(dict)); }
    mg::Value operator()(std::vector<Dict>& dicts) const {
        std::vector<mg::Dict> result;
        result.reserve(dicts.size());
        for (Dict& dict : dicts)
            result.push_back(toCommon(std::move(dict)));
        return result;
    }
};

} // namespace

Dict toDict(const Format& format) {
    Dict dict = toDict(Wish{.width = format.width,
                            .height = format.height,
                            .pixelFormat = format.pixelFormat,
                            .fps = format.fps});
    putIfGiven(dict, "field", format.field);
    Numbers strides;
    Numbers sizes;
    for (const PlaneFormat& plane : format.planes) {
        strides.push_back(plane.stride);
        sizes.push_back(plane.size);
    }
    putIfGiven(dict, "strides", strides);
    putIfGiven(dict, "sizes", sizes);
    dict.insert(format.extra.begin(), format.extra.end());
    return dict;
}

Dict toDict(const Rectangle& rectangle) {
    return {{"left", rectangle.left},
            {"top", rectangle.top},
            {"width", rectangle.width},
            {"height", rectangle.height}};
}

Dict toDict(const Wish& wish) {
    Dict dict;
    putIfGiven(dict, "source", wish.source);
    putIfGiven(dict, "width", wish.width);
    putIfGiven(dict, "height", wish.height);
    putIfGiven(dict, "pixelformat", wish.pixelFormat);
    putIfGiven(dict, "fps", wish.fps);
    return dict;
}

std::uint32_t planesOf(const Payload& payload) {
    std::uint32_t planes = kMaxPlanes;
    while (planes > 0 && payload.bytesUsed[planes - 1] == 0)
        --planes;
    return planes;
}

Dict toDict(const Payload& payload) {
    Dict dict;
    putIfGiven(dict, "bytesused",
               Numbers(payload.bytesUsed.begin(), payload.bytesUsed.begin() + planesOf(payload)));
    putIfGiven(dict, "timestamp", static_cast<std::uint64_t>(payload.timestamp.count()));
    putIfGiven(dict, "flags", payload.flags);
    return dict;
}

Dict joiningOptions(const SessionOptions& options) {
    Dict dict = options.extra;
    dict.emplace("name", options.name.empty() ? mg::validUtf8(program_invocation_short_name) : options.name);
    putSeconds(dict, "linger", options.linger);
    return dict;
}

Dict openingOptions(const SessionOptions& options) {
    Dict dict = joiningOptions(options);
    dict.merge(toDict(options.wish));
    putIfGiven(dict, "priority", options.priority);
    putSeconds(dict, "wait", options.wait);
    putIfGiven(dict, "shared", options.shared);
    return dict;
}

Dict requestOption(std::uint32_t request) {
    Dict dict;
    putIfGiven(dict, "request", request);
    return dict;
}

Format formatFrom(Dict dict) {
    Format format{
        .pixelFormat = lookUp<std::string>(dict, "pixelformat"),
        .width = lookUp(dict, "width", 0U),
        .height = lookUp(dict, "height", 0U),
        .fps = lookUp(dict, "fps", 0.0),
        .field = lookUp<std::string>(dict, "field"),
    };
    const auto strides = lookUp<Numbers>(dict, "strides");
    const auto sizes = lookUp<Numbers>(dict, "sizes");
    for (std::size_t plane = 0; plane < sizes.size(); ++plane)
        format.planes.push_back({plane < strides.size() ? strides[plane] : 0, sizes[plane]});
    format.details = std::move(dict);
    return format;
}

Rectangle rectangleFrom(const Dict& dict) {
    return {lookUp(dict, "left", 0), lookUp(dict, "top", 0), lookUp(dict, "width", 0U),
            lookUp(dict, "height", 0U)};
}

QueueState queueStateFrom(Dict dict) {
    QueueState queue{
        .node = lookUp<std::string>(dict, "node"),
        .entity = lookUp(dict, "entity", 0U),
        .kind = lookUp<std::string>(dict, "kind"),
        .buffers = lookUp(dict, "buffers", 0U),
        .queued = lookUp(dict, "queued", 0U),
        .planeSizes = lookUp<Numbers>(dict, "plane_sizes"),
        .imported = lookUp(dict, "imported", false),
        .streaming = lookUp(dict, "streaming", false),
        .supportsRequests = lookUp(dict, "supports_requests", false),
        .generation = lookUp(dict, "generation", 0U),
    };
    queue.details = std::move(dict);
    return queue;
}

DeviceInfo deviceInfoFrom(Dict dict) {
    DeviceInfo info{
        .id = lookUp<std::string>(dict, "Id"),
        .driver = lookUp<std::string>(dict, "Driver"),
        .model = lookUp<std::string>(dict, "Model"),
        .serial = lookUp<std::string>(dict, "Serial"),
        .busInfo = lookUp<std::string>(dict, "BusInfo"),
        .node = lookUp<std::string>(dict, "Node"),
        .isVirtual = lookUp(dict, "Virtual", false),
        .supportsRequests = lookUp(dict, "SupportsRequests", false),
        .state = lookUp<std::string>(dict, "State"),
        .stateDetail = lookUp<std::string>(dict, "StateDetail"),
        .profile = lookUp<std::string>(dict, "Profile"),
        .profileState = lookUp<std::string>(dict, "ProfileState"),
        .profileDetail = lookUp<std::string>(dict, "ProfileDetail"),
    };
    info.details = std::move(dict);
    return info;
}

Input inputFrom(Dict dict) {
    Input input{.index = lookUp(dict, "index", 0U),
                .name = lookUp<std::string>(dict, "name"),
                .type = lookUp<std::string>(dict, "type"),
                .current = lookUp(dict, "current", false),
                .standards = lookUp<std::uint64_t>(dict, "standards"),
                .takesDvTimings = lookUp(dict, "dv_timings", false),
                .status = lookUp<std::vector<std::string>>(dict, "status")};
    input.details = std::move(dict);
    return input;
}

Standards standardsFrom(Dict dict) {
    Standards standards{.current = standardFrom(lookUp<Dict>(dict, "current"))};
    if (dict.contains("detected"))
        standards.detected = standardFrom(lookUp<Dict>(dict, "detected"));
    for (const Dict& offer : lookUp<std::vector<Dict>>(dict, "offered"))
        standards.offered.push_back(standardFrom(offer));
    standards.details = std::move(dict);
    return standards;
}

std::vector<FormatOffer> formatOffersFrom(std::vector<Dict> dicts) {
    std::vector<FormatOffer> offers;
    for (Dict& dict : dicts) {
        FormatOffer& offer = offers.emplace_back();
        offer.pixelFormat = lookUp<std::string>(dict, "pixelformat");
        offer.description = lookUp<std::string>(dict, "description");
        offer.compressed = lookUp(dict, "compressed", false);
        for (const Dict& size : lookUp<std::vector<Dict>>(dict, "sizes"))
            offer.sizes.push_back(sizeOfferFrom(size));
        offer.details = std::move(dict);
    }
    return offers;
}

std::vector<ControlInfo> controlInfosFrom(std::vector<Dict> dicts) {
    std::vector<ControlInfo> controls;
    for (Dict& dict : dicts) {
        ControlInfo& control = controls.emplace_back();
        control.id = lookUp(dict, "id", 0U);
        control.name = lookUp<std::string>(dict, "name");
        control.label = lookUp<std::string>(dict, "label");
        control.type = lookUp<std::string>(dict, "type");
        control.minimum = lookUp<std::int64_t>(dict, "minimum");
        control.maximum = lookUp<std::int64_t>(dict, "maximum");
        control.step = lookUp<std::uint64_t>(dict, "step", 1);
        control.defaultValue = lookUp<std::int64_t>(dict, "default");
        control.flags = lookUp<std::vector<std::string>>(dict, "flags");
        for (const Dict& item : lookUp<std::vector<Dict>>(dict, "menu"))
            control.menu.push_back({lookUp(item, "index", 0U), lookUp<std::string>(item, "name")});
        if (const auto value = dict.find("value"); value != dict.end())
            control.value = value->second;
        control.details = std::move(dict);
    }
    return controls;
}

mg::Dict toCommon(Dict dict) {
    mg::Dict result;
    while (!dict.empty()) {
        auto entry = dict.extract(dict.begin());
        result.emplace_hint(result.end(), std::move(entry.key()),
                            std::visit(ToCommon{}, static_cast<ValueVariant&>(entry.mapped())));
    }
    return result;
}

} // namespace detail
} // namespace mediagraph
