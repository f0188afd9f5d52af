#include "client/lib/opener.h"

#include "client/lib/convert.h"
#include "client/lib/failure.h"
#include "client/lib/session_state.h"
#include "client/lib/topology.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <filesystem>

namespace mediagraph::detail {
namespace {

/// No signal tells when another client's stream starts, so it is asked for this often.
constexpr Timeout kJoinInterval{10};
/// Lets 30 stand for 30000/1001.
constexpr double kRateTolerance = 0.01;

bool isGiven(const Wish& wish) {
    return !toDict(wish).empty();
}

bool isBrokenPipeline(const Error& error) {
    return error.code() == EPIPE || error.code() == ENOLINK;
}

/// Drivers answer formats that don't fit with any errno, so the diagnosis decides.
bool needsConfiguring(const Device& device, const std::string& node, const Error& error) {
    if (isBrokenPipeline(error))
        return true;
    for (const int unrelated : {EBUSY, EACCES, EPERM, ENODEV, EAGAIN, EINTR, ETIMEDOUT, EDQUOT})
        if (error.code() == unrelated)
            return false;
    try {
        return std::ranges::any_of(device.diagnose(node), [](const Dict& finding) {
            return finding.at("certainty").text() != "not-checked" && finding.contains("errno");
        });
    } catch (const Error&) {
        return false;
    }
}

/// The daemon leaves out the spaces that pad a short code.
std::string_view withoutPadding(std::string_view pixelFormat) {
    return pixelFormat.substr(0, pixelFormat.find_last_not_of(' ') + 1);
}

/// Cameras have media devices. A bare video node is more often a TV card or a loopback.
std::vector<Device> likeliestFirst(const std::vector<Device>& devices) {
    std::vector<Device> likely;
    std::vector<Device> bare;
    for (const Device& device : devices) {
        if (const DeviceInfo info = device.info(); info.state != "failed")
            (std::filesystem::path(info.node).filename().string().starts_with("video") ? bare : likely)
                .push_back(device);
    }
    likely.insert(likely.end(), bare.begin(), bare.end());
    return likely;
}

} // namespace

Opener::Opener(Link& link, const CameraOptions& options, Timeout patience)
    : link_(link), options_(options), session_{.name = options.name,
                                               .wish = {options.source, options.width, options.height,
                                                        options.pixelFormat, options.fps},
                                               .priority = options.priority,
                                               .shared = options.shared,
                                               .extra = options.extra},
      patience_(patience) {
    if (options.buffers == 0)
        fail(EINVAL, "a camera needs at least one buffer");
}

Stream Opener::open(const Connection& connection) {
    std::vector<Device> devices;
    if (!options_.device.empty()) {
        devices.push_back(connection.device(options_.device));
    } else {
        for (const DeviceEntry& entry : connection.listDevices())
            devices.push_back(entry.device);
        if (devices.size() > 1 && !options_.node.empty())
            devices = {connection.device(options_.node)};
    }
    if (!devices.empty() && !options_.node.empty())
        return open(devices.front(), options_.node);

    std::optional<Error> first;
    for (const Device& device : devices.size() > 1 ? likeliestFirst(devices) : devices) {
        for (const std::string& node : device.cameraNodes()) {
            try {
                return open(device, node);
            } catch (const Error& error) {
                // Nobody expects another camera only because the first is busy.
                if (error.code() != EINVAL && !isBrokenPipeline(error))
                    throw;
                if (!first)
                    first = error;
            }
        }
    }
    if (first)
        throw Error(*first);
    if (options_.device.empty())
        fail(ENODEV, "there is no camera");
    fail(ENODEV, R"("{}" has no node that captures video)", options_.device);
}

Stream Opener::open(const Device& device, const std::string& node) {
    SessionOptions options = session_;
    // A stream that can be joined is better than a wait for it to end.
    bool mayJoin = options_.shared;
    bool configured = isGiven(options.wish);
    bool configureNow = false;
    std::string misfit;
    for (;;) {
        options.wait = mayJoin ? std::chrono::seconds(0) : options_.wait;
        try {
            if (std::exchange(configureNow, false)) {
                configured = true;
                device.configure(node, {});
            }
            return start(device, node, options);
        } catch (const Error& error) {
            if (!configured && needsConfiguring(device, node, error)) {
                configureNow = true;
                continue;
            }
            // One who may stream but not configure can still have the format that is there.
            if (error.code() == EACCES && isGiven(options.wish) &&
                fits(device, node, device.getFormat(node))) {
                options.wish = {};
                continue;
            }
            if (error.code() == EBUSY && !misfit.empty())
                fail(EBUSY, "{}; {}", error.explanation(), misfit);
            if (error.code() != EBUSY || !mayJoin)
                throw;
        }
        try {
            if (std::optional<Stream> stream = tryJoin(device, node, misfit))
                return std::move(*stream);
            mayJoin = false;
        } catch (const Error& error) {
            const auto* ended = dynamic_cast<const SessionEnded*>(&error);
            if (error.code() != EAGAIN && (ended == nullptr || ended->reason() != "stopped"))
                throw;
            if (!patience_.passed())
                pause();
            else if (options_.wait.count() > 0)
                mayJoin = false;
            else
                throw;
        }
    }
}

Stream Opener::start(const Device& device, const std::string& node, const SessionOptions& options) {
    Session session = device.openSession({node}, options);
    SessionState& state = *session.state_;
    Call asking = state.begin("GetFormat", node);
    session.requestBuffers(node, options_.buffers);
    Format format = formatFrom(state.finish(asking).read<Dict>());
    session.queueAll(node);
    session.streamOn(node);
    return {device, node, std::move(session), std::move(format), false};
}

std::optional<Stream> Opener::tryJoin(const Device& device, const std::string& node, std::string& misfit) {
    std::optional<Session> session;
    try {
        session = device.joinStream(node, {.name = options_.name});
    } catch (const Error& error) {
        // The holder doesn't share, holds another node of the pipeline, or has just left.
        if (error.code() == EBUSY || error.code() == ENOENT)
            return std::nullopt;
        throw;
    }
    SessionState& state = *session->state_;
    Call asking = state.begin("GetFormat", node);
    session->getQueue(node);
    Format format = formatFrom(state.finish(asking).read<Dict>());
    if (fits(device, node, format))
        return Stream{device, node, std::move(*session), std::move(format), true};
    misfit = fitsFormat(format)
                 ? fmt::format(R"(it is shared, but not from "{}")", options_.source)
                 : fmt::format("it is shared, but as {} {}x{}{}", format.pixelFormat, format.width,
                               format.height, format.fps > 0 ? fmt::format(" at {:g} fps", format.fps) : "");
    return std::nullopt;
}

bool Opener::fitsFormat(const Format& format) const {
    const Wish& wish = session_.wish;
    return (wish.width == 0 || wish.width == format.width) &&
           (wish.height == 0 || wish.height == format.height) &&
           (wish.pixelFormat.empty() || withoutPadding(wish.pixelFormat) == format.pixelFormat) &&
           (wish.fps == 0 || format.fps == 0 || std::abs(wish.fps - format.fps) <= wish.fps * kRateTolerance);
}

bool Opener::fits(const Device& device, const std::string& node, const Format& format) const {
    const std::string& source = session_.wish.source;
    return fitsFormat(format) && (source.empty() || inOnePipeline(device.getTopology(), source, node));
}

void Opener::pause() {
    const Deadline deadline(kJoinInterval);
    while (link_.wait(deadline, Interruptible::BySignalsToo) != Link::Woken::TimedOut) {
    }
}

} // namespace mediagraph::detail
