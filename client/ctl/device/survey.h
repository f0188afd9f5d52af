// A board from the daemon or from a dump, and what is wrong with one of its nodes or with all of it.
#pragma once

#include "client/ctl/command/verb.h"
#include "client/ctl/device/target.h"
#include "common/diagnosis/diagnosis.h"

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
};

/// Takes [DEVICE] [NODE], or with --dump only [NODE]. Warnings also go to standard error.
Board takeBoard(Context& context, Arguments& arguments);

struct NodeVerdict {
    EntityId node{};
    std::vector<Finding> findings;

    std::size_t faults() const;
    /// False if it lacks a link or a route. Most boards have more nodes than they can use at once.
    bool connected() const;
};

struct Survey {
    std::vector<NodeVerdict> nodes;
    /// What counts, each once. For a whole board, it leaves out the nodes that are merely not in use.
    std::vector<Finding> findings;
};

/// Of the board's node, or with none of every capture node.
Survey survey(const Board& board);

} // namespace mg::ctl
