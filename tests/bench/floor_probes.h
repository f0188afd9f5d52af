// The least that any server could do, with no checks and no arbitration.
#pragma once

#include "tests/bench/probe.h"

#include <functional>

namespace mg::bench {

/// NODE CONSUMERS: a blocking DQBUF, one wakeup for all, and a QBUF.
Series captureThroughFutex(const Arguments& arguments);
/// NODE ROUNDS: one call on the system bus, whose reply brings one dma-buf.
Series startThroughBus(const Arguments& arguments);
/// Each decode costs one packet from a client and one to it. `decode` takes and returns a buffer's index.
Series relayDecodes(int count, const std::function<std::uint32_t(std::uint32_t)>& decode);

} // namespace mg::bench
