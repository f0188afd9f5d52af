#include "daemon/core/session/saved_state.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cerrno>

namespace nlohmann {

template <typename Held>
struct adl_serializer<std::optional<Held>> {
    // NOLINTBEGIN(readability-identifier-naming): the library calls these.
    static void to_json(json& into, const std::optional<Held>& value) {
        into = value ? json(*value) : json();
    }
    static void from_json(const json& from, std::optional<Held>& value) {
        value = from.is_null() ? std::nullopt : std::optional(from.get<Held>());
    }
    // NOLINTEND(readability-identifier-naming)
};

template <>
struct adl_serializer<std::chrono::seconds> {
    // NOLINTBEGIN(readability-identifier-naming): the library calls these.
    static void to_json(json& into, std::chrono::seconds value) { into = value.count(); }
    static void from_json(const json& from, std::chrono::seconds& value) {
        value = std::chrono::seconds(from.get<std::uint32_t>());
    }
    // NOLINTEND(readability-identifier-naming)
};

} // namespace nlohmann

namespace mg {

// The members' names are the keys. tests/unit/frames/saved-state-1.json holds them to version 1.
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Size, width, height)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Rect, left, top, size)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Fraction, numerator, denominator)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Colorimetry, colorspace, transfer, encoding, quantization)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PlaneFormat, stride, size)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(VideoFormat, pixelFormat, size, field, colorimetry, planes)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(NodeFormat, format, fps)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PadFormat, code, size, field, colorimetry)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PadStream, stream, format, interval, crop, compose)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Pad, streams)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Route, sinkPad, sinkStream, sourcePad, sourceStream, active, immutable)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Entity, pads, routes, format)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Snapshot, entity, interval, crop, compose)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PadRef, entity, index)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Link, source, sink, enabled)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RawControl, id, value)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SavedControl, label, state)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(EarlierState, links, entities, blanking)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Login, seat, session, outlastsLogout)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Client, connection, program, pid, uid, login)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SessionOptions, name, priority, linger, shared, consumer, hold, buffers,
                                   restore)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(StoredTransport, socket, page)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Resumption, node, format, source, profile, subscriptions)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SavedSession, id, run, owner, options, nodeName, opened, pause, attached,
                                   resumption, transport, frames, drops)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SavedNode, node, ring, videoNode, generation, users, earlier)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SavedDevice, id, serial, lock, nodes, sessions)

namespace {

constexpr int kSavedStateVersion = 1;

void checkSavedSessions(const SavedDevice& device) {
    std::set<SessionId> ids;
    for (const SavedSession& session : device.sessions)
        if (!ids.insert(session.id).second || !session.options.consumer ||
            session.pause < PauseReason::None || session.pause > PauseReason::Inactive ||
            session.opened < 0 ||
            std::ranges::count(device.nodes, session.resumption.node, &SavedNode::node) != 1)
            fail(EINVAL, "it is damaged at session {}", static_cast<std::uint32_t>(session.id));
}

} // namespace

std::string printSavedDevice(const SavedDevice& device) {
    nlohmann::json saved = device;
    saved["version"] = kSavedStateVersion;
    return saved.dump();
}

SavedDevice parseSavedDevice(std::string_view text) try {
    const nlohmann::json saved = nlohmann::json::parse(text);
    if (const int version = saved.at("version"); version != kSavedStateVersion)
        fail(EINVAL, "it has version {}, and only {} is known", version, kSavedStateVersion);
    SavedDevice device = saved;
    checkSavedSessions(device);
    return device;
} catch (const nlohmann::json::exception& error) {
    fail(EINVAL, "it is damaged: {}", error.what());
}

} // namespace mg
