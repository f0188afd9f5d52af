// What a moment of streaming shows, and on which side of a test pattern the fault lies.
#pragma once

#include "client/ctl/diagnosis/board.h"
#include "client/ctl/diagnosis/stream_sample.h"
#include "common/diagnosis/diagnosis.h"

namespace mg::ctl {

/// Streams from the board's node, and adds to `findings`. Every control is as before when it returns or
/// throws.
StreamSample checkStream(const Board& board, std::chrono::seconds timeout, std::vector<Finding>& findings);

} // namespace mg::ctl
