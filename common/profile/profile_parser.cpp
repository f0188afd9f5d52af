#include "common/profile/profile.h"

#include "common/graph/names.h"
#include "common/profile/entity_names.h"
#include "common/profile/ini.h"
#include "common/profile/values.h"
#include "common/text/ascii.h"
#include "common/text/format_names.h"
#include "common/text/input_names.h"
#include "common/text/scanner.h"

#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <set>

namespace mg {
namespace {

constexpr std::size_t kLongestProfileName = 255;

/// As in a unit file, these are left to other programs.
bool isExtension(std::string_view name) {
    return ascii::startsWithAnyCase(name, "X-");
}

std::string suggestAmong(std::string_view name, std::span<const std::string> known) {
    const std::optional<std::string> nearest = nearestName(name, known);
    return nearest ? fmt::format("did you mean {}?", *nearest)
                   : fmt::format("there are {}", fmt::join(known, ", "));
}

std::string checkedName(std::string_view text) {
    if (text.size() > kLongestProfileName)
        fail(EINVAL, "a name has at most {} bytes, and this one has {}", kLongestProfileName, text.size());
    if (text.find('\0') != std::string_view::npos)
        fail(EINVAL, "a name can't have a zero byte");
    return std::string(text);
}

PadName wholePad(std::string_view text) {
    PadName pad = parsePadName(text);
    if (pad.stream != 0)
        fail(EINVAL, "this takes a pad, with no stream");
    return pad;
}

std::string checkedType(std::string_view text) {
    for (const std::string_view type : kEntityTypes) {
        if (iniName(type) == iniName(text))
            return std::string(type);
    }
    fail(EINVAL, "expected one of {}, but found `{}`", fmt::join(kEntityTypes, ", "), excerpt(text));
}

/// The keys of one section. Each error names the line and the key.
class SectionReader {
public:
    explicit SectionReader(const IniSection& section) : section_(section) {}

    const IniSection& section() const { return section_; }

    template <typename Take>
    void each(const char* key, const Take& take) {
        known_.emplace_back(key);
        const std::string wanted = iniName(key);
        for (const IniEntry& entry : section_.entries) {
            if (iniName(entry.key) != wanted)
                continue;
            if (entry.value.empty())
                throw LineError(EINVAL, entry.line, fmt::format("{}= has no value", key));
            try {
                take(entry);
            } catch (const Error& error) {
                throw LineError(EINVAL, entry.line, fmt::format("{}=: {}", key, error.what()));
            }
        }
    }

    template <typename Parse>
    auto once(const char* key, const Parse& parse) {
        std::optional<decltype(parse(std::string_view()))> value;
        std::size_t line = 0;
        each(key, [&](const IniEntry& entry) {
            auto parsed = parse(entry.value);
            if (value && *value != parsed)
                fail(EINVAL, "line {} has given it another value; a section takes one", line);
            value = std::move(parsed);
            line = entry.line;
        });
        return value;
    }

    template <typename Item, typename Parse>
    void collect(const char* key, std::vector<Item>& items, const Parse& parse) {
        each(key, [&](const IniEntry& entry) {
            if constexpr (std::is_same_v<decltype(parse(entry.value)), Item>)
                items.push_back(parse(entry.value));
            else
                std::ranges::move(parse(entry.value), std::back_inserter(items));
        });
    }

    std::string requiredName(const char* key) {
        const std::optional<std::string> name = once(key, checkedName);
        if (!name && missing_ == nullptr)
            missing_ = key;
        return name.value_or("");
    }

    void rejectMissing() const {
        if (missing_ != nullptr)
            failHere(fmt::format("needs {}=", missing_));
    }

    /// A misspelt key comes first, since it explains the one that is missing.
    void finish() const {
        for (const IniEntry& entry : section_.entries) {
            const std::string name = iniName(entry.key);
            if (!isExtension(entry.key) &&
                std::ranges::none_of(known_, [&](const std::string& key) { return iniName(key) == name; }))
                throw LineError(EINVAL, entry.line,
                                fmt::format("[{}] has no key `{}`; {}", excerpt(section_.name),
                                            excerpt(entry.key), suggestAmong(entry.key, known_)));
        }
        rejectMissing();
    }

