#include "daemon/backend/virtual/virtual_discovery.h"

#include "common/base/log.h"
#include "common/base/printable.h"
#include "common/text/dump.h"
#include "daemon/backend/virtual/hardware.h"
#include "daemon/backend/virtual/virtual_device.h"
#include "daemon/loop/mailbox.h"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <mutex>

namespace mg {
namespace {

using SharedBoard = std::shared_ptr<const virt::Board>;

/// Carries news from the devices' threads to the listener's. Devices may outlive the discovery.
class HotplugRelay : public std::enable_shared_from_this<HotplugRelay> {
public:
    HotplugRelay(Mailbox& mailbox, DiscoveryListener& listener) : mailbox_(&mailbox), listener_(&listener) {}

    void announce(const SharedBoard& board) {
        const auto open = [self = shared_from_this(), board](EventLoop& loop) {
            return std::make_unique<VirtualDevice>(
                loop, *board, [self, board](virt::Hotplug what) { self->post(board, what); });
        };
        listener_->deviceFound({board->graph.info.id, board->graph.info.node, true, open});
    }

    void close() {
        const std::lock_guard lock(mutex_);
        mailbox_ = nullptr;
        listener_ = nullptr;
    }

private:
    void post(const SharedBoard& board, virt::Hotplug what) {
        const std::lock_guard lock(mutex_);
        if (mailbox_)
            mailbox_->post([self = shared_from_this(), board, what] { self->report(board, what); });
    }

    void report(const SharedBoard& board, virt::Hotplug what) {
        if (!listener_)
            return;
        if (what == virt::Hotplug::Changed)
            listener_->deviceChanged(board->graph.info.id);
        else
            listener_->deviceLost(board->graph.info.id);
        if (what == virt::Hotplug::Replugged)
            announce(board);
    }

    std::mutex mutex_;
    Mailbox* mailbox_;
    /// Used in its own thread alone.
    DiscoveryListener* listener_;
};

class VirtualDiscovery final : public Discovery {
public:
    explicit VirtualDiscovery(std::shared_ptr<HotplugRelay> relay) : relay_(std::move(relay)) {}
    ~VirtualDiscovery() override { relay_->close(); }

private:
    std::shared_ptr<HotplugRelay> relay_;
};

std::vector<virt::Board> loadDumpBoards(const std::string& path) {
    std::vector<Dump> dumps;
    try {
        dumps = parseDumps(readDumpFile(path));
    } catch (const Error& error) {
        fail(error.code(),
             "\"{}\" is neither a readable dump nor one of builtin, builtin-isp, builtin-codec, "
             "builtin-bare, builtin-tv, builtin-webcam, builtin-raw and builtin-bridge: {}",
             printable(path), error.what());
    }
    std::string id = "virtual-" + std::filesystem::path(path).stem().string();
    std::ranges::replace_if(
        id, [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '_' && letter != '.'; },
        '-');
    std::vector<virt::Board> boards;
    for (Dump& dump : dumps) {
        for (const DumpWarning& warning : dump.warnings)
            log(LogLevel::Warning, {id},
                fmt::format("{}: line {}: {}", printable(path), warning.line, warning.text));
        dump.graph.info.id = id;
        boards.push_back(virt::boardFromGraph(std::move(dump.graph)));
    }
    return boards;
}

/// `name` is what `board` was loaded by.
virt::Board withFreeId(virt::Board board, const std::string& name, const std::vector<SharedBoard>& earlier) {
    std::string suffix;
    const auto taken = [&](const SharedBoard& other) {
        return other->graph.info.id == board.graph.info.id + suffix;
    };
    for (int copy = 2; std::ranges::any_of(earlier, taken); ++copy)
        suffix = fmt::format("-{}", copy);
    board.graph.info.id += suffix;
    // A built-in board also has its id in the names of its nodes.
    return virt::builtinBoard(name, suffix).value_or(board);
}

} // namespace

std::unique_ptr<Discovery> discoverVirtualDevices(std::span<const std::string> boards, Mailbox& mailbox,
                                                  DiscoveryListener& listener) {
    std::vector<SharedBoard> loaded;
    for (const std::string& name : boards) {
        const std::optional<virt::Board> builtin = virt::builtinBoard(name);
        for (virt::Board& board : builtin ? std::vector{*builtin} : loadDumpBoards(name))
            loaded.push_back(std::make_shared<const virt::Board>(withFreeId(std::move(board), name, loaded)));
    }

    const auto relay = std::make_shared<HotplugRelay>(mailbox, listener);
    auto discovery = std::make_unique<VirtualDiscovery>(relay);
    for (const SharedBoard& board : loaded)
        relay->announce(board);
    return discovery;
}

} // namespace mg
