#include "daemon/core/setup/negotiation.h"

#include "common/diagnosis/driver_checks.h"
#include "common/diagnosis/format_checks.h"
#include "common/text/format_names.h"
#include "common/video/pixel_formats.h"
#include "daemon/core/setup/branches.h"
#include "daemon/core/setup/frame_rate.h"
#include "daemon/core/setup/node_scaler.h"
#include "daemon/core/setup/refusal.h"

#include <linux/media.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <utility>

namespace mg {
namespace {

/// Bounds the time that an impossible configuration takes on one path.
constexpr std::size_t kMostChoices = 400;
constexpr std::size_t kMostHeadSizes = 3;
/// Any mode may be the only one that reaches a rate.
constexpr std::size_t kMostModes = 16;

/// Ends an attempt that led to something else than the configuration.
class DeadEnd : public Error {
public:
    DeadEnd() : Error(EINVAL, "the configuration can't be met") {}
};

template <typename Item>
bool listHas(const std::vector<Item>& list, const Item& item) {
    return std::ranges::find(list, item) != list.end();
}

template <typename Item>
void putFirst(std::vector<Item>& list, const Item& item) {
    std::erase(list, item);
    list.insert(list.begin(), item);
}

Size nearestIn(const SizeRange& range, Size size) {
    return {std::min(std::max(size.width, range.min.width), range.max.width),
            std::min(std::max(size.height, range.min.height), range.max.height)};
}

/// Some drivers take any code on a source pad, but no hardware makes one Bayer pattern of anything else.
bool canBecome(BusCode from, BusCode to) {
    constexpr std::size_t kOrderLength = 5;
    return colorModelOf(to) != ColorModel::Bayer || !colorModelOf(from) ||
           busCodeName(from).substr(0, kOrderLength) == busCodeName(to).substr(0, kOrderLength);
}

/// Whoever asks for frames means the whole picture, and not what an earlier program's crop left of it. With
/// nothing asked, the pipeline is to stream as it is.
bool wantsWholePicture(const StreamConfiguration& config) {
    return config.width || config.height || (!config.keepsCrops && config != StreamConfiguration());
}

/// On even pixels, so that the Bayer order stays.
Rect centred(Size size, Size whole) {
    const auto margin = [](std::uint32_t all, std::uint32_t part) {
        return static_cast<std::int32_t>((all - part) / 4 * 2);
    };
    return {margin(whole.width, size.width), margin(whole.height, size.height), size};
}

} // namespace

bool allows(const StreamConfiguration& config, Size size) {
    return config.width.value_or(size.width) == size.width &&
           config.height.value_or(size.height) == size.height;
}

bool allows(const StreamConfiguration& config, const VideoFormat& format) {
    return allows(config, format.size) &&
           config.pixelFormat.value_or(format.pixelFormat) == format.pixelFormat;
}

bool tryChoice(Transaction& transaction, Possibilities& possibilities, const std::function<bool()>& step) {
    try {
        transaction.attempt([&] {
            if (!step())
                throw DeadEnd();
        });
        return true;
    } catch (const DeadEnd&) {
        return false;
    } catch (const RollbackError&) {
        throw;
    } catch (const Error& error) {
        if (!listHas({EINVAL, EBUSY, EPIPE, ERANGE, ENXIO, EMLINK, ENOLINK, ENOTTY, EPERM}, error.code()))
            throw;
        possibilities.addObstacle(error);
        return false;
    }
}

Negotiation::Negotiation(Transaction& transaction, EntityId node, const Path& path,
                         const StreamConfiguration& config, Possibilities& possibilities)
    : transaction_(transaction), node_(node), queue_(transaction.load(node).queue.value_or(QueueInfo())),
      path_(path), config_(config), possibilities_(possibilities) {
    if (isMetadata(queue_.kind))
        return;
    const Graph& graph = transaction.graph();
    for (const Hop& hop : path.hops) {
        for (const PadRef pad : {hop.link.source, hop.link.sink}) {
            if (graph.entity(pad.entity).kind != EntityKind::Subdevice)
                continue;
            const Entity& entity = transaction.load(pad.entity);
            const std::optional<PadFormat> format = formatOf(graph, pad, hop.stream);
            if (!format)
                continue;
            const auto hasCode = [&](const Pad& other) {
                return other.direction == PadDirection::Sink &&
                       std::ranges::any_of(other.streams, [&](const PadStream& stream) {
                           return stream.format && stream.format->code == format->code;
                       });
            };
            const bool fed = !pads_.empty() && pads_.back().pad.entity == pad.entity;
            pads_.push_back({pad, hop.stream, pad == hop.link.source,
                             fed && entity.function != MEDIA_ENT_F_VID_MUX &&
                                 std::ranges::none_of(entity.pads, hasCode)});
        }
    }
    // An output node decides the first format, and all after it follows like a side branch.
    if (isOutput(queue_.kind) && !pads_.empty())
        pads_.resize(1);
}

PadStream Negotiation::state(const PathPad& at) {
    transaction_.load(at.pad.entity);
    const PadStream* stream = findStream(transaction_.graph().pad(at.pad), at.stream);
    return stream != nullptr ? *stream : PadStream();
}

bool Negotiation::choose(const std::function<bool()>& step) {
    return ++choices_ <= kMostChoices && tryChoice(transaction_, possibilities_, step);
}

Size Negotiation::requestedSize(Size otherwise) const {
    return {config_.width.value_or(otherwise.width), config_.height.value_or(otherwise.height)};
}

/// Raw frames can't be scaled, so of those the middle will do. A sensor's crop belongs to its mode.
bool Negotiation::showsWholePicture() {
    const bool raw = !pads_.empty() &&
                     colorModelOf(state(pads_.back()).format.value_or(PadFormat()).code) == ColorModel::Bayer;
    return nodeTakesWholePicture(transaction_, node_) && std::ranges::all_of(pads_, [&](const PathPad& at) {
               const PadStream now = state(at);
               if (!now.crop || !now.format || now.crop == now.cropBounds)
                   return true;
               const Size whole = at.source ? now.cropBounds.value_or(*now.crop).size : now.format->size;
               return (at.source && &at == &pads_.front()) || now.crop->size == whole ||
                      (raw && (config_.width || config_.height) &&
                       now.crop == centred(now.crop->size, whole));
           });
}

bool Negotiation::keep() {
    const std::optional<VideoFormat> format = transaction_.load(node_).format;
    if (!format || !allows(config_, *format))
        return false;
    if (wantsWholePicture(config_) && !showsWholePicture())
        return false;
    const auto hinders = [&](const Finding& finding) {
        const bool testPattern = path_.kind == PathEnd::Open && finding.kind == "link-disabled";
        return finding.isFault() && finding.kind != "no-signal" && finding.kind != "multiple-inputs" &&
               !testPattern;
    };
    return std::ranges::none_of(diagnoseWithin(transaction_, node_), hinders) &&
           choose([&] { return setRate(); });
}

bool Negotiation::search() {
    if (pads_.empty())
        return atEmbeddedData() || nodeAlone();
    if (eachUseOfNode())
        return true;
    // A sensor may start in a mode that is too wide for its receiver.
    if (!sizeRefused_ || config_.width || config_.height || anyMode_)
        return false;
    anyMode_ = true;
    return eachUseOfNode();
}

bool Negotiation::eachUseOfNode() {
    nodeConverts_ = false;
    if (eachConversion())
        return true;
    nodeConverts_ = true;
    if (neededConversion_ && eachConversion())
        return true;
    nodeScales_ = (config_.width || config_.height) && nodeCrops(transaction_, node_);
    return nodeScales_ && eachConversion();
}

std::vector<PadFormat> Negotiation::survey() {
    surveyed_.emplace();
    anyMode_ = true;
    if (!pads_.empty())
        eachConversion();
    return std::exchange(surveyed_, std::nullopt).value_or(std::vector<PadFormat>());
}

bool Negotiation::eachConversion() {
    anyConverts_ = false;
    tried_.clear();
    // Many receivers accept any code on their source pad and then don't convert. So first see how far
    // it gets with those entities that are converting now.
    if (atHead())
        return true;
    anyConverts_ = true;
    tried_.clear();
    return std::ranges::any_of(pads_.begin() + 1, pads_.end(), &PathPad::source) && atHead();
}

/// Leaves out the codes that a sink which has to follow doesn't list, and puts first those that the
/// requested pixel format is usually made of.
std::vector<BusCode> Negotiation::usableCodes(std::size_t index, std::vector<BusCode> codes) {
    const PathPad& at = pads_[index];
    const Graph& graph = transaction_.graph();
    std::vector<BusCode> usable = codes;
    for (const Link& link : graph.links) {
        const bool next = index + 1 < pads_.size() && link.sink == pads_[index + 1].pad;
        if (link.source != at.pad || !link.enabled || !(link.immutable || next) ||
            graph.entity(link.sink.entity).kind != EntityKind::Subdevice)
            continue;
        transaction_.load(link.sink.entity);
        if (!formatOf(graph, link.sink, at.stream))
            continue;
        const std::vector<BusCode> accepted =
            transaction_.subdevice(link.sink.entity)
                .listCodes({link.sink.index, at.stream}, transaction_.which());
        std::erase_if(usable, [&](BusCode code) { return !accepted.empty() && !listHas(accepted, code); });
    }
    if (usable.empty())
        usable = std::move(codes);
    if (config_.pixelFormat && usable.size() > 1) {
        const std::vector<BusCode> usual = busCodesFor(*config_.pixelFormat);
        const bool last = index + 1 == pads_.size();
        std::stable_partition(usable.begin() + (last ? 0 : 1), usable.end(),
                              [&](BusCode code) { return listHas(usual, code); });
    }
    return usable;
}

/// The requested size if the source has it, and then those that are best to scale from.
std::vector<Size> Negotiation::headSizes(BusCode code, Size present) {
    const PathPad& head = pads_.front();
    const std::vector<SizeRange> ranges =
        transaction_.subdevice(head.pad.entity)
            .listSizes({head.pad.index, head.stream}, code, transaction_.which());
    possibilities_.addSizes(ranges);
    if (!config_.width && !config_.height && !anyMode_)
        return {present};

    const Size requested = requestedSize(present);
    std::vector<Size> sizes;
    for (const SizeRange& range : ranges)
        if (const Size size = nearestIn(range, requested); !listHas(sizes, size))
            sizes.push_back(size);
    if (sizes.empty())
        sizes.push_back(requested);
    const auto badness = [&](Size size) {
        if (size == requested || ((config_.width || config_.height) && allows(config_, size)))
            return size == requested ? -2.0 : -1.0;
        const double across = std::log((size.width + 1.0) / (requested.width + 1.0));
        const double down = std::log((size.height + 1.0) / (requested.height + 1.0));
        // Enlarging is worse than distorting, and that is worse than shrinking.
        return (across < 0 || down < 0 ? 1000 : 0) + 10 * std::abs(across - down) + std::abs(across + down);
    };
    std::ranges::stable_sort(sizes, {}, badness);
    sizes.resize(std::min(sizes.size(), anyMode_ ? kMostModes : kMostHeadSizes));
    if (!config_.width && !config_.height)
        putFirst(sizes, present);
    else if (!listHas(sizes, present))
        sizes.push_back(present);
    return sizes;
}

/// Sets a rectangle that the pad has to `size`, or to all that there is.
void Negotiation::resetSelection(const PathPad& at, SelectionTarget target, std::optional<Size> size) {
    const PadStream now = state(at);
    const bool crop = target == SelectionTarget::Crop;
    if (!(crop ? now.crop : now.compose) || !now.format)
        return;
    std::optional<Rect> whole =
        Rect{.size = size.value_or(!crop && now.crop ? now.crop->size : now.format->size)};
    if (at.source && crop) {
        // A sensor's bounds include its dark pixels, so only a default will do there.
        const bool sensor = &at == &pads_.front();
        whole = transaction_.subdevice(at.pad.entity)
                    .selection({at.pad.index, at.stream},
                               sensor ? SelectionTarget::CropDefault : SelectionTarget::CropBounds,
                               transaction_.which());
    }
    if (whole)
        unlessReadOnly([&] { transaction_.setSelection(at.pad, at.stream, target, *whole); });
}

/// Cuts `size` out of the middle, if the pad can.
bool Negotiation::cropTo(const PathPad& at, Size whole, Size size) {
    if (!state(at).crop || size.width > whole.width || size.height > whole.height)
        return false;
    bool cropped = false;
    unlessReadOnly([&] {
        cropped =
            size ==
            transaction_.setSelection(at.pad, at.stream, SelectionTarget::Crop, centred(size, whole)).size;
    });
    if (!cropped)
        resetSelection(at, SelectionTarget::Crop);
    return cropped;
}

bool Negotiation::atHead() {
    const PathPad& head = pads_.front();
    const PadFormat present = state(head).format.value_or(PadFormat());
    std::vector<BusCode> codes = transaction_.subdevice(head.pad.entity)
                                     .listCodes({head.pad.index, head.stream}, transaction_.which());
    if (present.code != BusCode{} || codes.empty())
        putFirst(codes, present.code);

    const bool asItIs =
        !config_.width && !config_.height && (!wantsWholePicture(config_) || showsWholePicture());
    for (const BusCode code : usableCodes(0, std::move(codes))) {
        for (const Size size : headSizes(code, present.size)) {
            const auto step = [&] {
                if (head.source && size != present.size)
                    resetSelection(head, SelectionTarget::Crop);
                // Another code has another colorimetry, which the driver knows best.
                const PadFormat format = transaction_.setFormat(
                    head.pad, head.stream,
                    {code, size, present.field, code == present.code ? present.colorimetry : Colorimetry()});
                head_ = config_.fps ? format : PadFormat();
                return after(0, format, asItIs && format == present && path_.connected());
            };
            if (choose(step))
                return true;
        }
    }
    return false;
}

/// Goes on from a pad that now has `format`. While all is `untouched`, crops and scaling are what
/// somebody has set up for these very formats, and they stay.
bool Negotiation::after(std::size_t index, const PadFormat& format, bool untouched) {
    if (listHas(tried_, {index, format, head_}))
        return false;
    tried_.push_back({index, format, head_});
    const PathPad& at = pads_[index];
    untouched =
        untouched && (at.source || !garblesBayer(transaction_.graph(), transaction_.load(at.pad.entity)));
    if (!at.source && !untouched) {
        resetSelection(at, SelectionTarget::Crop);
        resetSelection(at, SelectionTarget::Compose);
    }
    if (index + 1 == pads_.size())
        return atNode(format);

    const PathPad& next = pads_[index + 1];
    if (next.source)
        return atSource(index + 1, format, untouched);
    const std::optional<PadFormat> present = state(next).format;
    untouched = untouched && present && formatsAgree(format, *present);
    const PadFormat chosen =
        untouched && present ? *present : transaction_.setFormat(next.pad, next.stream, format);
    if (!formatsAgree(format, chosen) && transaction_.graph().findLink(at.pad, next.pad) != nullptr) {
        sizeRefused_ = sizeRefused_ || chosen.size != format.size;
        return false;
    }
    return after(index + 1, chosen, untouched);
}

bool Negotiation::atSource(std::size_t index, const PadFormat& incoming, bool untouched) {
    const PathPad& at = pads_[index];
    const PathPad& before = pads_[index - 1];
    const bool fed = before.pad.entity == at.pad.entity;
    const std::uint32_t function = transaction_.graph().entity(at.pad.entity).function;
    const bool selects = function == MEDIA_ENT_F_VID_MUX;
    if (!untouched)
        resetSelection(at, SelectionTarget::Crop);
    const PadFormat present = state(at).format.value_or(incoming);

    std::vector<BusCode> codes;
    if (at.converts || (anyConverts_ && !selects))
        codes =
            transaction_.subdevice(at.pad.entity).listCodes({at.pad.index, at.stream}, transaction_.which());
    // A bridge may change how pixels lie on the bus, but not their colours.
    const auto possible = [&](BusCode code) {
        return canBecome(incoming.code, code) &&
               (function != MEDIA_ENT_F_VID_IF_BRIDGE || !colorModelOf(code) ||
                !colorModelOf(incoming.code) || colorModelOf(code) == colorModelOf(incoming.code));
    };
    std::erase_if(codes, [&](BusCode code) { return !possible(code); });
    putFirst(codes, at.converts && possible(present.code) ? present.code : incoming.code);

    // Passing the size on comes first, so that the last entity that can scale is the one that does.
    std::vector<Size> sizes{untouched ? present.size : incoming.size};
    if (!allows(config_, sizes.front()) && fed && !selects && function != MEDIA_ENT_F_VID_IF_BRIDGE)
        sizes.push_back(requestedSize(incoming.size));

    for (const BusCode code : usableCodes(index, std::move(codes))) {
        // Resizers accept another size for Bayer frames too, and garble them.
        const bool raw = colorModelOf(code) == ColorModel::Bayer && !(untouched && code == present.code);
        for (const Size each : sizes) {
            const Size size = raw && each == sizes.front() ? incoming.size : each;
            const auto step = [&] {
                if (each != sizes.front() && !raw)
                    resetSelection(before, SelectionTarget::Compose, size);
                else if (raw && size != incoming.size && !cropTo(before, incoming.size, size) &&
                         !cropTo(at, incoming.size, size))
                    return false;
                PadFormat wanted{code, size, incoming.field, incoming.colorimetry};
                if (code != incoming.code)
                    wanted.colorimetry = code == present.code ? present.colorimetry : Colorimetry();
                if (untouched && code == present.code)
                    wanted = present;
                const PadFormat format = transaction_.setFormat(at.pad, at.stream, wanted);
                // One that doesn't convert keeps the Bayer code, and takes the size all the same.
                if (format.code != code && colorModelOf(format.code) == ColorModel::Bayer &&
                    format.size != incoming.size)
                    return false;
                return after(index, format, untouched && format == present);
            };
            if (choose(step))
                return true;
        }
    }
    return false;
}

bool Negotiation::atNode(const PadFormat& format) {
    if (surveyed_) {
        surveyed_->push_back(format);
        return false;
    }
    const std::vector<PixelFormat> offers = nodePixelFormats(transaction_, node_, format.code);
    possibilities_.addPixelFormats(offers);
    if (offers.empty() ? queue_.mediaCentric : config_.pixelFormat && !listHas(offers, *config_.pixelFormat))
        return false;
    if (config_.pixelFormat && !nodeConverts_ &&
        !surelyFits(transaction_.graph().entity(node_), format.code, *config_.pixelFormat)) {
        neededConversion_ = true;
        return false;
    }

    PadFormat wanted = format;
    if (const Size frame{format.size.width, 2 * format.size.height};
        format.field == Field::Alternate && !allows(config_, format.size) && allows(config_, frame))
        wanted = {format.code, frame, Field::Interlaced, format.colorimetry};
    const bool scaled = !allows(config_, wanted.size);
    if (scaled) {
        possibilities_.addNearest(wanted.size);
        if (!nodeScales_ || colorModelOf(format.code) == ColorModel::Bayer)
            return false;
        wanted.size = requestedSize(wanted.size);
    }
    const VideoFormat chosen = fitNode(transaction_, node_, wanted, config_.pixelFormat);
    if (!allows(config_, chosen.size))
        possibilities_.addNearest(chosen.size);
    // unicam in Linux 6.12 does so with its unpacked formats.
    if (config_.pixelFormat && !offers.empty() && chosen.pixelFormat != *config_.pixelFormat)
        possibilities_.addObstacle({EINVAL, fmt::format("its driver lists {}, and sets {} instead",
                                                        pixelFormatName(*config_.pixelFormat),
                                                        pixelFormatName(chosen.pixelFormat))});
    if (!allows(config_, chosen))
        return false;
    const auto missesPicture = [](const Finding& finding) {
        return finding.kind == "node-format" && finding.field == "size";
    };
    const bool whole = resetNodeSelections();
    if (scaled && (!whole || std::ranges::any_of(diagnoseWithin(transaction_, node_), missesPicture)))
        return false;
    return finish();
}

bool Negotiation::resetNodeSelections() {
    return tryChoice(transaction_, possibilities_, [&] { return takeWholePicture(transaction_, node_); });
}

/// The sensor decides the format of its embedded data, so there is nothing to choose on the way.
bool Negotiation::atEmbeddedData() {
    if (queue_.kind != QueueKind::MetaCapture || path_.hops.empty())
        return false;
    const auto formatAt = [&](const Hop& hop) {
        return state({hop.link.source, hop.stream}).format.value_or(PadFormat());
    };
    return isEmbeddedData(formatAt(path_.hops.front())) && choose([&] {
               settleBranches(transaction_, node_, {{node_, 0}});
               return allows(config_, fitNode(transaction_, node_, formatAt(path_.hops.back()),
                                              config_.pixelFormat)) &&
                      finish();
           });
}

/// For a node whose driver sets up the rest itself, as with a USB camera.
bool Negotiation::nodeAlone() {
    const VideoFormat present = transaction_.load(node_).format.value_or(VideoFormat());
    std::vector<PixelFormat> formats = nodePixelFormats(transaction_, node_, std::nullopt);
    possibilities_.addPixelFormats(formats);
    putFirst(formats, present.pixelFormat);
    if (config_.pixelFormat)
        formats = {*config_.pixelFormat};

    VideoNode& node = transaction_.videoNode(node_);
    for (const PixelFormat format : formats) {
        std::vector<Size> sizes{requestedSize(present.size)};
        const std::vector<SizeRange> ranges = node.listSizes(format);
        possibilities_.addSizes(ranges);
        for (const SizeRange& range : ranges)
            if (const Size size = nearestIn(range, sizes.front());
                allows(config_, size) && !listHas(sizes, size))
                sizes.push_back(size);
        for (const Size size : sizes) {
            const auto step = [&] {
                const VideoFormat wanted{format, size, present.field};
                if (const VideoFormat tried = node.tryFormat(queue_, wanted); !allows(config_, tried)) {
                    if (!allows(config_, tried.size))
                        possibilities_.addNearest(tried.size);
                    return false;
                }
                if (!allows(config_, transaction_.setNodeFormat(node_, wanted)))
                    return false;
                if (wantsWholePicture(config_))
                    resetNodeSelections();
                return finish();
            };
            if (choose(step))
                return true;
        }
    }
    return false;
}

bool Negotiation::finish() {
    StreamSet settled{{node_, 0}};
    for (const PathPad& at : pads_)
        settled.insert(onPad(at.pad, at.stream));
    settleBranches(transaction_, node_, settled);
    for (const Finding& finding : diagnoseWithin(transaction_, node_))
        if (finding.certainty == Certainty::Certain &&
            !(path_.kind == PathEnd::Open && finding.kind == "source-unlinked"))
            fail(EPIPE, "{}: {}", finding.location, finding.message);
    return setRate();
}

bool Negotiation::setRate() {
    const RateResult result = setFrameRate(transaction_, node_, path_, config_.fps, possibilities_);
    fps_ = result.fps;
    return result.met;
}

} // namespace mg
