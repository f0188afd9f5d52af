// The least that any server could do, with no checks and no arbitration.
#pragma once

#include "tests/bench/probe.h"

#include <functional>

namespace mg::bench {

/// Each floor has two designs: "bare", and "full", which also does what the API obliges any server to do.
inline bool isFull(const Arguments& arguments) {
    return arguments.back() == "full";
}

/// A blocking DQBUF, one wakeup for all, and a QBUF. In full, it waits in epoll, and consumers limit their
/// sleep.
Series captureThroughFutex(const Arguments& arguments);
/// One call on the system bus, whose reply brings one dma-buf. In full, it brings a second, the ring, the
/// page, a socket and the stream's keys, after an entry in the journal.
Series startThroughBus(const Arguments& arguments);
/// Each decode costs one packet from a client and one to it, or in full two and three, and epoll. `decode`
/// takes and returns a buffer's index.
Series relayDecodes(int count, bool full, const std::function<std::uint32_t(std::uint32_t)>& decode);

} // namespace mg::bench
