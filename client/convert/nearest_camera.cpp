#include "client/convert/nearest_camera.h"

#include "client/convert/formats.h"
#include "client/convert/modes.h"
#include "client/pixels/converter.h"
#include "common/text/format_names.h"
#include "common/video/pixel_formats.h"

#include <mediagraph/error.h>

#include <algorithm>
#include <cerrno>
#include <utility>

namespace mg::convert {
namespace {

using mediagraph::Camera;
using mediagraph::CameraOptions;
using mediagraph::DeviceEntry;
using mediagraph::Wish;

/// A node can list a mode that its pipeline then refuses.
constexpr std::size_t kMostModesTried = 3;

/// In the order in which a Camera tries them.
std::vector<DeviceEntry> candidateDevices(const mediagraph::Connection& connection,
                                          const CameraOptions& options) {
    std::vector<DeviceEntry> devices;
    if (options.device.empty())
        devices = connection.listDevices();
    if (!options.device.empty() || (!options.node.empty() && devices.size() > 1)) {
        const mediagraph::Device device =
            connection.device(options.device.empty() ? options.node : options.device);
        return {{device.info().id, device}};
    }
    if (devices.size() > 1) {
        std::erase_if(devices,
                      [](const DeviceEntry& entry) { return entry.device.info().state == "failed"; });
        std::stable_partition(devices.begin(), devices.end(), [](const DeviceEntry& entry) {
            return entry.device.info().node.find("/video") == std::string::npos;
        });
    }
    return devices;
}

/// The last one leaves the pipeline as it is, which needs no right to configure. Empty if the node has
/// nothing that can be converted.
std::vector<Wish> modesToTry(const mediagraph::Device& device, const CameraOptions& options) {
    const mediagraph::Format current = device.getFormat(options.node);
    const Size size = completeSize(options.width, options.height, current);
    const mediagraph::Dict source =
        options.source.empty() ? mediagraph::Dict() : mediagraph::Dict{{"source", options.source}};
    std::vector<Wish> modes =
        rankModes(device.listStreamFormats(options.node, source), current,
                  {options.source, size.width, size.height, options.pixelFormat, options.fps});
    if (modes.empty())
        return {};
    modes.resize(std::min(modes.size(), kMostModesTried));
    // A sensor lists no rates, and may not reach this one.
    if (Wish anyRate = modes.front(); std::exchange(anyRate.fps, 0) != 0)
        modes.insert(modes.begin() + 1, anyRate);
    modes.push_back({options.source});
    return modes;
}

CameraOptions inMode(CameraOptions options, const Wish& mode) {
    options.width = mode.width;
    options.height = mode.height;
    options.pixelFormat = mode.pixelFormat;
    options.fps = mode.fps;
    if (options.shared) {
        std::vector<std::string> names;
        std::ranges::transform(pixels::readableFormats(), std::back_inserter(names), pixelFormatName);
        options.extra.emplace("converts", std::move(names));
    }
    return options;
}

/// Runs `work`, and notes an error that another mode or node might avoid.
template <typename Work>
void attempt(std::optional<mediagraph::Error>& first, const Work& work) {
    try {
        work();
    } catch (const mediagraph::Error& error) {
        if (error.code() != EINVAL && error.code() != EACCES && error.code() != EPIPE &&
            error.code() != ENOLINK)
            throw;
        first = first.value_or(error);
    }
}

} // namespace

Camera openNearest(const mediagraph::Connection& connection, const CameraOptions& options) {
    const bool anyFormat = options.pixelFormat.empty();
    const PixelFormat format =
        anyFormat ? fourcc("RGB3") : pixels::spelledAsWritable(parsePixelFormat(options.pixelFormat));
    if (!pixels::isWritable(format) || !(options.fps >= 0) ||
        (anyFormat && options.width == 0 && options.height == 0 && options.fps == 0))
        return {connection, options};
    pixels::checkWritableSize(format, completeSize(options.width, options.height, {.width = 2, .height = 2}));

    std::optional<mediagraph::Error> first;
    std::optional<Camera> camera;
    CameraOptions located = options;
    for (const auto& [id, device] : candidateDevices(connection, options)) {
        located.device = id;
        for (const std::string& node :
             options.node.empty() ? device.cameraNodes() : std::vector{options.node}) {
            located.node = node;
            std::vector<Wish> modes;
            attempt(first, [&, &candidate = device] { modes = modesToTry(candidate, located); });
            for (const Wish& mode : modes) {
                attempt(first, [&] { camera.emplace(connection, inMode(located, mode)); });
                if (camera)
                    return std::move(*camera);
            }
        }
    }
    if (first)
        throw mediagraph::Error(*first);
    // There is nothing to convert from, and the daemon says best what there is.
    return {connection, options};
}

} // namespace mg::convert
