// What one run of the daemon leaves to the next for each device, as plain values and as JSON. Fds are named
// as in the fd store.
#pragma once

#include "daemon/core/node_format.h"
#include "daemon/core/setup/snapshot.h"
#include "daemon/core/stream/transport.h"

namespace mg {

/// What a consumer needs to get its stream back.
struct Resumption {
    EntityId node{};
    NodeFormat format;
    /// The sensor, by name, if it is known.
    std::string source;
    /// The pipeline at the last pause, as a profile.
    std::string profile;
    /// The controls whose events it has asked for, by entity and name.
    std::set<std::pair<std::string, std::string>> subscriptions;
};

struct SavedSession {
    SessionId id{};
    std::uint64_t run = 0;
    Client owner;
    SessionOptions options;
    std::string nodeName;
    /// In ticks of the monotonic clock.
    std::int64_t opened = 0;
    PauseReason pause = PauseReason::None;
    /// Whether it is on its node's stream.
    bool attached = false;
    Resumption resumption;
    StoredTransport transport;
    std::uint64_t frames = 0;
    std::uint64_t drops = 0;
};

/// A node that has consumers.
struct SavedNode {
    EntityId node{};
    std::string ring;
    /// The rest is for a stream that runs. This is empty if its driver's can't be taken over.
    std::string videoNode;
    std::uint32_t generation = 0;
    /// Those who may have its memory.
    std::set<std::uint32_t> users;
    std::optional<EarlierState> earlier;
};

struct SavedDevice {
    std::string id;
    /// Of two states of one device, the higher is the later.
    std::uint64_t serial = 0;
    std::string lock;
    std::vector<SavedNode> nodes;
    std::vector<SavedSession> sessions;
};

std::string printSavedDevice(const SavedDevice& device);
/// Throws EINVAL for text that is damaged, or of another version.
SavedDevice parseSavedDevice(std::string_view text);

} // namespace mg
