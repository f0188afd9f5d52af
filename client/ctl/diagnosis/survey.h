// What is wrong with one node of a board, or with all of it.
#pragma once

#include "client/ctl/diagnosis/board.h"
#include "common/diagnosis/diagnosis.h"

namespace mg::ctl {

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

/// Of the board's node, which for a codec means both queues, or with none of every capture node.
Survey survey(const Board& board);

} // namespace mg::ctl
