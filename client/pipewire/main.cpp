// mediagraph-pipewire: keeps a node in the user's PipeWire for each camera of the daemon.
#include "client/pipewire/source.h"
#include "common/base/log.h"

#include <mediagraph/error.h>

#include <fmt/core.h>
#include <pipewire/pipewire.h>

#include <algorithm>
#include <list>

namespace mg::pipewire {
namespace {

constexpr const char* kUsage = R"(Usage: mediagraph-pipewire [--help | --version]

Offers the cameras of mediagraphd to your PipeWire. It is meant to run as a user
service. MEDIAGRAPH_BUS=user chooses a daemon on the user bus.
)";

/// Nothing tells when a loopback gets its writer.
constexpr std::chrono::seconds kLookAgain{3};

class Service {
public:
    [[noreturn]] void run() {
        connection_.monitor();
        for (;;) {
            try {
                publish();
                const std::optional<mediagraph::Signal> signal =
                    connection_.nextSignal(awaitsPicture_ ? kLookAgain : mediagraph::kForever);
                if (signal)
                    follow(*signal);
                else
                    stale_ = true;
            } catch (const mediagraph::Error& error) {
                if (error.code() != EINTR)
                    throw;
            }
        }
    }

private:
    /// Runs `work`. What the daemon refuses leaves out only the camera that it concerns.
    template <typename Work>
    void unlessRefused(const std::string& device, const Work& work) {
        try {
            work();
        } catch (const mediagraph::Error& error) {
            if (error.code() == EINTR)
                throw;
            if (error.code() == ENOLINK)
                awaitsPicture_ = true;
            else
                log(LogLevel::Warning, {.device = device}, error.what());
        }
    }

    void survey() {
        awaitsPicture_ = false;
        std::vector<OfferedCamera> found;
        unlessRefused("", [&] {
            for (const mediagraph::DeviceEntry& entry : connection_.listDevices())
                unlessRefused(entry.id,
                              [&] { std::ranges::move(camerasOf(entry), std::back_inserter(found)); });
        });
        wanted_ = std::move(found);
        stale_ = false;
        // From now on the daemon announces itself, and a call that started it would undo its stop.
        connection_.setAutoStart(false);
    }

    void follow(const mediagraph::Signal& signal) {
        if (signal.name == "DaemonStopped") {
            awaitsPicture_ = stale_ = false;
            wanted_.clear();
        } else if (signal.name == "DeviceRemoved") {
            std::erase_if(wanted_, [&](const OfferedCamera& camera) { return camera.path == signal.path; });
        } else if (signal.name == "DeviceAdded" || signal.name == "TopologyChanged" ||
                   signal.name == "DaemonStarted" ||
                   (signal.name == "DeviceChanged" &&
                    (signal.arguments.contains("State") || signal.arguments.contains("ProfileState")))) {
            stale_ = true;
        }
    }

    void publish() {
        // The end of a device or of the daemon breaks a source too, and its signal may be waiting.
        for (;;) {
            while (const std::optional<mediagraph::Signal> signal =
                       connection_.nextSignal(mediagraph::Timeout::zero()))
                follow(*signal);
            if (!stale_)
                break;
            survey();
        }
        sources_.remove_if([&](const Source& source) {
            return source.isBroken() ||
                   (!source.isInUse() && std::ranges::count(wanted_, source.camera()) == 0);
        });
        const auto nameOf = [](const Source& source) { return source.camera().name; };
        for (const OfferedCamera& camera : wanted_)
            if (std::ranges::count(sources_, camera.name, nameOf) == 0)
                unlessRefused(camera.id, [&] {
                    sources_.emplace_back(bus_, camera, [this] { connection_.interrupt(); });
                    log(LogLevel::Info, {.device = camera.id}, "offered as " + camera.name);
                });
    }

    mediagraph::Bus bus_ = mediagraph::busFromEnvironment();
    mediagraph::Connection connection_{bus_};
    std::vector<OfferedCamera> wanted_;
    std::list<Source> sources_;
    /// The daemon has to be asked for its cameras again.
    bool stale_ = true;
    bool awaitsPicture_ = false;
};

} // namespace
} // namespace mg::pipewire

int main(int argc, char** argv) {
    try {
        if (argc > 1) {
            const std::string_view word = argv[1];
            const bool known = argc == 2 && (word == "--help" || word == "-h" || word == "--version");
            fmt::print(known ? stdout : stderr, "{}",
                       known && word == "--version" ? "mediagraph-pipewire " MEDIAGRAPH_VERSION "\n"
                                                    : mg::pipewire::kUsage);
            return known ? 0 : 2;
        }
        pw_init(nullptr, nullptr);
        mg::pipewire::Service().run();
    } catch (const std::exception& error) {
        mg::log(mg::LogLevel::Error, {}, error.what());
        return 1;
    }
}
