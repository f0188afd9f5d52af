// Works out which device and which entity the leading operands mean, when the device may be left out.
#pragma once

#include "client/ctl/device/context.h"
#include "common/graph/names.h"

namespace mg::ctl {

struct Target {
    mediagraph::Device device;
    /// As GetTopology gave it, and decoded.
    Dict topology;
    Graph graph;
    /// Empty if the operands name only the device.
    std::optional<EntityId> entityId;

    /// Throws UsageError, saying that `what` is missing, if there is none.
    const Entity& entity(std::string_view what) const;
    /// The same, but a device of one entity needs none named.
    const Entity& entityOrOnly(std::string_view what) const;
};

using EntityResolver = const Entity& (*)(const Graph&, std::string_view);

bool namesDevice(Context& context, const std::string& word);

/// Takes [DEVICE]: the next operand, or with none the only device.
mediagraph::Device takeDevice(Context& context, Arguments& arguments);
/// The same, unless that operand is already in media-ctl's syntax.
mediagraph::Device takeDeviceBeforeSyntax(Context& context, Arguments& arguments);

/// Takes [DEVICE] [ENTITY]. An entity that only one device has is enough to name both.
Target takeTarget(Context& context, Arguments& arguments, EntityResolver resolve = resolveEntity);

Target readTarget(mediagraph::Device device);

/// Whether `word` has the quotes, brackets or arrow of media-ctl's syntax.
bool looksLikeSyntax(std::string_view word);

} // namespace mg::ctl
