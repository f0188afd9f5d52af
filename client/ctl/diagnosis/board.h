// The device that a verb looks at: from the daemon, or from a dump.
#pragma once

#include "client/ctl/command/verb.h"
#include "client/ctl/device/target.h"

namespace mg::ctl {

inline constexpr Option kDumpOption{.name = "dump",
                                    .value = "FILE",
                                    .help = "Read the output of 'media-ctl -p' (- for stdin), with no daemon",
                                    .offer = Offer::Files};

struct Board {
    Graph graph;
    /// Empty for a dump.
    std::optional<mediagraph::Device> device;
    std::optional<EntityId> node;
    /// What the dump's reader skipped or guessed.
    std::vector<std::string> warnings;
    /// For a dump: where it starts, and all devices of its text.
    std::size_t line = 0;
    std::shared_ptr<const std::vector<Graph>> pasted;
};

/// Takes [DEVICE] [NODE], or with --dump only [NODE]. Warnings also go to standard error.
Board takeBoard(Context& context, Arguments& arguments);
/// The same, but a dump with no NODE gives each of its cameras, and --size and --pixelformat count.
std::vector<Board> takeBoards(Context& context, Arguments& arguments);

/// All that the daemon or the dump has, the board's own too.
std::vector<Graph> devicesBeside(Context& context, const Board& board);
/// Of a board from the daemon: the first camera node that is connected, or else the first.
EntityId likeliestCamera(const Board& board);

/// "rkisp0 (/dev/media1)".
std::string deviceLabel(const DeviceInfo& info);

} // namespace mg::ctl
