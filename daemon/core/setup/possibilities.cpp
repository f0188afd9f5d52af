#include "daemon/core/setup/possibilities.h"

#include "common/text/ascii.h"
#include "common/text/format_names.h"
#include "common/text/syntax.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

void addOnce(std::vector<std::string>& list, std::string item) {
    constexpr std::size_t kLongestList = 100;
    if (list.size() < kLongestList && std::ranges::find(list, item) == list.end())
        list.push_back(std::move(item));
}

std::string describeConfiguration(const StreamConfiguration& config) {
    std::string text;
    if (config.width && config.height)
        text += " " + toSyntax(Size{*config.width, *config.height});
    else if (config.width)
        text += fmt::format(" width {}", *config.width);
    else if (config.height)
        text += fmt::format(" height {}", *config.height);
    if (config.pixelFormat)
        text += " " + pixelFormatName(*config.pixelFormat);
    if (config.fps)
        text += fmt::format(" at {:g} fps", *config.fps);
    if (config.source)
        text += fmt::format(" from \"{}\"", *config.source);
    return text;
}

} // namespace

void Possibilities::addSource(const std::string& name) {
    addOnce(sources_, name);
}

void Possibilities::addPixelFormats(std::span<const PixelFormat> formats) {
    for (const PixelFormat format : formats)
        addOnce(pixelFormats_, pixelFormatName(format));
}

void Possibilities::addSizes(std::span<const SizeRange> sizes) {
    for (const SizeRange& range : sizes)
        addOnce(sizes_, toSyntax(range.min) + (range.min == range.max ? "" : " to " + toSyntax(range.max)));
}

void Possibilities::addNearest(Size size) {
    if (std::ranges::find(nearest_, size) == nearest_.end())
        nearest_.push_back(size);
}

void Possibilities::addRate(double fps) {
    addOnce(rates_, fmt::format("{:.4g}", fps));
}

void Possibilities::addObstacle(const Error& error) {
    std::optional<Error>& first = error.code() == EBUSY ? busy_ : obstacle_;
    if (!first)
        first = error;
}

Error Possibilities::refusal(const Entity& node, const StreamConfiguration& config) const {
    std::string text = fmt::format("{} can't stream{}", describe(node), describeConfiguration(config));
    if (obstacle_)
        text += fmt::format(": {}", obstacle_->what());
    if (!nearest_.empty()) {
        const auto distance = [&](Size size) {
            return std::abs(std::int64_t{size.width} - config.width.value_or(size.width)) +
                   std::abs(std::int64_t{size.height} - config.height.value_or(size.height));
        };
        text += "; the nearest size that came out is " + toSyntax(std::ranges::min(nearest_, {}, distance));
    }
    const std::string requested = config.pixelFormat ? pixelFormatName(*config.pixelFormat) : "";
    for (const std::string& name : pixelFormats_)
        if (name != requested && ascii::equalsAnyCase(name, requested))
            text += fmt::format(" (did you mean {}?)", name);
    const auto list = [&](std::string_view title, const std::vector<std::string>& items) {
        if (!items.empty())
            text += fmt::format("; {}: {}", title, fmt::join(items, ", "));
    };
    list(rates_.size() == 1 ? "the nearest frame rate" : "frame rates", rates_);
    list("possible pixel formats", pixelFormats_);
    list("sizes at the source", sizes_);
    list("sources", sources_);
    return {EINVAL, text};
}

} // namespace mg
