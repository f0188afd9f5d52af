// What a search for a configuration came across, kept to tell the caller of an impossible configuration.
#pragma once

#include "common/base/error.h"
#include "common/graph/changes.h"

#include <span>

namespace mg {

class Possibilities {
public:
    void addSource(const std::string& name);
    void addPixelFormats(std::span<const PixelFormat> formats);
    /// What a source, or a node that is its own source, lists.
    void addSizes(std::span<const SizeRange> sizes);
    /// What a driver made of the requested size or rate.
    void addNearest(Size size);
    void addRate(double fps);
    /// A way failed, for a reason other than that it gives something else than the configuration.
    void addObstacle(const Error& error);

    /// The first EBUSY, if there was one.
    const std::optional<Error>& busy() const { return busy_; }

    Error refusal(const Entity& node, const StreamConfiguration& config) const;

private:
    std::vector<std::string> sources_;
    std::vector<std::string> pixelFormats_;
    std::vector<std::string> sizes_;
    std::vector<Size> nearest_;
    std::vector<std::string> rates_;
    std::optional<Error> busy_;
    std::optional<Error> obstacle_;
};

} // namespace mg
