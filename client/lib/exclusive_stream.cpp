#include "client/lib/exclusive_stream.h"

#include "client/lib/convert.h"
#include "client/lib/topology.h"

#include <algorithm>
#include <cerrno>
#include <cmath>

namespace mediagraph::detail {
namespace {

/// Lets 30 stand for 30000/1001.
constexpr double kRateTolerance = 0.01;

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

bool isSetUpFor(const Device& device, const std::string& node, const Wish& wish) {
    const Format format = device.getFormat(node);
    // The daemon leaves out the spaces that pad a short code.
    const std::string code = wish.pixelFormat.substr(0, wish.pixelFormat.find_last_not_of(' ') + 1);
    return (wish.width == 0 || wish.width == format.width) &&
           (wish.height == 0 || wish.height == format.height) &&
           (code.empty() || code == format.pixelFormat) &&
           (wish.fps == 0 || format.fps == 0 ||
            std::abs(wish.fps - format.fps) <= wish.fps * kRateTolerance) &&
           (wish.source.empty() || inOnePipeline(device.getTopology(), wish.source, node));
}

Stream startOnNode(const Device& device, const std::string& node, const CameraOptions& camera) {
    SessionOptions options = sessionOptionsOf(camera);
    const auto start = [&] {
        Session session = device.openSession({node}, options);
        session.requestBuffers(node, camera.buffers);
        Format format = session.getFormat(node);
        session.queueAll(node);
        session.streamOn(node);
        return Stream{device, node, std::move(session), std::move(format)};
    };
    try {
        return start();
    } catch (const Error& error) {
        const bool asIs = toDict(options.wish).empty();
        if (asIs && needsConfiguring(device, node, error))
            device.configure(node, {});
        // One who may stream but not configure can still have the format that is there.
        else if (!asIs && error.code() == EACCES && isSetUpFor(device, node, options.wish))
            options.wish = {};
        else
            throw;
    }
    return start();
}

} // namespace

SessionOptions sessionOptionsOf(const CameraOptions& options) {
    return {.name = options.name,
            .wish = {options.source, options.width, options.height, options.pixelFormat, options.fps},
            .priority = options.priority,
            .wait = options.wait,
            .extra = options.extra};
}

bool isBrokenPipeline(const Error& error) {
    return error.code() == EPIPE || error.code() == ENOLINK;
}

Stream startExclusive(const Device& device, const CameraOptions& options) {
    std::optional<Error> first;
    for (const std::string& node : options.node.empty() ? device.cameraNodes() : std::vector{options.node}) {
        try {
            return startOnNode(device, node, options);
        } catch (const Error& error) {
            if (error.code() != EINVAL && !isBrokenPipeline(error))
                throw;
            first = first.value_or(error);
        }
    }
    throw first.value_or(Error(ENOENT, "the device has no node that captures video"));
}

} // namespace mediagraph::detail
