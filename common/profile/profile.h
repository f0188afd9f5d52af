// A profile: which devices it is for, and the state that they should have. mediagraph-profile(5) has the
// format, in which every file that a release has accepted keeps its meaning.
#pragma once

#include "common/graph/changes.h"
#include "common/text/syntax.h"
#include "common/video/inputs.h"

#include <functional>

namespace mg {

inline constexpr unsigned kProfileVersion = 1;
inline constexpr std::size_t kMaxProfileBytes = std::size_t{256} << 10U;

/// Patterns. One of each list that isn't empty has to fit, and all of `entities`.
struct ProfileMatch {
    std::vector<std::string> ids;
    std::vector<std::string> drivers;
    std::vector<std::string> models;
    std::vector<std::string> serials;
    std::vector<std::string> busInfos;
    std::vector<std::string> entities;
    bool operator==(const ProfileMatch&) const = default;
};

/// Picks out one of several entities that have the same name, or the same but for the I2C bus number.
struct EntityAlias {
    std::string alias;
    std::string name;
    /// As entityType() gives it.
    std::optional<std::string> type;
    /// It has a link to this pad, or from it.
    std::optional<PadName> feeds;
    std::optional<PadName> fedBy;
    /// It is the lens or flash of this entity.
    std::optional<std::string> attachedTo;
    bool operator==(const EntityAlias&) const = default;
};

struct InputSetting {
    std::string entity;
    /// Its index or its name.
    std::optional<std::string> input;
    std::optional<StandardId> standard;
    bool operator==(const InputSetting&) const = default;
};

struct DigitalVideoSetting {
    std::string entity;
    std::optional<std::uint32_t> pad;
    /// No bytes stand for no EDID.
    std::optional<std::vector<std::uint8_t>> edid;
    /// At most one of these two.
    bool detect = false;
    std::optional<DvTimings> timings;
    bool operator==(const DigitalVideoSetting&) const = default;
};

/// What [Configure] and [Node] have in common.
struct FrameSetting {
    std::string node;
    std::optional<Size> size;
    std::optional<PixelFormat> pixelFormat;
    std::optional<Fraction> interval;
    bool operator==(const FrameSetting&) const = default;
};

struct ConfigureSetting {
    FrameSetting frames;
    std::optional<std::string> source;
    /// StartStream gives the node no other size.
    bool fixedSize = false;
    bool operator==(const ConfigureSetting&) const = default;
};

struct NodeSetting {
    FrameSetting frames;
    std::optional<Field> field;
    std::optional<std::uint32_t> colorspace;
    std::optional<std::uint32_t> transfer;
    std::optional<std::uint32_t> encoding;
    std::optional<std::uint32_t> quantization;
    std::vector<std::uint32_t> strides;
    std::optional<Rect> crop;
    std::optional<Rect> compose;
    bool operator==(const NodeSetting&) const = default;
};

/// The value is still text, since only the driver knows the control's type.
struct ControlSetting {
    std::string name;
    std::string value;
    bool operator==(const ControlSetting&) const = default;
};

struct EntityControls {
    std::string entity;
    std::vector<ControlSetting> values;
    bool operator==(const EntityControls&) const = default;
};

/// Applied in the order of the members.
struct ProfileSettings {
    /// Sink pads that may have several enabled links.
    std::vector<PadName> mergingPads;
    std::vector<InputSetting> inputs;
    std::vector<DigitalVideoSetting> digitalVideo;
    Changes changes;
    std::vector<ConfigureSetting> configs;
    std::vector<NodeSetting> nodes;
    std::vector<EntityControls> controls;
    bool operator==(const ProfileSettings&) const = default;
};

struct Profile {
    std::string description;
    ProfileMatch match;
    std::vector<EntityAlias> aliases;
    ProfileSettings settings;
    /// The names of profiles that have to be applied first, each to a device of its own.
    std::vector<std::string> after;
    bool operator==(const Profile&) const = default;
};

/// Throws LineError: EOPNOTSUPP for a newer version and EINVAL for any other fault. EFBIG has no line.
Profile parseProfile(std::string_view bytes);
std::string printProfile(const Profile& profile);

/// Why the profile is not for this device. Empty if it is.
std::optional<std::string> findMismatch(const ProfileMatch& match, const Graph& graph);
/// The pattern that fits `text` alone.
std::string literalPattern(std::string_view text);

void forEachEntityName(ProfileSettings& settings, const std::function<void(std::string&)>& visit);

} // namespace mg