    [[noreturn]] void failHere(std::string_view cause) const {
        throw LineError(EINVAL, section_.line, fmt::format("[{}] {}", excerpt(section_.name), cause));
    }

private:
    const IniSection& section_;
    std::vector<std::string> known_;
    const char* missing_ = nullptr;
};

void readProfileSection(SectionReader& reader, Profile& profile) {
    reader.each("Version", [](const IniEntry&) {});
    reader.each("Description", [&](const IniEntry& entry) { profile.description = entry.value; });
    reader.collect("After", profile.after, [](std::string_view name) {
        return checkedName(name.ends_with(".conf") ? name.substr(0, name.rfind('.')) : name);
    });
    reader.finish();
}

void readMatchSection(SectionReader& reader, Profile& profile) {
    reader.collect("Id", profile.match.ids, checkedName);
    reader.collect("Driver", profile.match.drivers, checkedName);
    reader.collect("Model", profile.match.models, checkedName);
    reader.collect("Serial", profile.match.serials, checkedName);
    reader.collect("BusInfo", profile.match.busInfos, checkedName);
    reader.collect("Entity", profile.match.entities, checkedName);
    reader.finish();
}

void readEntitySection(SectionReader& reader, Profile& profile) {
    EntityAlias alias{reader.requiredName("Alias"),     reader.requiredName("Name"),
                      reader.once("Type", checkedType), reader.once("Feeds", wholePad),
                      reader.once("FedBy", wholePad),   reader.once("AttachedTo", checkedName)};
    reader.finish();
    for (const EntityAlias& earlier : profile.aliases) {
        if (ascii::equalsAnyCase(earlier.alias, alias.alias))
            reader.failHere(fmt::format("repeats the alias `{}`", excerpt(alias.alias)));
    }
    profile.aliases.push_back(std::move(alias));
}

void readInputSection(SectionReader& reader, Profile& profile) {
    InputSetting setting{reader.requiredName("Entity"), reader.once("Input", checkedName),
                         reader.once("Standard", parseStandard)};
    reader.finish();
    if (!setting.input && !setting.standard)
        reader.failHere("needs Input= or Standard=");
    profile.settings.inputs.push_back(std::move(setting));
}

void readDigitalVideoSection(SectionReader& reader, Profile& profile) {
    DigitalVideoSetting setting{reader.requiredName("Entity"), reader.once("Pad", parseCount)};
    reader.each("Edid", [&](const IniEntry& entry) {
        std::vector<std::uint8_t>& edid = setting.edid ? *setting.edid : setting.edid.emplace();
        if (ascii::equalsAnyCase(entry.value, "none"))
            edid.clear();
        else
            std::ranges::copy(parseHexBytes(entry.value), std::back_inserter(edid));
    });
    const auto timings = reader.once("Timings", [](std::string_view text) {
        return ascii::equalsAnyCase(text, "detected") ? std::nullopt : std::optional(parseTimings(text));
    });
    reader.finish();
    setting.detect = timings && !*timings;
    setting.timings = timings.value_or(std::nullopt);
    if (!setting.edid && !timings)
        reader.failHere("needs Timings= or Edid=");
    if (setting.edid && setting.edid->size() % kEdidBlockBytes != 0)
        reader.failHere(fmt::format("has an EDID of {} bytes, which is no whole number of blocks of {}",
                                    setting.edid->size(), kEdidBlockBytes));
    profile.settings.digitalVideo.push_back(std::move(setting));
}

void readPipelineSection(SectionReader& reader, Profile& profile) {
    Changes& changes = profile.settings.changes;
    changes.reset = reader.once("Reset", parseYesOrNo).value_or(changes.reset);
    reader.collect("MergeInputs", profile.settings.mergingPads, wholePad);
    reader.collect("Link", changes.links, parseLinks);
    reader.collect("Route", changes.routes, parseRoutes);
    reader.collect("Format", changes.formats, parseFormats);
    reader.finish();
}

FrameSetting readFrameSetting(SectionReader& reader) {
    return {reader.requiredName("Entity"), reader.once("Size", parseFrameSize),
            reader.once("PixelFormat", parsePixelFormat), reader.once("Fps", parseRate)};
}

void readConfigureSection(SectionReader& reader, Profile& profile) {
    ConfigureSetting setting{readFrameSetting(reader), reader.once("Source", checkedName),
                             reader.once("FixedSize", parseYesOrNo).value_or(false)};
    reader.finish();
    if (setting.fixedSize && !setting.frames.size)
        reader.failHere("needs Size= for FixedSize=yes");
    profile.settings.configs.push_back(std::move(setting));
}

void readNodeSection(SectionReader& reader, Profile& profile) {
    const auto colorimetry = [&](const char* key, ColorimetryPart part) {
        return reader.once(key, [part](std::string_view text) { return parseColorimetry(part, text); });
    };
    const auto strides = [](std::string_view text) {
        constexpr std::size_t kMostPlanes = 8;
        std::vector<std::uint32_t> numbers;
        std::ranges::transform(splitAtCommas(text), std::back_inserter(numbers), parseCount);
        if (numbers.size() > kMostPlanes)
            fail(EINVAL, "a format has at most {} planes", kMostPlanes);
        return numbers;
    };
    profile.settings.nodes.push_back(
        {readFrameSetting(reader), reader.once("Field", parseField),
         colorimetry("Colorspace", ColorimetryPart::Colorspace),
         colorimetry("Xfer", ColorimetryPart::Transfer), colorimetry("Ycbcr", ColorimetryPart::Encoding),
         colorimetry("Quantization", ColorimetryPart::Quantization),
         reader.once("Strides", strides).value_or(std::vector<std::uint32_t>()),
         reader.once("Crop", parseRectangle), reader.once("Compose", parseRectangle)});
    reader.finish();
}

void readControlsSection(SectionReader& reader, Profile& profile) {
    EntityControls controls{reader.requiredName("Entity")};
    reader.rejectMissing();
    std::set<std::string> seen;
    for (const IniEntry& entry : reader.section().entries) {
        const std::string name = controlName(entry.key);
        if (iniName(entry.key) == "entity" || isExtension(entry.key))
            continue;
        if (name.empty() || iniName(name) == "entity")
            throw LineError(EINVAL, entry.line, fmt::format("`{}` is no control's name", excerpt(entry.key)));
        if (!seen.insert(name).second)
            throw LineError(EINVAL, entry.line, fmt::format("{}= is given twice", excerpt(name)));
        controls.values.push_back({name, entry.value});
    }
    profile.settings.controls.push_back(std::move(controls));
}

struct SectionKind {
    const char* name;
    void (*read)(SectionReader&, Profile&);
};

constexpr auto kSectionKinds = std::to_array<SectionKind>({
    {"Profile", readProfileSection},
    {"Match", readMatchSection},
    {"Entity", readEntitySection},
    {"Input", readInputSection},
    {"DigitalVideo", readDigitalVideoSection},
    {"Pipeline", readPipelineSection},
    {"Configure", readConfigureSection},
    {"Node", readNodeSection},
    {"Controls", readControlsSection},
});

void readSection(const IniSection& section, Profile& profile) {
    std::vector<std::string> known;
    for (const SectionKind& kind : kSectionKinds) {
        if (iniName(kind.name) == iniName(section.name)) {
            SectionReader reader(section);
            kind.read(reader, profile);
            return;
        }
        known.emplace_back(kind.name);
    }
    if (!isExtension(section.name))
        throw LineError(EINVAL, section.line,
                        fmt::format("there is no section [{}]; {}", excerpt(section.name),
                                    suggestAmong(section.name, known)));
}

/// Returns whether the file has a version.
bool checkVersion(const Ini& ini) {
    bool found = false;
    for (const IniSection& section : ini.sections) {
        if (iniName(section.name) != "profile")
            continue;
        for (const IniEntry& entry : section.entries) {
            if (iniName(entry.key) != "version")
                continue;
            std::string_view text = entry.value;
            if (text.ends_with(".0"))
                text.remove_suffix(2);
            if (!ascii::isNumber(text) || ascii::toInteger<unsigned>(text) == 0U)
                throw LineError(EINVAL, entry.line,
                                fmt::format("Version= is that of the file format, such as {}, and not `{}`",
                                            kProfileVersion, excerpt(entry.value)));
            if (ascii::toInteger<unsigned>(text).value_or(~0U) > kProfileVersion)
                throw LineError(
                    EOPNOTSUPP, entry.line,
                    fmt::format("format version {} needs a newer mediagraph; this one reads up to {}",
                                excerpt(text), kProfileVersion));
            found = true;
        }
    }
    return found;
}

} // namespace

Profile parseProfile(std::string_view bytes) {
    if (bytes.size() > kMaxProfileBytes)
        fail(EFBIG, "a profile has at most {} KiB", kMaxProfileBytes >> 10U);
    const Ini ini = parseIni(bytes);
    // Whatever else seems wrong with a newer file may be right in its version.
    const bool versioned = checkVersion(ini);
    if (ini.fault)
        throw LineError(*ini.fault);

    Profile profile;
    for (const IniSection& section : ini.sections)
        readSection(section, profile);
    if (!versioned)
        throw LineError(EINVAL, 1,
                        fmt::format("a profile begins with [Profile] and Version={}", kProfileVersion));
    if (profile.match == ProfileMatch{})
        throw LineError(EINVAL, 1, "a profile needs a [Match] section with a key; Id=* fits every device");
    return profile;
}

} // namespace mg
