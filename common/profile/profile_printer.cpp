#include "common/profile/profile.h"

#include "common/profile/ini.h"
#include "common/profile/values.h"
#include "common/text/format_names.h"
#include "common/text/input_names.h"

#include <fmt/format.h>

#include <span>

namespace mg {
namespace {

class ProfileWriter {
public:
    void section(std::string_view name) { text_ += fmt::format("{}[{}]\n", text_.empty() ? "" : "\n", name); }
    void put(std::string_view key, std::string_view value) {
        text_ += fmt::format("{}={}\n", key, iniValue(value));
    }

    template <typename Item, typename Print = std::identity>
    void putSome(std::string_view key, const std::optional<Item>& item, const Print& print = {}) {
        if (item)
            put(key, print(*item));
    }

    template <typename Item, typename Print = std::identity>
    void putAll(std::string_view key, const std::vector<Item>& items, const Print& print = {}) {
        for (const Item& item : items)
            put(key, print(item));
    }

    const std::string& text() const { return text_; }

private:
    std::string text_;
};

constexpr auto kInSyntax = [](const auto& item) { return toSyntax(item); };

void writeDigitalVideo(ProfileWriter& out, const DigitalVideoSetting& setting) {
    constexpr std::size_t kBytesInLine = 32;
    out.section("DigitalVideo");
    out.put("Entity", setting.entity);
    out.putSome("Pad", setting.pad, [](std::uint32_t pad) { return std::to_string(pad); });
    if (setting.edid) {
        if (setting.edid->empty())
            out.put("Edid", "none");
        for (std::span rest(*setting.edid); !rest.empty();) {
            const auto line = rest.first(std::min(kBytesInLine, rest.size()));
            out.put("Edid", fmt::format("{:02x}", fmt::join(line, "")));
            rest = rest.subspan(line.size());
        }
    }
    if (setting.detect)
        out.put("Timings", "detected");
    out.putSome("Timings", setting.timings, timingsText);
}

void writeFrames(ProfileWriter& out, const FrameSetting& frames) {
    out.put("Entity", frames.node);
    out.putSome("Size", frames.size, kInSyntax);
    out.putSome("PixelFormat", frames.pixelFormat, pixelFormatName);
    out.putSome("Fps", frames.interval, rateText);
}

void writeNode(ProfileWriter& out, const NodeSetting& node) {
    const auto nameOf = [](ColorimetryPart part) { return std::bind_front(colorimetryName, part); };
    out.section("Node");
    writeFrames(out, node.frames);
    out.putSome("Field", node.field, fieldName);
    out.putSome("Colorspace", node.colorspace, nameOf(ColorimetryPart::Colorspace));
    out.putSome("Xfer", node.transfer, nameOf(ColorimetryPart::Transfer));
    out.putSome("Ycbcr", node.encoding, nameOf(ColorimetryPart::Encoding));
    out.putSome("Quantization", node.quantization, nameOf(ColorimetryPart::Quantization));
    if (!node.strides.empty())
        out.put("Strides", fmt::format("{}", fmt::join(node.strides, ",")));
    out.putSome("Crop", node.crop, kInSyntax);
    out.putSome("Compose", node.compose, kInSyntax);
}

void writeSettings(ProfileWriter& out, const ProfileSettings& settings) {
    for (const InputSetting& setting : settings.inputs) {
        out.section("Input");
        out.put("Entity", setting.entity);
        out.putSome("Input", setting.input);
        out.putSome("Standard", setting.standard, standardName);
    }
    for (const DigitalVideoSetting& setting : settings.digitalVideo)
        writeDigitalVideo(out, setting);
    if (settings.changes != Changes{} || !settings.mergingPads.empty()) {
        out.section("Pipeline");
        if (settings.changes.reset)
            out.put("Reset", "yes");
        out.putAll("MergeInputs", settings.mergingPads, kInSyntax);
        out.putAll("Link", settings.changes.links, kInSyntax);
        out.putAll("Route", settings.changes.routes, kInSyntax);
        out.putAll("Format", settings.changes.formats, kInSyntax);
    }
    for (const ConfigureSetting& config : settings.configs) {
        out.section("Configure");
        writeFrames(out, config.frames);
        out.putSome("Source", config.source);
        if (config.fixedSize)
            out.put("FixedSize", "yes");
    }
    for (const NodeSetting& node : settings.nodes)
        writeNode(out, node);
    for (const EntityControls& controls : settings.controls) {
        out.section("Controls");
        out.put("Entity", controls.entity);
        for (const ControlSetting& control : controls.values)
            out.put(control.name, control.value);
    }
}

} // namespace

std::string printProfile(const Profile& profile) {
    ProfileWriter out;
    out.section("Profile");
    out.put("Version", std::to_string(kProfileVersion));
    if (!profile.description.empty())
        out.put("Description", profile.description);
    out.putAll("After", profile.after);

    out.section("Match");
    out.putAll("Id", profile.match.ids);
    out.putAll("Driver", profile.match.drivers);
    out.putAll("Model", profile.match.models);
    out.putAll("Serial", profile.match.serials);
    out.putAll("BusInfo", profile.match.busInfos);
    out.putAll("Entity", profile.match.entities);

    for (const EntityAlias& alias : profile.aliases) {
        out.section("Entity");
        out.put("Alias", alias.alias);
        out.put("Name", alias.name);
        out.putSome("Type", alias.type);
        out.putSome("Feeds", alias.feeds, kInSyntax);
        out.putSome("FedBy", alias.fedBy, kInSyntax);
        out.putSome("AttachedTo", alias.attachedTo);
    }
    writeSettings(out, profile.settings);
    return out.text();
}

} // namespace mg
