// A dump as it is written, before the two ends of each link are put together.
#pragma once

#include "common/text/dump.h"
#include "common/text/paste.h"

namespace mg {

/// Several times what any board has. They bound the memory that a small file can ask for.
constexpr std::size_t kMaxDumps = 64;
constexpr std::size_t kMaxDumpEntities = 4096;
constexpr std::size_t kMaxDumpPads = 32768;
constexpr std::size_t kMaxDumpLinks = 32768;
/// Of one pad: the kernel keeps streams in a 64-bit mask.
constexpr std::size_t kMaxDumpStreams = 64;

/// One end's view of a link.
struct ListedLink {
    std::size_t line = 0;
    /// Its place among all of the dump's, since a line may hold several.
    std::size_t order = 0;
    std::uint32_t pad = 0;
    bool outgoing = false;
    /// With '\n' where the paste broke it.
    std::string peer;
    std::uint32_t peerPad = 0;
    bool enabled = false;
    bool immutable = false;
    bool dynamic = false;
};

struct ListedEntity {
    std::size_t line = 0;
    /// It has all the pads that its first line announces. Its name has '\n' where the paste broke it.
    Entity entity;
    bool typeListed = false;
    std::vector<bool> padListed;
    std::uint32_t announcedLinks = 0;
    std::uint32_t announcedRoutes = 0;
    std::vector<ListedLink> links;
};

struct DumpListing {
    std::size_t line = 0;
    DeviceInfo info;
    std::vector<ListedEntity> entities;
    std::vector<DumpWarning> warnings;
    /// Records were skipped that belong to the graph.
    bool partial = false;
};

/// At least one, and each has an entity.
std::vector<DumpListing> readDumpListings(const Paste& paste);
Dump assembleDump(DumpListing listing);
/// Keeps them in the order of their lines.
void addDumpWarning(Dump& dump, DumpWarning warning);

} // namespace mg
