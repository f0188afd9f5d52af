#include "daemon/core/stream_formats.h"

#include "common/video/pixel_formats.h"
#include "daemon/core/setup/branches.h"
#include "daemon/core/setup/configure.h"
#include "daemon/core/setup/connect.h"
#include "daemon/core/setup/negotiation.h"

#include <algorithm>

namespace mg {
namespace {

struct Reach {
    /// Those that come with no scaling.
    std::vector<Size> sizes;
    bool anySize = false;
};

/// A size that an entity which scales or crops would take, and that is no sensor's mode.
Size probeSize(Size size) {
    constexpr std::uint32_t kAlignment = 16;
    const auto smaller = [](std::uint32_t length) { return (length * 7 / 8 / kAlignment | 1U) * kAlignment; };
    return {smaller(size.width), smaller(size.height)};
}

class Survey {
public:
    Survey(Transaction& transaction, EntityId node) : transaction_(transaction), node_(node) {}

    void add(const Path& path) {
        tryChoice(transaction_, unused_, [&] {
            connectPath(transaction_, node_, path, {});
            followSignals(transaction_, node_, path);
            const StreamConfiguration any;
            std::map<BusCode, std::vector<Size>> arriving;
            for (const PadFormat& format : Negotiation(transaction_, node_, path, any, unused_).survey())
                arriving[format.code].push_back(format.size);
            for (const auto& [code, sizes] : arriving)
                addCode(path, code, sizes);
            return false;
        });
    }

    const std::map<PixelFormat, Reach>& reached() const { return reached_; }

private:
    void addCode(const Path& path, BusCode code, const std::vector<Size>& sizes) {
        const std::vector<PixelFormat> formats = nodePixelFormats(transaction_, node_, code);
        const bool anySize = !formats.empty() && resizes(path, formats.front(), sizes.front());
        for (const PixelFormat format : formats) {
            Reach& reach = reached_[format];
            reach.anySize = reach.anySize || anySize;
            for (const Size size : sizes)
                if (std::ranges::count(reach.sizes, size) == 0)
                    reach.sizes.push_back(size);
        }
    }

    bool resizes(const Path& path, PixelFormat format, Size from) {
        const Size size = probeSize(from);
        const StreamConfiguration config{.width = size.width, .height = size.height, .pixelFormat = format};
        bool met = false;
        tryChoice(transaction_, unused_, [&] {
            met = Negotiation(transaction_, node_, path, config, unused_).search();
            return false;
        });
        return met;
    }

    Transaction& transaction_;
    EntityId node_;
    Possibilities unused_;
    std::map<PixelFormat, Reach> reached_;
};

void narrowSizes(VideoNode& node, ListedFormat& format, const Reach& reach) {
    const PixelFormat pixelFormat = format.offer.pixelFormat;
    if (!reach.anySize) {
        format.sizes.clear();
        for (const Size size : reach.sizes)
            format.sizes.push_back({{size, size}, node.listIntervals(pixelFormat, size)});
    } else if (const PixelFormatInfo* info = pixelFormatInfo(pixelFormat);
               info != nullptr && info->model == ColorModel::Bayer) {
        // A crop makes nothing larger.
        const Size largest = std::ranges::max(
            reach.sizes, {}, [](Size size) { return std::uint64_t{size.width} * size.height; });
        for (ListedSize& listed : format.sizes)
            listed.size.max = {
                std::max(listed.size.min.width, std::min(listed.size.max.width, largest.width)),
                std::max(listed.size.min.height, std::min(listed.size.max.height, largest.height))};
    }
}

} // namespace

std::vector<ListedFormat> listStreamFormats(MediaDevice& device, Graph& graph, const Guard& guard,
                                            EntityId id, const std::optional<std::string>& source) {
    const QueueInfo queue = graph.entity(id).queue.value_or(QueueInfo());
    const std::unique_ptr<VideoNode> node = device.openVideoNode(graph.entity(id));
    std::vector<ListedFormat> formats = listFormats(*node, queue);
    if (queue.kind != QueueKind::Capture || queue.memoryToMemory)
        return formats;

    const NoSessions anyone(guard);
    Transaction tried(device, graph, anyone, Which::Try);
    Survey survey(tried, id);
    tried.run([&] {
        Possibilities unused;
        for (const Path& path : candidatePaths(tried, tried.load(id), {.source = source}, unused))
            survey.add(path);
    });
    // No pad has a format, so the node's driver sets up the rest, and lists what that gives.
    if (survey.reached().empty())
        return formats;

    std::erase_if(formats, [&](const ListedFormat& each) {
        return !survey.reached().contains(each.offer.pixelFormat);
    });
    for (ListedFormat& format : formats)
        narrowSizes(*node, format, survey.reached().at(format.offer.pixelFormat));
    return formats;
}

void narrowToSize(std::vector<ListedFormat>& formats, Size size) {
    for (ListedFormat& format : formats) {
        std::erase_if(format.sizes, [&](const ListedSize& listed) {
            return size.width < listed.size.min.width || size.width > listed.size.max.width ||
                   size.height < listed.size.min.height || size.height > listed.size.max.height;
        });
        for (ListedSize& listed : format.sizes)
            listed.size = {size, size};
    }
    std::erase_if(formats, [](const ListedFormat& format) { return format.sizes.empty(); });
}

} // namespace mg
