// The mediagraphctl commands that findings offer, ready to paste into a shell.
#pragma once

#include "common/graph/paths.h"

#include <string_view>
#include <unordered_map>

namespace mg {

class Fixes {
public:
    explicit Fixes(const Graph& graph);

    /// Disables the first, and enables the second.
    std::string links(std::span<const Link> disable, std::span<const Link> enable) const;
    std::string routes(std::span<const NewRoute> added) const;
    std::string padFormat(PadRef pad, std::uint32_t stream, const PadFormat& format) const;
    std::string nodeFormat(EntityId node, Size size, std::optional<PixelFormat> pixelFormat) const;
    std::string timings(EntityId entity) const;
    std::string configure(EntityId node) const;

private:
    /// As uniqueName(), in constant time.
    std::string name(EntityId id) const;
    std::string command(std::string_view verb, std::initializer_list<std::string> arguments) const;

    const Graph& graph_;
    /// Filled by the first command, since most graphs need none.
    mutable std::unordered_map<std::string_view, unsigned> nameCounts_;
};

/// One word for a POSIX shell, whatever `text` holds.
std::string shellQuoted(std::string_view text);

} // namespace mg
