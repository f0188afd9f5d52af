// Collects the daemon's broadcasts.
#pragma once

#include "client/lib/bus_connection.h"

#include <deque>

namespace mediagraph::detail {

class Monitor final : private Listener {
public:
    /// Returns once the bus is sending them.
    explicit Monitor(BusConnection& connection);
    Monitor(const Monitor&) = delete;
    ~Monitor();

    std::optional<Signal> take();

private:
    void onSignal(Message& signal) override;
    void onDaemonChanged(const std::string& before, const std::string& now) override;
    void onBusLost() override { lossUnseen_ = true; }
    bool hasPending() const override { return lossUnseen_ || !signals_.empty(); }
    void keep(Signal signal);

    BusConnection& connection_;
    std::deque<Signal> signals_;
    /// From SessionOwner, for the SessionOpened that follows.
    Dict opener_;
    bool lossUnseen_ = false;
};

} // namespace mediagraph::detail
