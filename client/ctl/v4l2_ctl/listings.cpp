#include "client/ctl/v4l2_ctl/listings.h"

#include "client/ctl/device/values.h"
#include "client/ctl/output/terminal.h"
#include "common/text/ascii.h"
#include "common/text/v4l2_ctl_names.h"
#include "common/video/pixel_formats.h"
#include "common/wire/reply.h"

#include <fmt/format.h>
#include <linux/videodev2.h>

#include <cstring>

namespace mg::ctl::v4l2 {
namespace {

std::string colorLine(const char* label, ColorimetryPart part, std::uint32_t value,
                      std::optional<std::uint32_t> meant = {}) {
    return fmt::format("\t{:<18}: {}{}\n", label, colorimetryDescription(part, value),
                       value == 0 && meant ? " (maps to " + colorimetryDescription(part, *meant) + ")" : "");
}

std::string colorLines(const Colorimetry& colors, const std::optional<Colorimetry>& meant) {
    using enum ColorimetryPart;
    const auto part = [&](std::uint32_t Colorimetry::*member) {
        return meant ? std::optional((*meant).*member) : std::nullopt;
    };
    return colorLine("Colorspace", Colorspace, colors.colorspace) +
           colorLine("Transfer Function", Transfer, colors.transfer, part(&Colorimetry::transfer)) +
           colorLine("YCbCr/HSV Encoding", Encoding, colors.encoding, part(&Colorimetry::encoding)) +
           colorLine("Quantization", Quantization, colors.quantization, part(&Colorimetry::quantization));
}

/// The kernel's names, by the top bits of a control's id.
std::string_view className(std::uint32_t id) {
    constexpr auto kClasses = std::to_array<NamedValue>({{"User", 0x98},
                                                         {"Codec", 0x99},
                                                         {"Camera", 0x9a},
                                                         {"FM Radio Modulator", 0x9b},
                                                         {"Flash", 0x9c},
                                                         {"JPEG Compression", 0x9d},
                                                         {"Image Source", 0x9e},
                                                         {"Image Processing", 0x9f},
                                                         {"Digital Video", 0xa0},
                                                         {"FM Radio Receiver", 0xa1},
                                                         {"RF Tuner", 0xa2},
                                                         {"Detection", 0xa3},
                                                         {"Stateless Codec", 0xa4},
                                                         {"Colorimetry", 0xa5}});
    const auto* found = std::ranges::find(kClasses, id >> 16U, &NamedValue::value);
    return found != kClasses.end() ? found->name : "Driver";
}

std::string typeAndRange(const mediagraph::ControlInfo& control, std::uint32_t type) {
    const auto label = [](std::string_view name) { return fmt::format("{:<9}:", fmt::format("({})", name)); };
    const std::string range = fmt::format(" min={} max={}", control.minimum, control.maximum);
    const std::string step = fmt::format(" step={}", control.step);
    const std::string initial = fmt::format(" default={}", control.defaultValue);
    switch (type) {
    case V4L2_CTRL_TYPE_INTEGER:
        return label("int") + range + step + initial;
    case V4L2_CTRL_TYPE_INTEGER64:
        return label("int64") + range + step + initial;
    case V4L2_CTRL_TYPE_U8:
    case V4L2_CTRL_TYPE_U16:
    case V4L2_CTRL_TYPE_U32:
        return label(control.type) + range + step + initial;
    case V4L2_CTRL_TYPE_STRING:
        return label("str") + range + step;
    case V4L2_CTRL_TYPE_BOOLEAN:
        return label("bool") + initial;
    case V4L2_CTRL_TYPE_MENU:
        return label("menu") + range + initial;
    case V4L2_CTRL_TYPE_INTEGER_MENU:
        return label("intmenu") + range + initial;
    case V4L2_CTRL_TYPE_BUTTON:
        return label("button");
    case V4L2_CTRL_TYPE_BITMASK:
        return label("bitmask") +
               fmt::format(" max={:#010x} default={:#010x}", control.maximum, control.defaultValue);
    case V4L2_CTRL_TYPE_AREA:
        return label("area");
    default:
        return label("unknown") + fmt::format(" type={:x}", type);
    }
}

std::string controlFlags(std::uint32_t bits) {
    return flagNames(bits, {{"grabbed", V4L2_CTRL_FLAG_GRABBED},
                            {"read-only", V4L2_CTRL_FLAG_READ_ONLY},
                            {"update", V4L2_CTRL_FLAG_UPDATE},
                            {"inactive", V4L2_CTRL_FLAG_INACTIVE},
                            {"slider", V4L2_CTRL_FLAG_SLIDER},
                            {"write-only", V4L2_CTRL_FLAG_WRITE_ONLY},
                            {"volatile", V4L2_CTRL_FLAG_VOLATILE},
                            {"has-payload", V4L2_CTRL_FLAG_HAS_PAYLOAD},
                            {"execute-on-write", V4L2_CTRL_FLAG_EXECUTE_ON_WRITE},
                            {"modify-layout", V4L2_CTRL_FLAG_MODIFY_LAYOUT}});
}

std::string inHex(const mediagraph::MenuItem& item) {
    return fmt::format("{:#x}",
                       static_cast<std::uint64_t>(ascii::toInteger<std::int64_t>(item.name).value_or(0)));
}

} // namespace

std::string shown(std::string_view text) {
    return paint(text, Style::Plain, false);
}

std::string flagNames(std::uint32_t flags, std::initializer_list<NamedValue> names) {
    std::vector<std::string> words;
    for (const NamedValue& each : names) {
        if ((flags & each.value) != 0)
            words.emplace_back(each.name);
        flags &= ~each.value;
    }
    if (flags != 0)
        words.push_back(fmt::format("{:#010x}", flags));
    return fmt::format("{}", fmt::join(words, ", "));
}

std::string bufferType(const QueueInfo& queue) {
    return fmt::format("{} {}{}", isMetadata(queue.kind) ? "Metadata" : "Video",
                       isOutput(queue.kind) ? "Output" : "Capture",
                       queue.multiplanar && !isMetadata(queue.kind) ? " Multiplanar" : "");
}

std::string quotedFourcc(PixelFormat format) {
    return fmt::format("'{:<4}'", pixelFormatName(format));
}

std::string colorimetryLines(const Colorimetry& colors, bool yuv) {
    const std::uint32_t space = colors.colorspace;
    return colorLines(colors,
                      Colorimetry{space, V4L2_MAP_XFER_FUNC_DEFAULT(space), V4L2_MAP_YCBCR_ENC_DEFAULT(space),
                                  V4L2_MAP_QUANTIZATION_DEFAULT(!yuv, space, colors.encoding)});
}

std::string formatListing(const QueueInfo& queue, const VideoFormat& format, std::string_view description) {
    const std::string heading = fmt::format("Format {}:\n", bufferType(queue));
    const std::string fourcc =
        quotedFourcc(format.pixelFormat) + (description.empty() ? "" : " (" + shown(description) + ")");
    const PlaneFormat first = format.planes.empty() ? PlaneFormat() : format.planes.front();
    if (isMetadata(queue.kind))
        return heading + fmt::format("\tSample Format   : {}\n\tBuffer Size     : {}\n", fourcc, first.size);

    std::string text =
        heading +
        fmt::format("\tWidth/Height      : {}/{}\n\tPixel Format      : {}\n\tField             : {}\n",
                    format.size.width, format.size.height, fourcc, fieldDescription(format.field));
    const std::string flags = "\tFlags             : \n";
    if (!queue.multiplanar) {
        const PixelFormatInfo* info = pixelFormatInfo(format.pixelFormat);
        return text +
               fmt::format("\tBytes per Line    : {}\n\tSize Image        : {}\n", first.stride, first.size) +
               colorimetryLines(format.colorimetry, info != nullptr && info->model == ColorModel::Yuv) +
               flags;
    }
    text += fmt::format("\tNumber of planes  : {}\n", format.planes.size()) + flags +
            colorLines(format.colorimetry, {});
    for (std::size_t plane = 0; plane < format.planes.size(); ++plane)
        text += fmt::format("\tPlane {}           :\n\t   Bytes per Line : {}\n\t   Size Image     : {}\n",
                            plane, format.planes[plane].stride, format.planes[plane].size);
    return text;
}

std::string entityListing(const Entity& entity) {
    return fmt::format("Entity Info:\n\tID               : {0:#010x} ({0})\n\tName             : {1}\n",
                       static_cast<std::uint32_t>(entity.id), shown(entity.name));
}

std::string rateLine(Fraction interval) {
    const bool valid = interval.numerator != 0 && interval.denominator != 0;
    return fmt::format(
        "\tFrames per second: {} ({}/{})\n",
        valid ? fmt::format("{:.3f}", static_cast<double>(interval.denominator) / interval.numerator)
              : "invalid",
        interval.denominator, interval.numerator);
}

std::string selectionLine(std::string_view target, const mediagraph::Rectangle& rectangle) {
    return fmt::format("{}, Left {}, Top {}, Width {}, Height {}, Flags: \n", target, rectangle.left,
                       rectangle.top, rectangle.width, rectangle.height);
}

std::string controlValue(const mediagraph::ControlInfo& control) {
    const mediagraph::Value value = control.value.value_or(0);
    if (const auto* text = std::get_if<std::string>(&value.variant()))
        return "'" + shown(*text) + "'";
    if (const auto* bytes = std::get_if<mediagraph::Bytes>(&value.variant())) {
        v4l2_area area{};
        if (reply::unpack<reply::Control>(fromLibrary(control.details)).typeId != V4L2_CTRL_TYPE_AREA ||
            bytes->size() != sizeof area)
            return "unsupported payload type";
        std::memcpy(&area, bytes->data(), sizeof area);
        return fmt::format("{}x{}", area.width, area.height);
    }
    const std::int64_t number = value.integer();
    for (const mediagraph::MenuItem& item : control.menu)
        if (item.index == number)
            return fmt::format("{} ({}{})", number, shown(item.name),
                               control.type == "menu" ? "" : " " + inHex(item));
    return std::to_string(control.type == "bitmask" ? static_cast<std::int32_t>(number) : number);
}

std::string controlListing(const std::vector<mediagraph::ControlInfo>& controls, bool menus) {
    std::string text;
    std::uint32_t lastClass = 0;
    for (const mediagraph::ControlInfo& control : controls) {
        const auto facts = reply::unpack<reply::Control>(fromLibrary(control.details));
        if (std::exchange(lastClass, control.id >> 16U) != control.id >> 16U)
            text += fmt::format("\n{} Controls\n\n", className(control.id));
        const std::string flags = facts.flagBits != 0 ? controlFlags(facts.flagBits)
                                                      : fmt::format("{}", fmt::join(control.flags, ", "));
        text += fmt::format(
            "{:>31} {:#010x} {} {}{}\n", control.name, control.id, typeAndRange(control, facts.typeId),
            facts.dimensions.empty() ? "value=" + controlValue(control)
                                     : fmt::format("dims=[{}]", fmt::join(facts.dimensions, "][")),
            flags.empty() ? "" : " flags=" + flags);
        for (const mediagraph::MenuItem& item :
             std::span(control.menu).first(menus ? control.menu.size() : 0))
            text += fmt::format("\t\t\t\t{}: {}{}\n", item.index, shown(item.name),
                                control.type == "menu" ? "" : " (" + inHex(item) + ")");
    }
    return text;
}

} // namespace mg::ctl::v4l2
